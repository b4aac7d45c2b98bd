"""Sizes past which input is refused. Each is far above any real comparison."""

FILE_BYTES = 64 * 2**20
RESULTS_FILE_BYTES = 4 * 2**30  # well above what a comparison at the limit of pairs writes
UNPACKED_BYTES = 256 * 2**20
LINES = 3_000_000
LINE_LENGTH = 1_000_000
CELLS = 20_000_000
FILES = 5_000

YAML_DEPTH = 30
YAML_NODES = 500_000

LABORATORIES = 500
POINTS = 5_000
LOOPS = 100
RESULTS_AT_A_POINT = 2_000
# Every pair of results at a point has a covariance and a row in bilateral.csv.
PAIRS = 10_000_000
# More rows than this are over the limit of pairs, however they fall on the points.
ROWS = 250_000
BUDGET_ROWS = 20_000
FILLED_CELLS = 400_000  # of a workbook, which is slow to read

TEXT_BYTES = 300_000
ALL_TEXT_BYTES = 1_000_000
BRACKETS = 10_000  # in all prose: Markdown is slow over those that are never closed
BLOCK_DEPTH = 10  # of lists and quotations: deeper ones leave no room on the page
INLINE_DEPTH = 30  # of emphasis, links and images
IMAGE_BYTES = 20 * 2**20
SVG_BYTES = 5 * 2**20
SVG_DEPTH = 100
PIXELS = 50_000_000
ALL_IMAGE_BYTES = 100 * 2**20
XML_BYTES = 32 * 2**20
XML_TAGS = 1_000_000
