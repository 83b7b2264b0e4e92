"""From a panel to tensors, with the scales and categories learned from the training rows alone."""

from functools import partial
from typing import TypedDict

import numpy as np
import pandas as pd
import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastkit.errors import ForecastError, listing
from forecastkit.features.calendar import clock, clock_offsets, cycles_seen, detect_season, seasons_of
from forecastkit.features.holidays import holiday_counts, holiday_flags, near_holidays
from forecastkit.features.running import Running
from forecastkit.features.vintages import EncodedVintages, Strips
from forecastkit.features.windows import Encoded, Windows, dtype_of
from forecastkit.notes import Note, tell
from forecastkit.panel.covariates.vintages import Knowledge
from forecastkit.panel.issuing import knowledge_of
from forecastkit.panel.metadata import ROLES
from forecastkit.panel.panel import Panel, spans
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_MOST_CATEGORIES = 24
# In standard deviations. A stray code in a covariate must not throw a forecast off the scale.
_COVARIATE_LIMIT = 10.0
# A working day lasts 1.4 days on average.
_LONGEST_DAY = 1.5


def find_season(panel: Panel) -> int:
    parts = [panel.y[start:end] for start, end in zip(panel.starts[:200], panel.ends)]
    return panel.axis.season or detect_season(parts)


class Coding(TypedDict, total=False):
    """How a covariate becomes columns: by its mean and spread, or by its categories."""

    mean: float
    spread: float
    categories: list[str]


class Encoder(Stage, name="encoder"):
    horizon: int
    season: int
    dtype: str = "float64"

    ids: list[str] = learned()
    statistics: Tensor = learned()  # (ids, 4): the target's mean, spread, minimum and range
    holidays: str | None = learned()
    # Whether a step counts its holidays. A saved model without this flags only those that fall on a step's label.
    counts_holidays: bool = learned(otherwise=bool)
    past: dict[str, Coding] = learned()
    future: dict[str, Coding] = learned()
    static: dict[str, Coding] = learned()

    def fit(self, panel: Panel, device: torch.device) -> "Encoder":
        metadata = panel.metadata
        history = panel.before(panel.ends).frame
        for name in metadata.static:
            varies = history.groupby("unique_id")[name].nunique() > 1
            if varies.any():
                raise ForecastError(f"'{name}' is not static: it varies within {varies.idxmax()}. Put it in data.past.")
        for name in metadata.past + metadata.future:
            if pd.api.types.is_datetime64_any_dtype(history[name]):
                raise ForecastError(f"The covariate '{name}' holds times. Give numbers or categories.")
        self.ids = panel.ids
        self.holidays = metadata.holidays
        self.counts_holidays = panel.axis.days > _LONGEST_DAY
        self.past = {name: self._learn_column(history[name]) for name in metadata.past}
        self.future = {name: self._learn_column(history[name]) for name in metadata.future}
        self.static = {name: self._learn_column(history[name]) for name in metadata.static}
        self.statistics = torch.tensor(_statistics(panel, panel.ends), device=device)
        return self

    def _learn_column(self, column: pd.Series) -> Coding:
        if column.nunique() < 2:
            # With no categories it gets no column. Random units would react to values that training never showed.
            text = f"The covariate '{column.name}' does not vary in the training rows, so it is not used."
            self.note(text, "constant_covariate")
            return {"categories": []}
        if pd.api.types.is_numeric_dtype(column):
            return {"mean": float(column.mean()), "spread": float(column.std(ddof=0))}
        counts = column.dropna().astype(str).value_counts().sort_index().sort_values(ascending=False, kind="stable")
        if len(counts) > _MOST_CATEGORIES:
            self.note(
                f"'{column.name}' has {len(counts):,} categories; all but the {_MOST_CATEGORIES} commonest are pooled.",
                "categories_pooled",
            )
        return {"categories": list(counts.index[:_MOST_CATEGORIES])}

    def admit(self, panel: Panel) -> None:
        """Fix the scale of any series that is new, from its history so far."""
        self.statistics = self._statistics_for(panel, panel.ends)
        self.ids = panel.ids

    def _statistics_for(self, panel: Panel, stops: np.ndarray) -> Tensor:
        known = pd.Index(self.ids).get_indexer(panel.ids)
        statistics = self.statistics[known]
        if (known < 0).any():
            statistics[known < 0] = statistics.new_tensor(_statistics(panel, stops)[known < 0])
        return statistics

    def windows(self, panel: Panel, cutoffs: np.ndarray, margin: float | None = None) -> Windows:
        """Return windows at rows of the panel.

        A series unseen in training is scaled by its rows up to its first cutoff.
        """
        series = panel.series[cutoffs]
        stops = panel.ends.copy()
        np.minimum.at(stops, series, cutoffs + 1)
        data = self._encode(panel, self._statistics_for(panel, stops), margin)
        as_tensor = data.starts.new_tensor
        return Windows(
            data=data,
            cutoffs=as_tensor(cutoffs + self.horizon * series),
            series=as_tensor(series),
            times=as_tensor(panel.first_steps[series] + cutoffs - panel.starts[series]),
            horizon=self.horizon,
            limits=data.starts + data.lengths,
            dtype=data.dtype,
        )

    def _encode(self, source: Panel, statistics: Tensor, margin: float | None) -> Encoded:
        panel = source.padded(self.horizon)
        by_series = panel.series
        dtype = dtype_of(self.dtype)

        def tensor(values: np.ndarray, dtype: torch.dtype | None = None) -> Tensor:
            return torch.as_tensor(np.require(values, requirements="W"), dtype=dtype, device=statistics.device)

        y = tensor(panel.y)
        filled = tensor(panel.frame["y"].ffill().to_numpy())
        running = Running(panel.stops - panel.starts, y.device)
        offsets = clock_offsets(panel.times, panel.axis)
        notes: list[Note] = []
        columns: dict[str, dict[str, np.ndarray]] = {role: {} for role in ROLES}
        known = knowledge_of(panel, [*self.past, *self.future])
        for role, codings in zip(ROLES, (self.past, self.future, self.static)):
            for name, coding in codings.items():
                grouped = (known[name].latest().rename(name) if name in known else panel.frame[name]).groupby(by_series)
                values = grouped.first() if role == "static" else grouped.ffill()
                columns[role] |= _encode_column(values, coding, notes)
        near = np.zeros((len(filled), 0))
        if self.holidays and self.counts_holidays:
            columns["future"] |= holiday_counts(panel.times, panel.axis, self.holidays)
        elif self.holidays:
            columns["future"]["public holiday"] = holiday_flags(panel.times, self.holidays)
            near = near_holidays(panel.times, self.holidays)

        def table(role: str, rows: int) -> Tensor:
            values = np.stack(list(columns[role].values()), axis=1) if columns[role] else np.zeros((rows, 0))
            return tensor(values, dtype)

        future = table("future", len(filled))
        foreseen = {name: each for name, each in known.items() if name in self.future}
        return Encoded(
            panel=source,
            margin=margin,
            y=y,
            filled=filled,
            observed_before=pad(y.isnan().logical_not_().cumsum(0), (1, 0)),
            extremes=torch.stack([-running.greatest(-filled), running.greatest(filled)]).T,
            past=table("past", len(filled)),
            future=future,
            clock=tensor(clock(panel.times, panel.axis, self.season), dtype),
            offsets=tensor(offsets),
            changes_clock=bool(np.ptp(offsets)),
            near_holidays=tensor(near, dtype),
            static=table("static", len(panel.ids)),
            statistics=statistics,
            running=running,
            starts=statistics.new_tensor(panel.starts, dtype=torch.long),
            lengths=statistics.new_tensor(source.lengths, dtype=torch.long),
            ids=panel.ids,
            daily=self.season > 1 and panel.axis.unit in ("count", "ns"),
            names={role: list(columns[role]) for role in ROLES},
            season=self.season,
            seasons=seasons_of(panel.axis, self.season),
            step_days=panel.axis.days,
            cycles_in=partial(cycles_seen, panel.axis, self.season, horizon=self.horizon),
            precision=self.dtype,
            notes=notes,
            vintages=self._vintages(panel, source.lengths, foreseen, future, list(columns["future"])),
        )

    def _vintages(
        self, padded: Panel, lengths: np.ndarray, known: dict[str, Knowledge], future: Tensor, names: list[str]
    ) -> EncodedVintages | None:
        if not known:
            return None
        strips = Strips.of(padded, lengths, list(known.values()), self.season, self.horizon)
        values = future[torch.as_tensor(strips.rows)]
        is_issued = np.ones(len(strips.rows), bool)
        for name, knowledge in known.items():
            column = knowledge.at(strips.rows, strips.cutoffs).rename(name)
            is_issued &= column.notna().to_numpy()
            for encoded, each in _encode_column(column, self.future[name], []).items():
                at = names.index(encoded)
                values[:, at] = strips.filled(values[:, at], values.new_tensor(each), column.notna().to_numpy())
        return strips.vintages(values, is_issued)


def encoded_anew(training: Windows, validation: Windows) -> tuple[Windows, Windows]:
    """Return the same windows, with scales and categories learned from the training windows' rows alone.

    A mean that has seen the validation rows tells a model where a drifting series is about to go.
    """
    data = training.data
    present, series = torch.cat([training.series, validation.series]).unique(return_inverse=True)
    panel = data.panel.only(present.cpu().numpy())
    known = (training.limits - data.starts)[present].cpu().numpy()
    encoder = Encoder(horizon=training.horizon, season=data.season, dtype=data.precision)
    encoder.fit(panel.before(panel.starts + known), data.y.device)
    seen = torch.cat([training.seen, validation.seen]).cpu().numpy()
    both = encoder.windows(panel, panel.starts[series.cpu().numpy()] + seen - 1, data.margin)

    def like(old: Windows, rows: slice) -> Windows:
        limits = both.data.starts + (old.limits - data.starts)[present]
        return both.take(rows).but(limits=limits, weight=old.weight)

    return like(training, slice(len(training))), like(validation, slice(len(training), None))


def _statistics(panel: Panel, stops: np.ndarray) -> np.ndarray:
    rows = spans(panel.starts, stops)
    y = panel.y[rows]
    lengths = stops - panel.starts
    firsts = lengths.cumsum() - lengths
    least, greatest = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    observed = ~np.isnan(y)
    counts = np.add.reduceat(observed, firsts, dtype=int)
    mean = least + np.add.reduceat(np.where(observed, y - least.repeat(lengths), 0), firsts) / counts
    squares = np.add.reduceat(np.where(observed, y - mean.repeat(lengths), 0) ** 2, firsts)
    spread = np.sqrt(squares / np.maximum(counts - 1, 1))
    stand_in = np.where(mean == 0, 1.0, np.abs(mean))
    flat = greatest == least
    return np.stack([mean, np.where(flat, stand_in, spread), least, np.where(flat, stand_in, greatest - least)], axis=1)


def _encode_column(column: pd.Series, coding: Coding, notes: list[Note]) -> dict[str, np.ndarray]:
    """Encode one covariate.

    A value that is still missing after filling from the past, or a category never seen, becomes zero.
    """
    name = str(column.name)
    if "categories" in coding:
        texts = column.astype(str).where(column.notna())
        unseen = set(texts.dropna().unique()) - set(coding["categories"])
        if unseen and 0 < len(coding["categories"]) < _MOST_CATEGORIES:
            text = f"'{name}' has categories unseen in training, which count as none: {listing(sorted(unseen))}."
            tell(notes, "unseen_categories", text, name)
        return {f"{name}={each}": (texts == each).to_numpy(dtype=float, na_value=0) for each in coding["categories"]}
    try:
        values = (column.to_numpy(dtype=float, na_value=np.nan) - coding["mean"]) / coding["spread"]
    except ValueError:
        raise ForecastError(f"The covariate '{name}' held numbers in training and holds text now.") from None
    return {name: np.nan_to_num(values).clip(-_COVARIATE_LIMIT, _COVARIATE_LIMIT)}
