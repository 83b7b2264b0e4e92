"""Sizes and ranges past which input is refused before anything is allocated."""

MAX_FILE_BYTES = 2 * 1024**3
MAX_GRID_ROWS = 50_000_000
MAX_HORIZON = 10_000
MAX_LOOKBACK = 10_000
MOST_STEPS = {"horizon": MAX_HORIZON, "lookback": MAX_LOOKBACK, "season": 100 * MAX_LOOKBACK}
FORGET = (0.5, 1)
# A head keeps a Gram matrix of this many columns squared in float64: 2 GB at the limit.
MAX_COLUMNS = 16_000
