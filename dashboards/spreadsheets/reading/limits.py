"""The largest file that an import takes."""

from accounts import features

MEGABYTE = features.MEGABYTE

MAX_FILE_BYTES = features.MAX_FILE_BYTES
MAX_ROWS = 600_000
MAX_COLUMNS = 1024
MAX_CELL_LENGTH = 131_072  # Where the csv module stops by itself.
MAX_ROW_LENGTH = 1_000_000
MAX_ROWS_ABOVE_HEADER = 50

MAX_UNPACKED_BYTES = 1024 * MEGABYTE
# Real workbooks unpack to 5 to 30 times their size. Small ones cost nothing whatever their ratio.
MAX_UNPACK_RATIO = 100
UNPACK_RATIO_APPLIES_ABOVE = 20 * MEGABYTE
MAX_WORKBOOK_INDEX_BYTES = 20 * MEGABYTE
MAX_SHARED_STRINGS = 8_000_000
MAX_SHEETS = 200
MAX_XLS_BYTES = 20 * MEGABYTE
MAX_ODS_UNPACKED_BYTES = 200 * MEGABYTE

MAX_DISTINCT_VALUES = 200
