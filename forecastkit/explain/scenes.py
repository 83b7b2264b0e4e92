"""The inputs of a forecast as they would be with some of its causes taken away."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit.explain.patterns import Past, Pattern
from forecastkit.features.calendar import Cycles, averaged
from forecastkit.features.encoder import Encoder
from forecastkit.features.windows import Encoded, Windows
from forecastkit.features.years import YEAR

# The days that each block of calendar terms takes to repeat. The other blocks follow the season.
_CYCLE_DAYS = {"weekend": 7, "weekday": 7, "year": YEAR}
_SEASON_TERMS = ("slot", "harmonics")


@dataclass(frozen=True, eq=False)
class Altered(Encoded):
    """Encoded data with some of its causes taken away."""

    # Blocks of calendar terms that hold their means, and so tell no time.
    averaged_terms: frozenset[str] = frozenset()
    # A window still takes its unit and its context from the real history, since a flat one has neither.
    unaltered: Encoded | None = None

    @property
    def reference(self) -> Encoded:
        return self.unaltered or self

    def calendar(self, now: Tensor, cycles: Cycles, dtype: torch.dtype | None = None) -> dict[str, Tensor]:
        terms = super().calendar(now, cycles, dtype)
        return terms | {name: averaged(name, terms[name]) for name in self.averaged_terms & terms.keys()}


class Cause(NamedTuple):
    """A covariate, or the public holidays: some columns of the table that `Encoded` has for its role."""

    role: str
    columns: slice
    is_category: bool = False


def covariates_of(encoder: Encoder) -> dict[str, Cause]:
    causes = {}
    for role, codings in (("future", encoder.future), ("past", encoder.past), ("static", encoder.static)):
        first = 0
        for name, coding in codings.items():
            width = len(coding["categories"]) if "categories" in coding else 1
            causes[name] = Cause(role, slice(first, first + width), "categories" in coding)
            first += width
    return causes


def holidays_of(covariates: dict[str, Cause]) -> Cause:
    """Return the holidays among the inputs. Their columns follow those of the future covariates."""
    stops = [cause.columns.stop for cause in covariates.values() if cause.role == "future"]
    return Cause("future", slice(max(stops, default=0), None))


class Scenes:
    """A future covariate's earlier values are layered with the target's, since a model reads one against the other."""

    def __init__(self, windows: Windows, causes: list[Cause]) -> None:
        self.windows = windows
        self.data = data = windows.data
        self.past = past = Past(windows)
        self.is_ahead = (past.age < 0)[:, None]
        self.future = [past.pattern(column) for column in data.future.unbind(1)]
        self.near_holidays = [past.pattern(column) for column in data.near_holidays.unbind(1)]
        self.target, self.same_time_effects = self._target_pattern()
        self.usual = {role: torch.zeros_like(getattr(data, role)) for role in ("future", "past", "static")}
        for cause in causes:
            self.usual[cause.role][:, cause.columns] = self._usual(cause)

    def _target_pattern(self) -> tuple[Pattern, Tensor]:
        """Return the target's pattern, and as (rows, columns), what the irregular part of each future covariate has
        added to the target.

        Such effects would blur the target's cycles, so those are found without them.
        """
        past, y, future = self.past, self.past.sums.y.values, self.data.future.double()
        pattern = past.pattern(y)
        if not self.future:
            return pattern, future
        irregular = future - torch.stack([each.first() for each in self.future], dim=1)
        slopes = past.slopes(irregular, y - pattern.first())[past.series]
        pattern = past.pattern(y - (slopes * future).sum(1))
        for slope, other in zip(slopes.unbind(1), self.future):
            pattern = pattern.plus(other, slope)
        return pattern, slopes * irregular

    def _usual(self, cause: Cause) -> Tensor:
        """Return a number's median, or the commonest category.

        A static one is set against all the series of the fit.
        """
        values = getattr(self.data, cause.role)[:, cause.columns]
        usual = torch.zeros_like(values)
        if not values.shape[1]:
            return usual
        if cause.role == "static":
            # The encoder centres numbers, and puts the commonest category first.
            usual[:, 0] = float(cause.is_category)
            return usual
        if cause.is_category:
            frequencies = torch.stack([self.past.mean(column) for column in values.unbind(1)], dim=1)
            greatest, commonest = frequencies.max(1, keepdim=True)
            # Rare categories have no column, and may together be the usual case.
            is_usual = greatest >= 1 - frequencies.sum(1, keepdim=True)
            return usual.scatter_(1, commonest, is_usual.to(usual.dtype))
        return torch.stack([self.past.median(column) for column in values.unbind(1)], dim=1)

    def with_history(self, layers: int) -> Windows:
        """Return the windows with so many of the history's regular layers: level, season and calendar.

        No covariate is given.
        """
        data = self.with_covariates([], holidays=False).data
        data = _with_future(data, self._layered(data.future, self.future, layers))
        data = self._with_target(data, self.target.first(layers))
        near_holidays = self._layered(data.near_holidays, self.near_holidays, layers)
        return self.windows.but(
            data=replace(data, near_holidays=near_holidays, averaged_terms=self._terms_beyond(layers))
        )

    def without_earlier(self, cause: Cause) -> tuple[Windows, Windows]:
        """Return the windows as if a future covariate had been regular up to the cutoff: first with the target as it
        was, and then without what the covariate added to it.

        No covariate is given.
        """
        whole = self.with_covariates([], holidays=False)
        future = whole.data.future.clone()
        future[:, cause.columns] = self._layered(future[:, cause.columns], self.future[cause.columns], layers=3)
        data = _with_future(whole.data, future)
        target = self.past.sums.y.values - self.same_time_effects[:, cause.columns].sum(1)
        return whole.but(data=data), whole.but(data=self._with_target(data, target))

    def with_covariates(self, given: list[Cause], holidays: bool) -> Windows:
        """Return the windows with the whole history. Covariates that are not given have their usual values."""
        data = self.data
        tables = {role: usual.clone() for role, usual in self.usual.items()}
        is_given = torch.zeros(data.future.shape[1], dtype=torch.bool, device=data.y.device)
        for role, columns, _ in given:
            tables[role][:, columns] = getattr(data, role)[:, columns]
            is_given[columns] |= role == "future"
        near_holidays = data.near_holidays if holidays else data.near_holidays.masked_fill(self.is_ahead, 0)
        data = _with_future(data, tables["future"].where(self.is_ahead, data.future), is_given)
        return self.windows.but(
            data=replace(data, past=tables["past"], static=tables["static"], near_holidays=near_holidays)
        )

    def _layered(self, table: Tensor, patterns: list[Pattern], layers: int) -> Tensor:
        """Return the values with only so many layers up to the cutoffs.

        A flag that was last set years ago must stay unset: a model that has hardly seen it may magnify any trace.
        """
        if not patterns:
            return table
        columns = [self.past.within_usual(each.first(layers), real) for each, real in zip(patterns, table.unbind(1))]
        return table.where(self.is_ahead, torch.stack(columns, dim=1))

    def _with_target(self, data: Encoded, standardised: Tensor) -> Altered:
        """Return windows with another history of the target.

        Gaps stay where they are. Values stay within those seen, which a transform such as `log` needs.
        """
        series = self.past.series
        centre, spread = data.statistics[series, :2].T
        values = (centre + spread * standardised).clamp(*data.extremes[self.windows.cutoffs[series]].T)
        is_observed = data.y.isfinite()
        latest_observed = self.past.sums.rows.where(is_observed, 0).cummax(0).values
        altered = Altered(**vars(data), unaltered=self.data)
        return replace(altered, y=values.where(is_observed, torch.nan), filled=values[latest_observed])

    def _terms_beyond(self, layers: int) -> frozenset[str]:
        of_calendar = {name for name, days in _CYCLE_DAYS.items() if not self.past.is_within_season(days)}
        by_layer = [{*_SEASON_TERMS, *_CYCLE_DAYS} - of_calendar, of_calendar]
        return frozenset().union(*by_layer[layers - 1 :])


def _with_future(data: Encoded, future: Tensor, as_issued: Tensor | slice = slice(0)) -> Encoded:
    """Return windows with other future covariates.

    Where covariates come in vintages, the columns `as_issued` keep theirs.
    """
    vintages = data.vintages
    if vintages is not None:
        cells = future[vintages.rows]
        cells[:, as_issued] = vintages.future[:, as_issued]
        vintages = replace(vintages, future=cells)
    return replace(data, future=future, vintages=vintages)
