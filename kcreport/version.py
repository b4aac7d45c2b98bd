__version__ = "1.2.0"
RESULTS_FORMAT = 1  # of results.json
