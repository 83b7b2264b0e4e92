"""Telling rows of data from all else, and which of the rows above them holds the names."""

from collections import Counter
from collections.abc import Callable, Sequence

from forecastkit.errors import ForecastError
from forecastkit.reader.formats.records import Record, is_comment
from forecastkit.reader.numbers import is_missing, looks_numeric
from forecastkit.reader.times.clocks import looks_like_clock
from forecastkit.reader.times.date_formats import looks_like_date
from forecastkit.reader.words import describes_a_column, folded

_TYPICAL_ROWS = 60


class Shape:
    """What the rows of data look like, learned from those well below any title."""

    def __init__(self, rows: list[list[str]]) -> None:
        rows = [row for row in rows if any(map(looks_numeric, row[::-1])) or any(map(looks_like_date, row))]
        rows = [row for row in rows if not is_comment(row[0])]
        if not rows:
            raise ForecastError("The file holds no numbers to forecast. If its separator is unusual, set data.sep.")
        rows = rows[len(rows) // 3 :]
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        columns = list(zip(*[row for row in rows if len(row) == self.width][-_TYPICAL_ROWS:]))

        def mostly(test: Callable[[str], bool]) -> list[int]:
            return [at for at, cells in enumerate(columns) if 2 * sum(map(test, cells)) > len(cells)]

        self.filled = [at for at, cells in enumerate(columns) if any(cells)]
        self.numbers = mostly(looks_numeric)
        dates = mostly(looks_like_date)
        # The columns by which a row of data is known.
        self.keys = dates or mostly(looks_like_clock)
        self._is_time = looks_like_date if dates else looks_like_clock

    def is_data(self, row: list[str]) -> bool:
        if not any(row) or is_comment(row[0]):
            return False
        if self.keys:
            return any(self._is_time(row[at]) for at in self.keys if at < len(row))
        cells = self._at(row, self.numbers or self.filled)
        if not self.numbers:
            return any(map(looks_numeric, cells))
        fitting = [looks_numeric(cell) or is_missing(cell) or not any(map(str.isalnum, cell)) for cell in cells]
        return any(cells) and fitting[0] and 2 * sum(fitting) > len(fitting)

    def may_be_data(self, row: list[str]) -> bool:
        """A damaged row must be reported like any other. In a lone column, any line holds the place of a step."""
        if row and is_comment(row[0]):
            return False
        has_value = any(map(looks_numeric, self._at(row, self.numbers)))
        # Among rows that have only a clock time, a date is a title.
        keys = [cell for cell in self._at(row, self.keys) if not looks_like_date(cell)]
        return self.width == 1 or has_value or any(cell[:1].isdigit() for cell in keys)

    def begins_with_a_digit(self, row: list[str]) -> bool:
        """Its time, or in a lone column its value after any sign."""
        return any(cell.lstrip("?<>~*")[:1].isdigit() for cell in self._at(row, self.keys or [0] * (self.width == 1)))

    def could_hold_names(self, row: list[str]) -> bool:
        return sum(map(bool, row)) >= max(1, 0.5 * len(self.filled)) and len(row) >= len(self.filled) - 1

    def describes_columns(self, row: list[str]) -> bool:
        """Units, types or serial numbers, which follow the names."""
        cells = [cell for cell in row if cell]
        is_serial = bool(self.keys) and not any(self._at(row, self.keys)) and all(map(looks_numeric, cells))
        return is_serial or 2 * sum(map(describes_a_column, cells)) > len(cells)

    @staticmethod
    def _at(row: list[str], places: list[int]) -> list[str]:
        return [row[at] if at < len(row) else "" for at in places]


def holds(names: Sequence[str], wanted: Sequence[str]) -> bool:
    return bool(wanted) and set(map(folded, wanted)) <= set(map(folded, names))


def find_header(above: list[Record], shape: Shape, wanted: Sequence[str]) -> Record | None:
    """The last row that has the names which the user gave, or else the last that does more than describe columns."""
    fitting = [record for record in above if shape.could_hold_names(record.cells)]
    candidates = [record for record in fitting if not is_comment(record.cells[0])]
    if all(shape.describes_columns(record.cells) for record in candidates):
        candidates = [*filter(None, (_uncommented(record, shape) for record in fitting)), *candidates]
    if not candidates:
        return None
    at = len(candidates) - 1
    if named := [place for place, record in enumerate(candidates) if holds(record.cells, wanted)]:
        at = named[-1]
    while not named and at and _follows(candidates[at - 1], candidates[at], shape):
        at -= 1
    line, names = candidates[at]
    # A column without a name in that row may have one in the next, or with others in a short row above.
    upper = [each for each in above if each.line == line - 1 and sum(map(bool, _unnamed(names, each.cells))) > 1]
    for other in (*candidates[at + 1 : at + 4], *upper):
        names = [name or cell for name, cell in zip(names, [*other.cells, *[""] * len(names)])]
    return Record(line, names)


def _unnamed(names: list[str], cells: list[str]) -> list[str]:
    return [cell for name, cell in zip(names, cells) if not name]


def _follows(upper: Record, lower: Record, shape: Shape) -> bool:
    cells = lower.cells
    return lower.line - upper.line <= 2 and (shape.describes_columns(cells) or shape.begins_with_a_digit(cells))


def _uncommented(record: Record, shape: Shape) -> Record | None:
    """A commented line is a header only where it fits exactly, as NumPy writes it."""
    first, *rest = record.cells
    names = rest if first == "#" and len(rest) == shape.width else [first.lstrip("#/ "), *rest]
    return Record(record.line, names) if is_comment(first) and len(names) == shape.width > 1 else None
