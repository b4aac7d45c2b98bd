"""The steps of one point. analysis/point.py has their order."""
