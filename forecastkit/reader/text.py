"""Finding the table in a text file: its encoding, separator, header and last row."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from forecastkit.errors import ForecastError, counted
from forecastkit.limits import MAX_LINE_LENGTH
from forecastkit.reader.allowance import Allowance, check_columns
from forecastkit.reader.date_formats import looks_like_date
from forecastkit.reader.numbers import is_missing, looks_numeric

_SAMPLE_LINES = 400
_LONGEST_FOOTER = 20_000
# Every place in the grid costs a pointer and then a number, and one that is filled costs a string too.
_PLACE_BYTES = 16
_STRING_BYTES = 24
_BLANKS = " "
_UNIT = re.compile(r"[(\[].*[)\]]|[kMG]?(W|Wh|VA|VAr|V|A)|°?[CFK]|%|-|units?|.*\w/\w.*|(yyyy|dd|hh).*|UTC|", re.I)
_SPLIT_STAMP = re.compile(r"(?<!\S)(\d{1,4}[-./]\d{1,2}[-./]\d{1,4}) (\d{1,2}:\d\d\S*)")


@dataclass
class Cells:
    """A table before any meaning is given to it. From a file, cells are text and the index is the line number."""

    frame: pd.DataFrame
    separator: str | None = None


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding is None:
        encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ForecastError(f"Unknown data.encoding '{encoding}'. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ForecastError(f"The file is not {encoding} text (byte {error.start}). Set data.encoding.") from None
    mended = data.decode("utf-8", errors="replace")
    if 2 * mended.count("\ufffd") < len(mended) - len(mended.encode("ascii", errors="ignore")):
        notes.append("A few bytes are not valid UTF-8 and were replaced; data.encoding sets another encoding.")
        return mended
    encoding = _code_page(data)
    notes.append(f"The text is not UTF-8 and was read as {encoding}; data.encoding overrides that.")
    return data.decode(encoding, errors="replace")


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    # A table holds too few words for statistics to tell the Latin code pages apart. Whole words of high bytes mean
    # another script, and there the detector does well.
    if not re.search(rb"[\x80-\xff]{3}", data[:1_000_000]):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[^\d\r\n,;\t]*[\x80-\xff][^\r\n,;\t]*", data[:100_000])))
    best = from_bytes(words, cp_isolation=["cp1251", "cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950"]).best()
    return best.encoding if best else "cp1252"


def split_text(
    text: str,
    separator: str | None,
    header: bool | None,
    wanted: list[str],
    notes: list[str],
    allowance: Allowance | None = None,
) -> Cells:
    """Cut text into cells, leaving out titles, comments and footers. `wanted` are the column names the user gave."""
    allowance = allowance or Allowance(len(text))
    if "\r" in text:
        text = re.sub(r"\r+\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\x00")
    if text[:10_000].count("\x00") > 3:
        raise ForecastError("This is not a text table. Give CSV, TSV, xlsx or Parquet, or set data.encoding.")
    text = text.replace("\x00", "")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.I):
        separator = separator or declared[1]
        text = text[declared.end() :]
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    _check_length(max(lines, key=len))
    separator = {"\\t": "\t", "tab": "\t"}.get(separator or "", separator) or _find_separator(lines)
    if len(separator) != 1:
        raise ForecastError(f"data.sep must be one character or 'tab', not '{separator}'.")
    rows = [_cut(line, separator) for line in lines]
    shape = _Shape(rows)
    first = next(number for number, row in enumerate(rows) if shape.is_data(row))
    names, first = _find_header(rows, first, shape, header, wanted, notes)
    if separator == _BLANKS:
        if names and len(names) < shape.width and _SPLIT_STAMP.search(text):
            quoted = _SPLIT_STAMP.sub(r'"\1 \2"', text).replace('""', '"')
            return split_text(quoted, separator, header, wanted, notes, allowance)
        text = text.replace("\t", " ")
    body = _without_footer(text.split("\n", first)[first], first, shape, separator, notes)
    return Cells(_read_body(body, first, names, shape.width, separator, allowance), separator)


def _check_length(line: str) -> None:
    if len(line) > MAX_LINE_LENGTH:
        raise ForecastError(
            f"A line has {len(line):,} characters; the limit is {MAX_LINE_LENGTH:,}. "
            "Give each time and series a line of its own."
        )


def _cut(line: str, separator: str) -> list[str]:
    _check_length(line)
    if separator == _BLANKS:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise ForecastError(f"This is not a text table ({error}).") from None
    check_columns(len(cells))
    return [cell.strip() for cell in cells]


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "//")) and not line.startswith("#N/A")


def _find_separator(lines: list[str]) -> str:
    content = [line for line in lines if line.strip() and not _is_comment(line)]
    body = [line for line in content if re.search(r"\d", line)]
    body = body[len(body) // 3 :]
    if not body:
        raise ForecastError("The file holds no numbers to forecast.")
    decimal_commas = all(re.fullmatch(r"\s*-?[\d.]+(,\d+)?\s*", line) for line in body)
    if decimal_commas and any("," not in line for line in content[:1] + body):
        return ";"
    for separator in ("\t", ";", "|", ",", _BLANKS):
        if separator == "," and all(re.search(r"\d\s+-?[\d.]+,\d", line) for line in body) and "," not in content[0]:
            continue
        if sum(len(_cut(line, separator)) > 1 for line in body) > 0.6 * len(body):
            return separator
    return ","


class _Shape:
    """What the rows of data look like, learned from those well below any title."""

    def __init__(self, rows: list[list[str]]) -> None:
        rows = [row for row in rows if any(looks_numeric(cell) or looks_like_date(cell) for cell in row)]
        rows = [row for row in rows if not _is_comment(row[0])]
        if not rows:
            raise ForecastError("The file holds no numbers to forecast. If its separator is unusual, set data.sep.")
        rows = rows[len(rows) // 3 :]
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        columns = list(zip(*[row for row in rows if len(row) == self.width][-60:]))
        self.filled = [at for at, cells in enumerate(columns) if any(cells)]
        self.dates = [at for at, cells in enumerate(columns) if 2 * sum(map(looks_like_date, cells)) > len(cells)]
        self.numbers = [at for at, cells in enumerate(columns) if 2 * sum(map(looks_numeric, cells)) > len(cells)]

    def is_data(self, row: list[str]) -> bool:
        if not any(row) or _is_comment(row[0]):
            return False
        row = row + [""] * (self.width - len(row))
        if self.dates:
            return any(looks_like_date(row[at]) for at in self.dates)
        cells = [row[at] for at in self.numbers or self.filled]
        if not self.numbers:
            return any(map(looks_numeric, cells))
        return any(cells) and all(looks_numeric(cell) or is_missing(cell) for cell in cells)


def _find_header(
    rows: list[list[str]], first: int, shape: _Shape, header: bool | None, wanted: list[str], notes: list[str]
) -> tuple[list[str], int]:
    """The column names (none if there is no header) and the index of the first line of data."""
    above = [at for at in range(first) if sum(map(bool, rows[at])) >= max(1, 0.5 * len(shape.filled))]
    above = [at for at in above if len(rows[at]) >= len(shape.filled) - 1]
    plain = [at for at in above if not _is_comment(rows[at][0])]
    # A commented line is a header only where it fits exactly, as NumPy writes it.
    above = plain or [at for at in above if sum(cell != "#" for cell in rows[at]) == shape.width > 1]
    if header is False:
        above = []
    elif not above and (header or (wanted and set(wanted) <= set(rows[first]) and not wanted[0].isalpha())):
        return rows[first], first + 1
    if not above:
        notes.append("The file has no header, so its columns are called column_1, column_2 and so on.")
        return [], first
    at = above[-1]
    if at - 1 in above and all(_UNIT.fullmatch(cell) for cell in rows[at]):
        notes.append(f"Line {at + 1} was taken for units and skipped.")
        at -= 1
    if any(map(any, rows[:at])):
        notes.append(f"The header is on line {at + 1}; the text above it was skipped.")
    if _is_comment(rows[at][0]):
        names = [rows[at][0].lstrip("#/ "), *rows[at][1:]]
        return names[len(names) > shape.width :], first
    # A damaged row just under the header is still data, and must be reported like any other.
    damaged = [below for below in range(at + 1, first) if re.search(r"\d", "".join(rows[below]))]
    return rows[at], next((below for below in damaged if not all(map(_UNIT.fullmatch, rows[below]))), first)


def _without_footer(body: str, first: int, shape: _Shape, separator: str, notes: list[str]) -> str:
    end = len(body)
    skipped = 0
    while True:
        start = body.rfind("\n", 0, end) + 1
        if start == end > 0:
            end -= 1
            continue
        row = _cut(body[start:end], separator)
        if shape.is_data(row) or start == 0:
            break
        end = start - 1
        skipped = skipped + any(row)
        if skipped > _LONGEST_FOOTER:
            raise ForecastError(
                f"More than {_LONGEST_FOOTER:,} lines at the end are no rows of the table. Remove them."
            )
    if skipped:
        last = first + body.count("\n", 0, end) + 1
        notes.append(f"Skipped a footer of {counted(skipped, 'line')} after line {last:,}.")
    body = body[:end]
    return re.sub(r"(?m)^(#(?!N/A)|//).*$", "", body) if "\n#" in body or "\n//" in body else body


def _read_body(
    body: str, first: int, names: list[str], width: int, separator: str, allowance: Allowance
) -> pd.DataFrame:
    if separator == _BLANKS and len(names) == width - 1:
        names = ["", *names]
    spare = max(width, len(names), len(_cut(body.partition("\n")[0], separator))) + 1
    width = len(names) or width
    lines = body.count("\n") + 1
    filled = lines * width if separator == _BLANKS else lines + body.count(separator)
    allowance.take(_PLACE_BYTES * lines * spare + _STRING_BYTES * filled)
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=r"\s+" if separator == _BLANKS else separator,
            names=range(spare),
            dtype=object,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            index_col=False,
        )
    except pd.errors.ParserError as error:
        place = re.search(r"(line|row) (\d+)", str(error))
        line = f"Line {first + int(place[2]) + (place[1] == 'row'):,}" if place else "A line"
        raise ForecastError(f"{line} has too many cells or an unclosed quote. Mend it, or set data.sep.") from None
    frame.index = frame.index + first + 1
    overflow = frame.iloc[:, width:].notna().any(axis=1)
    if overflow.any():
        raise ForecastError(
            f"Line {overflow.idxmax():,} has more cells than the {width} columns of the table. "
            "Quote numbers that hold the separator, or set data.sep."
        )
    frame = frame.iloc[:, :width]
    frame.columns = names or [""] * width
    return frame
