"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, tell
from forecastkit.reader.cells import converted, spread_over
from forecastkit.reader.habits import Habits

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "-", "--", "?", ".", "n/e", "missing", "<na>", "–"}
_BOOLEANS = {"true": "1", "false": "0"}
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?inf(inity)?", re.I)
_DECORATED = re.compile(r"([-+]?)[$€£¥]?\s*([-+]?[\d.,]*\d)\s*([$€£¥%]|°[CF]?|[kMG]?Wh?|EUR|USD|kg)?")
_COMMA_IS_DECIMAL = re.compile(
    r"[-+]?(\d*,(\d{1,2}|\d{4,})([eE].*)?|(0|\d{4,}),\d+|[\d.]+\.\d{3},\d+|\d+(\.\d{3}){2,})"
)
_POINT_IS_DECIMAL = re.compile(
    r"[-+]?(\d*\.(\d{1,2}|\d{4,})([eE].*)?|(0|\d{4,})\.\d+|[\d,]+,\d{3}\.\d+|\d+(,\d{3}){2,})"
)
_WELL_GROUPED = re.compile(r"[-+]?\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_COLUMNS_ASKED = 200
_SWAP = str.maketrans(",.", ".,")


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def _bare(cell: str) -> str:
    """Return a cell without its spacing, currency sign or unit, and with ordinary digits and minus."""
    cell = _GROUPING.sub("", unicodedata.normalize("NFKC", cell).strip().strip("'=\"").replace("\u2212", "-"))
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    elif cell.endswith("-") and len(cell) > 1:
        cell = "-" + cell[:-1]
    decorated = _DECORATED.fullmatch(cell)
    return decorated[1] + decorated[2] if decorated else _BOOLEANS.get(cell.casefold(), cell)


def looks_numeric(cell: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    return bool(_NUMBER.fullmatch(_bare(cell))) and not re.fullmatch(r"\d{1,2}\.\d\d?\.(\d\d|\d{4})", cell)


def sample_of(column: pd.Series, size: int = 200) -> list[str]:
    """Return some cells that are not missing, as text, from all along the column."""
    found = [text for text in map(str, spread_over(column, size)) if not is_missing(text)]
    if not found and len(column) >= 2 * size:
        found = [text for text in map(str, column.dropna().iloc[: 20 * size]) if not is_missing(text)]
    return [text.strip() for text in found[: 2 * size]]


def is_numeric(column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column):
        return True
    cells = sample_of(column)
    return bool(cells) and sum(map(looks_numeric, cells)) > 0.6 * len(cells)


class NumberReader:
    """Turns the columns of one table into floats, with one decimal mark for the whole table."""

    def __init__(
        self,
        frame: pd.DataFrame,
        separator: str | None,
        decimal: str | None,
        missing: Sequence[object],
        habits: Habits | None = None,
    ):
        if decimal not in (None, ".", ",", "point", "comma"):
            raise ForecastError(f"data.decimal must be 'point' or 'comma', not '{decimal}'.")
        self.frame = frame
        self.separator = separator
        self.habits = habits or Habits(separator)
        self.decimal = {"point": ".", "comma": ","}.get(decimal or "", decimal)
        codes = [str(code).strip() for code in missing]
        self.numeric_codes = [float(code) for code in codes if _PLAIN_NUMBER.fullmatch(code)]
        self.text_codes = [code for code in codes if not _PLAIN_NUMBER.fullmatch(code)]

    def read(self, name: str, notes: list[Note]) -> np.ndarray:
        column = self.frame[name]
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        elif pd.api.types.infer_dtype(column) == "decimal":
            # As text, 1.234 could be a thousand and more.
            values = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            values = self._parse(name, column, notes)
        coded = np.isin(values, self.numeric_codes)
        if coded.any():
            cells = counted(int(coded.sum()), "cell")
            tell(notes, "missing_codes", f"'{name}': {cells} with a missing-value code.", name)
        infinite = np.isinf(values)
        if infinite.any():
            lines = listing(self.frame.index[infinite], 3)
            text = f"'{name}': {counted(int(infinite.sum()), 'infinite value')} taken as missing (line {lines})."
            tell(notes, "infinite_values", text, name)
        return np.where(coded | infinite, np.nan, values) if coded.any() or infinite.any() else values

    def _parse(self, name: str, column: pd.Series, notes: list[Note]) -> np.ndarray:
        sample = sample_of(column)
        shown = _mark_proved_by(sample)
        self.habits.decimal = shown or self.habits.decimal
        is_plain = self.decimal == "." or (
            self.decimal is None and (shown == "." or _all_whole(column) or self._is_ordinary(sample))
        )
        if is_plain and (values := converted(column, pa.float64())) is not None:
            return values
        codes, distinct = pd.factorize(column)
        texts = [
            "" if is_missing(text) or text.strip() in self.text_codes else _bare(text) for text in map(str, distinct)
        ]
        mark = self.decimal or _mark_proved_by(texts) or self._guess(name, texts, notes)
        if any("," in text or "." in text for text in texts):
            self.habits.decimal = mark
        values = np.array([*(_to_float(text, mark) for text in texts), np.nan])[codes]
        unread = np.isnan(values) & np.array([*map(bool, texts), False])[codes]
        if unread.any():
            cells = listing((f"'{cell}' on line {line}" for line, cell in column[unread].iloc[:5].items()), 5)
            said = f"'{name}': {counted(int(unread.sum()), 'cell')} not a number, taken as missing: {cells}."
            tell(notes, "unread_numbers", said, name)
        return values

    def _is_ordinary(self, sample: list[str]) -> bool:
        has_commas = "," in (self.habits.decimal, self._mark_of_table)
        return self.separator in (",", None) and not has_commas and not _has_hundreds(sample)

    @cached_property
    def _mark_of_table(self) -> str | None:
        columns = [column for _, column in self.frame.items() if not pd.api.types.is_numeric_dtype(column)]
        return _mark_proved_by([_bare(cell) for column in columns[:_COLUMNS_ASKED] for cell in sample_of(column, 50)])

    def _guess(self, name: str, texts: list[str], notes: list[Note]) -> str:
        """Guess the decimal mark of a column where every mark is followed by exactly three digits, as in 1,234 or
        1.234.
        """
        example = next((text for text in texts if re.fullmatch(r"[-+]?\d+[.,]\d{3}", text)), None)
        known = self._mark_of_table or self.habits.decimal
        if example is None:
            return known or "."
        mark = example[-4]
        if known:
            decimal = known
        elif _has_hundreds(texts):
            decimal = mark.translate(_SWAP)
        elif mark == "." or self.separator == ",":
            decimal = "."
        else:
            raise ForecastError(
                f"In '{name}', {example} could be about {example[:-4]} or {example.replace(',', '')}. "
                "Set data.decimal=comma or data.decimal=point."
            )
        if mark != decimal or (self.separator == ";" and not known):
            said = f"'{name}': {example} was read as {_to_float(example, decimal):g}; data.decimal overrides that."
            tell(notes, "decimal_mark", said, name)
        return decimal


def _has_hundreds(texts: list[str]) -> bool:
    """Say whether the column has numbers in the hundreds.

    Beside whole numbers in the hundreds, a mark that always has three digits after it groups thousands.
    """
    return any(re.fullmatch(r"[-+]?\d{3}", text) for text in texts)


def _all_whole(column: pd.Series) -> bool:
    return not column.astype(str).str.contains(".", regex=False).any()


def _mark_proved_by(texts: list[str]) -> str | None:
    comma = sum(bool(_COMMA_IS_DECIMAL.fullmatch(text)) for text in texts)
    point = sum(bool(_POINT_IS_DECIMAL.fullmatch(text)) for text in texts)
    if comma == point:
        return None
    return "," if comma > point else "."


def _to_float(text: str, decimal: str) -> float:
    text = text.translate(_SWAP) if decimal == "," else text
    try:
        return float(text.replace(",", "") if _WELL_GROUPED.fullmatch(text) else text)
    except ValueError:
        return np.nan


def suspected_code(values: np.ndarray) -> float | None:
    """Return a round extreme value that stands far from all the others, as -200 or 999990 does."""
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)) if len(values) else ():
        nines = re.fullmatch(r"-?9{2,}0?(\.9+)?", f"{extreme:.10g}")
        if not nines and not (extreme < 0 and re.fullmatch(r"-\d0+", f"{extreme:.10g}")):
            continue
        values = values[np.isfinite(values)]
        others = values[values != extreme]
        alone = len(others) > 10 and np.abs(others - extreme).min() > 0.3 * np.ptp(others) > 0
        if alone and (nines or len(values) - len(others) > 1):
            return float(extreme)
    return None
