"""How much memory a table may take, so that one too large is refused before it is unpacked."""

from forecastkit.errors import ForecastError
from forecastkit.runtime.limits import MAX_GRID_ROWS, MAX_TABLE_COLUMNS, MEMORY_PER_FILE_BYTE, SMALL_FILE_MEMORY
from forecastkit.runtime.memory import Room

# For a row's time, its series and its place on the axis, beyond its cells.
_ROW_BYTES = 80
_ADVICE = "Keep fewer rows or columns, or give a folder of Parquet files with many series, which is read in parts."


class Allowance:
    """A running estimate for the files of one table. Real data packs only so far, so their size on disk bounds it."""

    def __init__(self, bytes_on_disk: int, is_held: bool = True) -> None:
        """is_held: whether all of it will be in memory at once."""
        self.room = Room(max(SMALL_FILE_MEMORY, MEMORY_PER_FILE_BYTE * bytes_on_disk), is_held)
        self.bytes = 0
        self.rows = 0

    def take(self, size: int, rows: int = 0) -> None:
        self.bytes += size + _ROW_BYTES * rows
        self.rows += rows
        if self.rows > MAX_GRID_ROWS:
            raise ForecastError(f"The table has more rows than the limit of {MAX_GRID_ROWS:,}. {_ADVICE}")
        self.room.require(self.bytes, "The table is too large: unpacked, it would take at least", _ADVICE)


def check_columns(count: int) -> None:
    if count > MAX_TABLE_COLUMNS:
        raise ForecastError(
            f"The table has {count:,} columns; the limit is {MAX_TABLE_COLUMNS:,}. "
            "Give each time and series a row of its own, or check data.sep."
        )
