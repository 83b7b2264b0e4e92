"""Finding the table in a text file."""

import re
from itertools import islice

import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.notes import Note
from forecastkit.reader.cells import Cells, all_begin_as_numbers
from forecastkit.reader.formats.allowance import Allowance
from forecastkit.reader.formats.encodings import decode
from forecastkit.reader.formats.nem12 import is_nem12, nem12_table
from forecastkit.reader.formats.records import (
    BLANKS,
    cut,
    even_rows,
    find_separator,
    last_lines,
    lines_of,
    records,
    records_bytes,
)
from forecastkit.reader.layouts.blocks import (
    PLACE_BYTES,
    Block,
    footer_notes,
    frame_of,
    joined,
    runs_of_data,
    table_blocks,
)
from forecastkit.reader.layouts.header import Shape
from forecastkit.reader.layouts.titles import with_titles

__all__ = ["Cells", "decode", "split_text", "split_utf8"]

_SAMPLE_LINES = 400
_SPLIT_STAMP = re.compile(rb"(?<!\S)(\d{1,4}[-./]\d{1,2}[-./]\d{1,4}) (\d{1,2}:\d\d\S*)")


def split_text(
    text: str,
    separator: str | None,
    header: bool | None,
    wanted: list[str],
    notes: list[Note],
    allowance: Allowance | None = None,
) -> Cells:
    """Cut text into cells, leaving out titles, comments and footers. `wanted` are the column names the user gave."""
    return split_utf8(
        text.encode(errors="replace"), separator, header, wanted, notes, allowance or Allowance(len(text))
    )


def split_utf8(
    data: bytes, separator: str | None, header: bool | None, wanted: list[str], notes: list[Note], allowance: Allowance
) -> Cells:
    data, separator = _with_separator(_with_plain_lines(data), separator)
    sample = list(islice(records(data, separator), _SAMPLE_LINES))
    if is_nem12([record.cells for record in sample]):
        return Cells(nem12_table(records(data, separator), allowance, notes), separator, "value")
    shape = Shape([record.cells for record in sample])
    said: list[Note] = []
    blocks = table_blocks(runs_of_data(sample, shape), shape, header, wanted, said)
    names = blocks[0].names
    if separator == BLANKS and 0 < len(names) < shape.width and _SPLIT_STAMP.search(data):
        quoted = _SPLIT_STAMP.sub(rb'"\1 \2"', data).replace(b'""', b'"')
        return split_utf8(quoted, separator, header, wanted, notes, allowance)
    goes_on = len(sample) == _SAMPLE_LINES and blocks[0].rows[-1] is sample[-1]
    if goes_on and (frame := _clean_rest(data, separator, blocks[0], shape, allowance, said)) is not None:
        frames = [frame]
    else:
        said = []
        allowance.take(records_bytes(data, separator))
        blocks = table_blocks(runs_of_data(records(data, separator), shape), shape, header, wanted, said)
        if separator == BLANKS and len(names) == shape.width - 1:
            # As R writes a table, with no name for the rows' labels.
            blocks[0].names.insert(0, "")
        frames = [frame_of(block, shape, allowance) for block in blocks]
    notes += said
    titles = [block.titles for block in blocks]
    return Cells(with_titles(joined(blocks, frames), titles, [len(frame) for frame in frames], notes), separator)


def _with_plain_lines(data: bytes) -> bytes:
    if b"\x00" in data or data.endswith(b"\x1a"):
        data = data.rstrip(b"\x1a\x00")
        if data[:10_000].count(0) > 3:
            raise ForecastError("This is not a text table. Give CSV, TSV, xlsx or Parquet, or set data.encoding.")
        data = data.replace(b"\x00", b"")
    return re.sub(rb"\r+\n?", b"\n", data) if b"\r\r\n" in data[:10_000] else data


def _with_separator(data: bytes, separator: str | None) -> tuple[bytes, str]:
    if declared := re.match(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', data, re.I):
        separator = separator or declared[1].decode()
        data = data[declared.end() :]
    separator = {"\\t": "\t", "tab": "\t"}.get(separator or "", separator)
    separator = separator or find_separator(list(islice(lines_of(data), _SAMPLE_LINES)))
    if len(separator) != 1 or separator in '"\r\n':
        raise ForecastError(f"data.sep must be one character or 'tab', not '{separator}'.")
    return data, separator


def _clean_rest(
    data: bytes, separator: str, first: Block, shape: Shape, allowance: Allowance, notes: list[Note]
) -> pd.DataFrame | None:
    """Return the whole table, if it goes on as it begins, with nothing but rows of data down to any footer."""
    rows = first.rows
    width = len(first.names) or shape.width
    if len(rows[-1].cells) != width or separator == BLANKS or not (ending := _end_of_rows(data, separator, shape)):
        return None
    end, footer = ending
    if (frame := even_rows(data, end, separator, rows[0].line, width)) is None:
        return None
    key = (shape.keys or shape.numbers or [0])[0]
    if not all_begin_as_numbers(frame[key]):
        # Files that were joined end to end have empty lines and headers within.
        is_row = frame.notna().any(axis=1) & ~frame[key].isin(first.names[key : key + 1])
        if width == 1 or not all_begin_as_numbers(frame[key][is_row]):
            return None
        frame = frame[is_row]
    allowance.take(PLACE_BYTES * frame.size)
    notes += footer_notes(footer, frame.index[-1])
    return frame


def _end_of_rows(data: bytes, separator: str, shape: Shape) -> tuple[int, int] | None:
    """Return the byte at which the last row of data ends, and how many lines of text follow it."""
    footer = 0
    for end, line in last_lines(data):
        cells = cut(line.strip("\r").partition("\r")[0], separator)
        if shape.is_data(cells):
            return end, footer
        footer += any(cells)
    return None
