"""A sheet of an xlsx workbook as CSV, since it has the same titles and footers as a text export."""

import csv
import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeAlias

from openpyxl import load_workbook
from openpyxl.cell.cell import ERROR_CODES
from openpyxl.xml.constants import MAX_ROW

from forecastkit.errors import ForecastError, unknown
from forecastkit.notes import Note, tell
from forecastkit.reader.formats.allowance import Allowance
from forecastkit.runtime.limits import MAX_WORKBOOK_PACKING

# By row and then by column, only the cells that hold something: a sheet has room for 17 billion.
Sheet: TypeAlias = dict[int, dict[int, str]]
_HARMLESS_BYTES = 1 << 20
_CELL_BYTES = 100


def sheet_as_text(data: bytes, name: str | None, allowance: Allowance, notes: list[Note]) -> str:
    with _reading():
        _check_packing(data, allowance)
        with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as book:
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if name is not None and name not in sheets:
                raise unknown("sheet", name, sheets)
            filled = {title: _filled(sheet, allowance) for title, sheet in sheets.items() if name in (None, title)}
    if not any(filled.values()):
        raise ForecastError("The workbook is empty." if name is None else f"The sheet '{name}' is empty.")
    longest = max(filled, key=lambda title: len(filled[title]))
    if len(filled) > 1:
        tell(notes, "sheet_chosen", f"Read the longest sheet, '{longest}'; data.sheet picks another.")
    return _as_csv(filled[longest], allowance)


@contextmanager
def _reading() -> Iterator[None]:
    """Turn any failure to read the workbook into a clear error. openpyxl has no error of its own for damage: it raises
    whatever zlib, the XML parser or its own code runs into.

    Its warnings are about styles and extensions, which are not read.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ForecastError, MemoryError):
        raise
    except Exception as error:
        raise ForecastError(
            "This is a damaged .xlsx workbook, or another kind of zip archive. Save it again, or unpack it first."
        ) from error


def _check_packing(data: bytes, allowance: Allowance) -> None:
    """Check the unpacked size by the archive's directory. zipfile unpacks no more of a part than that declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    packed = sum(min(part.compress_size, len(data)) for part in parts if part.file_size > _HARMLESS_BYTES)
    large = sum(part.file_size for part in parts if part.file_size > _HARMLESS_BYTES)
    if large > MAX_WORKBOOK_PACKING * packed or unpacked > max(_HARMLESS_BYTES, MAX_WORKBOOK_PACKING * len(data)):
        raise ForecastError(
            f"The workbook is too large: it unpacks to {unpacked / 1024**2:,.0f} MB, with parts over the limit of "
            f"{MAX_WORKBOOK_PACKING} times their packed size. Save the table as CSV."
        )
    allowance.take(unpacked)


def _filled(sheet: Any, allowance: Allowance) -> Sheet:
    # Otherwise every row is padded to the furthest cell of the sheet.
    sheet.reset_dimensions()
    filled = {}
    clocks: set[int] = set()
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number >= MAX_ROW:
            raise ValueError("a row lies beyond the end of the sheet")
        if not row:
            continue
        values = {at: value for at, value in enumerate(row) if value not in (None, "")}
        clocks |= {at for at, value in values.items() if isinstance(value, dt.time)}
        cells = {at: _as_text(value, at in clocks) for at, value in values.items()}
        allowance.take(8 * len(row) + sum(_CELL_BYTES + 4 * len(text) for text in cells.values()))
        if cells:
            filled[number] = cells
    return filled


def _as_text(value: object, is_clock: bool) -> str:
    # In a column of clock times, 24:00 is the spreadsheet's day 1.
    if value == dt.timedelta(days=1) or (is_clock and value == dt.datetime(1900, 1, 1)):
        return "24:00:00"
    if isinstance(value, str):
        return "" if value in ERROR_CODES else "\n".join(value.splitlines())
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _as_csv(sheet: Sheet, allowance: Allowance) -> str:
    """Write a sheet as CSV, without the empty columns.

    Empty rows stay as bare line ends, so that a line's number is its row's.
    """
    columns = sorted({at for cells in sheet.values() for at in cells})
    allowance.take(8 * len(sheet) * len(columns))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    written = 0
    for number, cells in sheet.items():
        text.write("\n" * (number - written))
        writer.writerow([cells.get(at, "") for at in columns])
        written = number + 1
    return text.getvalue()
