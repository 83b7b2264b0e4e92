"""Sizes and ranges past which input is refused before anything is allocated."""

MAX_FILE_BYTES = 2 * 1024**3
MAX_GRID_ROWS = 50_000_000
MAX_TABLE_COLUMNS = 20_000
MAX_LINE_LENGTH = 2_000_000
# A table may take this much memory, or so many times its size on disk if that is more.
SMALL_FILE_MEMORY = 1024**3
MEMORY_PER_FILE_BYTE = 200
# How many times its size a workbook, or a folder of Parquet files that is read in parts, may unpack to.
MAX_WORKBOOK_PACKING = 100
MAX_FOLDER_PACKING = 500
# What settings may ask for in one fit, however much the machine has.
MAX_FIT_MEMORY = 4 * 1024**3
MAX_HORIZON = 10_000
MAX_LOOKBACK = 10_000
MOST_STEPS = {"horizon": MAX_HORIZON, "lookback": MAX_LOOKBACK, "season": 100 * MAX_LOOKBACK}
FORGET = (0.5, 1)
# A head keeps a Gram matrix of this many columns squared in float64: 2 GB at the limit.
MAX_COLUMNS = 16_000
