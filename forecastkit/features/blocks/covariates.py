"""The aligned columns that come from covariates."""

import torch
from torch import Tensor

from forecastkit.features.aligned_windows import LONG, AlignedWindows, Phases
from forecastkit.features.blocks.base import Columns, Group, InputBlock, Timeless
from forecastkit.features.holidays import NEAR_HOLIDAYS
from forecastkit.features.prefix_sums import PrefixSum, PrefixSums
from forecastkit.features.windows import Encoded

# Of a standardised covariate's changes. With less than this, a slope on them is mostly noise.
_LEAST_VARIANCE = 0.01
# With more covariates of a role than this, each gets only its main columns.
_DETAILED = 6


class Covariates(InputBlock, name="covariates"):
    """A group of columns for each future and each past covariate."""

    def reach(self, view: AlignedWindows) -> int:
        return max(LONG * view.lookback + view.season, view.seasonal_reach)

    def groups(self, view: AlignedWindows) -> list[Group]:
        future, past = view.data.names["future"], view.data.names["past"]
        phases = {season: view.phases(season) for season in view.seasons} if future or past else {}
        made = [(name, _future(view, at, phases, len(future) <= _DETAILED)) for at, name in enumerate(future)]
        return made + [(name, _past(view, at, phases, len(past) <= _DETAILED)) for at, name in enumerate(past)]


class NearHolidays(Timeless, name="near_holidays"):
    """Whether the target's day is before or after a public holiday, or bridges one."""

    def groups(self, view: AlignedWindows) -> list[Group]:
        return [("near holidays", dict(zip(NEAR_HOLIDAYS, view.data.near_holidays[view.target].unbind(2))))]


class Static(Timeless, name="static"):
    """The static covariates of the window's series."""

    def columns(self, view: AlignedWindows) -> Columns:
        values = view.data.static[view.windows.series, :, None]
        return {f"static {name}": values[:, at] for at, name in enumerate(view.data.names["static"])}


def summed_covariate(data: Encoded, sums: PrefixSums, role: str, at: int) -> PrefixSum:
    return sums.kept((role, at), lambda: getattr(data, role)[:, at])


def summed_ahead(data: Encoded, sums: PrefixSums, at: int) -> PrefixSum:
    """Return a future covariate by `Windows.cells`, for looking past a cutoff."""
    if (vintages := data.vintages) is None:
        return summed_covariate(data, sums, "future", at)
    values = vintages.future[:, at].double()
    return sums.once(("ahead", at), lambda: PrefixSum(values, vintages.running.sums(values)))


def _future(view: AlignedWindows, at: int, phases: dict[int, Phases], detailed: bool) -> Columns:
    """Give a future covariate at the target's time, and against what it was at the times whose target values the model
    is shown.
    """
    summed = summed_covariate(view.data, view.sums, "future", at)
    ahead = summed_ahead(view.data, view.sums, at)
    cutoff, target, start = map(view.windows.cells, (view.cutoff, view.target, view.start))
    now = ahead.values[target]
    columns = {"": now, " from lately": now - view.mean(summed, view.season)}
    for season, (rows, _, exist) in phases.items():
        columns[f" from season {season} lag 1"] = (now - summed.values[rows[0]]) * exist
        if detailed:
            columns[f" from season {season} mean"] = (now - summed.values[rows].mean(0)) * exist
    if detailed:
        last_known = cutoff + view.windows.horizon
        columns[" from before"] = now - ahead.values[target - 1]
        columns[" from after"] = now - ahead.values[torch.minimum(target + 1, last_known)]
        columns[" from cutoff"] = now - summed.values[view.cutoff]
        columns[" from lookback"] = now - view.mean(summed, view.lookback)
        if view.season > 1:
            columns[" mean"] = ahead.mean(target, view.season, start)
            around = torch.minimum(target + view.season // 2, last_known)
            columns[" mean around"] = ahead.mean(around, view.season, start) - view.mean(summed, view.season)
        columns |= _effects(view, at, now, phases)
    name = view.data.names["future"][at]
    return {f"future {name}{suffix}": column for suffix, column in columns.items()}


def _effects(view: AlignedWindows, at: int, now: Tensor, phases: dict[int, Phases]) -> Columns:
    """Return a covariate's change times the slope that the target has lately had on it, which may differ between
    series.
    """
    sums = view.sums
    values = summed_covariate(view.data, view.sums, "future", at).values

    def change(values: Tensor) -> Tensor:
        return sums.change(values, view.season)

    cross = sums.kept(("cross", at), lambda: change(values) * change(sums.y.values))
    square = sums.kept(("square", at), lambda: change(values).square())
    earlier = phases[view.season].rows if view.season in phases else view.cutoff[None]
    changes = {"lag 1": now - values[earlier[0]], "mean": now - values[earlier].mean(0)}
    columns: Columns = {}
    for span, length in (("short", max(view.lookback // 2, 1)), ("long", LONG * view.lookback)):
        slope = view.mean(cross, length) / (view.mean(square, length) + _LEAST_VARIANCE)
        columns |= {f" {span} effect from {base}": view.sized(slope * each) for base, each in changes.items()}
    return columns


def _past(view: AlignedWindows, at: int, phases: dict[int, Phases], detailed: bool) -> Columns:
    """Give a past covariate's latest values, and those that lie a horizon or a season before the target."""
    summed = summed_covariate(view.data, view.sums, "past", at)
    usual = view.mean(summed, view.lookback)
    columns = {"": summed.values[view.cutoff], " lately": view.mean(summed, max(view.season, 2)) - usual}
    if detailed:
        for back in (1, 2):
            columns[f" change {back}"] = columns[""] - view.at(summed.values, view.cutoff - back)
        columns[" lookback"] = usual
        columns[" a horizon before"] = view.at(summed.values, view.target - view.windows.horizon) - usual
        if view.season in phases:
            columns[f" season {view.season} lag 1"] = summed.values[phases[view.season].rows[0]] - usual
    name = view.data.names["past"][at]
    return {f"past {name}{suffix}": column for suffix, column in columns.items()}
