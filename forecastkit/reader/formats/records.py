"""Cutting UTF-8 text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastkit.errors import ForecastError
from forecastkit.reader.cells import TEXT
from forecastkit.reader.formats.allowance import check_columns
from forecastkit.runtime.limits import MAX_LINE_LENGTH

BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_WORD = re.compile(r"\S+")
_LINES_TO_TRY = 60
_LONGEST_QUOTE = 20
_TAIL_BYTES = 1 << 16
_RECORD_BYTES, _CELL_BYTES = 220, 60
_CACHED_BYTES = 1 << 17


class Record(NamedTuple):
    line: int
    cells: list[str]


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//")) and not re.match(r"#(N/A|\d)", text)


def count_lines(data: bytes) -> int:
    """In pieces that stay in the cache, it is several times faster than `bytes.count`."""
    pieces = np.array_split(np.frombuffer(data, np.uint8), len(data) // _CACHED_BYTES + 1)
    return sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)


def lines_of(data: bytes) -> Iterator[str]:
    for line in io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace"):
        if len(line) > MAX_LINE_LENGTH:
            raise ForecastError(
                f"A line has {len(line):,} characters; the limit is {MAX_LINE_LENGTH:,}. "
                "Give each time and series a line of its own."
            )
        yield line.rstrip("\n")


def records(data: bytes, separator: str) -> Iterator[Record]:
    """A quoted cell may run over several lines. A quote that is not closed soon after counts for nothing."""
    lines = enumerate(lines_of(data), start=1)
    ahead: list[tuple[int, str]] = []
    edges: list[int] = []
    while numbered := ahead.pop(0) if ahead else next(lines, None):
        number, text = numbered
        if text.count('"') % 2 and _ends_within_quotes(text, separator):
            ahead += [each for _, each in zip(range(_LONGEST_QUOTE - len(ahead)), lines)]
            closing = _closing_line([line for _, line in ahead], separator)
            text = "\n".join([text, *(line for _, line in ahead[:closing])]) if closing else _without_last_quote(text)
            del ahead[:closing]
        cells = cut(text, separator)
        if separator == BLANKS:
            cells, edges = _in_their_columns(cells, text, edges)
        yield Record(number, cells)


def records_bytes(data: bytes, separator: str) -> int:
    """About what they take if all but the empty ones are held. Blanks come in runs, so each counts for less."""
    is_break = np.isin(np.frombuffer(data, np.uint8), list(b"\r\n"), kind="sort")
    lines = int(np.count_nonzero(is_break[1:] > is_break[:-1]))
    return _RECORD_BYTES * lines + _CELL_BYTES * data.count(separator.encode()) // (3 if separator == BLANKS else 1)


def _in_their_columns(cells: list[str], text: str, edges: list[int]) -> tuple[list[str], list[int]]:
    """Where blanks line the cells up, an empty one shows only by the others' right edges, beside those of full rows."""
    own = [word.end() for word in _WORD.finditer(text)]
    if not (cells and len(own) == len(cells) and set(own) < set(edges)):
        return cells, own or edges
    by_edge = dict(zip(own, cells))
    return [by_edge.get(edge, "") for edge in edges], edges


def _without_last_quote(line: str) -> str:
    return "".join(line.rsplit('"', 1))


def _ends_within_quotes(line: str, separator: str) -> bool:
    return not is_comment(line) and cut(f"{line}\n.", separator)[-1].endswith("\n.")


def _closing_line(lines: list[str], separator: str) -> int:
    """How many of them belong to a quoted cell that is open before the first."""
    for count, line in enumerate(lines, start=1):
        if closed := re.match(r'(?:[^"]|"")*+"(.?)', line):
            if closed[1] not in ("", separator):
                break
            if line.count('"') % 2:
                return count
    return 0


def cut(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = re.split(" +", line) if separator == BLANKS else line.split(separator)
    else:
        try:
            cells = next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise ForecastError(f"This is not a text table ({error}).") from None
    check_columns(len(cells))
    return [cell.strip() for cell in cells]


def find_separator(lines: list[str]) -> str:
    content = [line for line in lines if line.strip() and not is_comment(line)]
    body = [line for line in content if re.search(r"\d", line)]
    body = body[len(body) // 3 :]
    if not body:
        raise ForecastError("The file holds no numbers to forecast.")
    decimal_commas = all(re.fullmatch(r"\s*-?[\d.]+(,\d+)?\s*", line) for line in body)
    if decimal_commas and any("," not in line for line in content[:1] + body):
        return ";"
    body = [re.sub(r'"[^"]*"', "0", line) for line in body[-_LINES_TO_TRY:]]
    for separator in _SEPARATORS:
        if separator == "," and all(re.search(r"\d\s+-?[\d.]+,\d", line) for line in body) and "," not in content[0]:
            continue
        if sum(len(cut(line, separator)) > 1 for line in body) > 0.6 * len(body):
            return separator
    return ","


def last_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """Backwards, each with the place where it ends."""
    end = len(data)
    for line in data[-_TAIL_BYTES:].split(b"\n")[:0:-1]:
        yield end, line.decode(errors="replace")
        end -= len(line) + 1


def even_rows(data: bytes, end: int, separator: str, first_line: int, width: int) -> pd.DataFrame | None:
    """Many times faster than `records`, if every line from this one up to the byte `end` has just so many cells."""
    from pyarrow import csv as arrow_csv

    names = [str(at) for at in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data)[:end],
            arrow_csv.ReadOptions(skip_rows=first_line - 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.large_string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except (pa.ArrowException, ValueError):
        return None
    lines = pd.RangeIndex(first_line, first_line + len(table))
    if b'"' in data and lines[-1] != count_lines(data) - data.count(b"\n", end) + 1:
        return None
    columns = table.columns
    if f"{separator} ".encode() in data[max(0, end - 1000) : end]:
        # Arrow does not know a quote after a blank for one.
        if b'"' in data:
            return None
        columns = [pc.ascii_trim_whitespace(column) for column in columns]
        columns = [pc.if_else(pc.equal(column, ""), None, column) for column in columns]
    return pd.DataFrame({at: pd.array(column, TEXT) for at, column in enumerate(columns)}, lines, copy=False)
