"""Covariates with the time at which each value became known, such as an archive of weather forecasts."""

import numpy as np
import pandas as pd

from forecastkit.panel.axis.time_axis import Axis

# The id of records that hold for every series.
SHARED = ""
ISSUED = "issued at"
RECORD_KEYS = ["unique_id", "ds", ISSUED]


class Vintages:
    """`records` has the `RECORD_KEYS` and the covariates. `ds` lies on the panel's axis; `ISSUED` is in nanoseconds."""

    def __init__(self, records: pd.DataFrame) -> None:
        self.records = records

    @classmethod
    def of(cls, tables: list[pd.DataFrame]) -> "Vintages":
        """Of a value that several hold, the last counts."""
        return cls(pd.concat(tables, ignore_index=True).groupby(RECORD_KEYS, sort=False).last().reset_index())

    def __deepcopy__(self, memo: object) -> "Vintages":
        """It never changes, and pandas copies a frame's attrs at every step."""
        return self

    @property
    def names(self) -> list[str]:
        return list(self.records.columns.drop(RECORD_KEYS))

    def joined(self, newer: "Vintages | None") -> "Vintages":
        if newer is None or newer is self:
            return self
        return Vintages.of([self.records, newer.records])

    def first_news(self, newer: "Vintages | None") -> int | None:
        """When the earliest of the newer records that adds or changes a value was issued."""
        if newer is None:
            return None
        known = newer.records[RECORD_KEYS].merge(self.records, how="left")
        names = [name for name in newer.names if name in known]
        is_news = (newer.records[names].notna() & (newer.records[names] != known[names])).any(axis=1)
        return int(newer.records[ISSUED][is_news].min()) if is_news.any() else None


class Knowledge:
    """What was known of one covariate at the rows of a frame, each of which may be a cutoff.

    issued: for each row, when a forecast from it is made.
    """

    def __init__(self, vintages: Vintages, name: str, rows: pd.DataFrame, issued: pd.Index, axis: Axis) -> None:
        records = vintages.records[[*RECORD_KEYS, name]].dropna()
        owners, ids = pd.factorize(records["unique_id"])
        steps = axis.ordinals(pd.Index(records["ds"])) // axis.size
        own_steps = axis.ordinals(pd.Index(rows["ds"])) // axis.size
        least = min(own_steps.min(), steps.min(initial=own_steps[0]))
        self._span = max(own_steps.max(), steps.max(initial=least)) - least + 1
        series, names = pd.factorize(rows["unique_id"])
        own = pd.Index(ids).get_indexer([SHARED] * len(names) if SHARED in ids else list(names))[series]
        # A cell is one step of one owner, and a vintage counts the issues so far.
        self._cells = own * self._span + own_steps - least
        issues, numbers = np.unique(records[ISSUED].to_numpy(), return_inverse=True)
        self.vintages = np.searchsorted(issues, issued.asi8, side="right")
        self._vintages = len(issues) + 1
        keys = (owners * self._span + steps - least) * self._vintages + numbers + 1
        order = keys.argsort(kind="stable")
        self._keys = keys[order]
        self._values = records[name].array.take(order)

    def at(self, rows: np.ndarray, cutoffs: np.ndarray) -> pd.Series:
        """The latest value for each row that its cutoff could see."""
        cells = self._cells[rows]
        found = np.searchsorted(self._keys, cells * self._vintages + self.vintages[cutoffs], side="right") - 1
        return self._taken(found, np.append(self._keys // self._vintages, -1)[found] == cells)

    def latest(self) -> pd.Series:
        """For each row as a cutoff: its own value, or else that of the latest earlier row which was known by then."""
        cells, first = np.unique(self._cells, return_index=True)
        own_cells, own_vintages = np.divmod(self._keys, self._vintages)
        # Vintages rise with the steps of an owner, so both can be searched.
        by_vintage = cells // self._span * self._vintages + self.vintages[first]
        first_seen = np.maximum(
            np.searchsorted(cells, own_cells),
            np.searchsorted(np.maximum.accumulate(by_vintage), own_cells // self._span * self._vintages + own_vintages),
        )
        is_seen = np.append(cells // self._span, -2)[first_seen] == own_cells // self._span
        best = np.full(len(cells), -1)
        np.maximum.at(best, first_seen[is_seen], np.flatnonzero(is_seen))
        found = np.maximum.accumulate(best)[np.searchsorted(cells, self._cells)]
        return self._taken(found, np.append(own_cells // self._span, -2)[found] == self._cells // self._span)

    def _taken(self, found: np.ndarray, is_valid: np.ndarray) -> pd.Series:
        return pd.Series(self._values.take(np.where(is_valid, found, -1), allow_fill=True))
