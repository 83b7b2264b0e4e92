"""Zeros that the history shows to be structural: a solar plant's night, a shop's Sundays or its closed days.

A rule is trusted at a cutoff if, where it would have applied before, the series was as good as never above zero,
though by chance it would have been several times.
"""

from collections.abc import Callable, Hashable
from functools import reduce
from typing import NamedTuple, Self

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.prefix_sums import PrefixSums, prefix_sums_of
from forecastkit.features.windows import Encoded, Windows
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_FEWEST_CYCLES = 3
_LONGEST_RUN = 28
# How many values above zero chance alone must have promised.
_EVIDENCE = 5.0
# A trace at dawn, as the days grow longer, does not disprove the night. This is its share of the usual size.
_TRACE = 0.01


class Trials(NamedTuple):
    """Running sums within each series, over the rows at which a rule applied."""

    found: Tensor  # the values' sizes
    usual: Tensor  # the series' mean size before each
    chances: Tensor  # its share of values above zero before each

    def held(self, rows: Tensor) -> Tensor:
        return self.found[rows] <= _TRACE * self.usual[rows]

    def proven(self, rows: Tensor) -> Tensor:
        return self.held(rows) & (self.chances[rows] >= _EVIDENCE)


class Zeros(Stage, name="zeros"):
    """covariates: whether future covariates are sure to be given."""

    covariates: bool = True

    # For each rule on a future covariate: its column, the encoded value, and whether all series together prove it.
    flags: list[tuple[int, float, bool]] = learned()

    def fit(self, windows: Windows) -> Self:
        """Find the rules that hold.

        Only a covariate's least and greatest values are tried: a flag's two states, or no sunlight at all.
        """
        data = windows.data
        self.flags = []
        if not (self.covariates and (data.y == 0).any()):
            return self
        last = windows.limits - 1
        for at, column in enumerate(data.future.unbind(1)):
            for value in column[data.y.isfinite()].aminmax():
                trials = _flag_trials(data, at, float(value))
                is_common = Trials(*(sums[last].sum(0, keepdim=True) for sums in trials)).proven(last.new_zeros(1))
                if is_common or trials.proven(last).any():
                    self.flags.append((at, float(value), bool(is_common)))
        return self

    def forward(self, windows: Windows) -> Tensor:
        """Return a (windows, horizon) mask of where the value is sure to be zero."""
        return any_rule(windows, [*self.by_season(windows), *(mask for _, mask in self.by_covariate(windows))])

    def by_season(self, windows: Windows) -> list[Tensor]:
        """Return a mask for each of the data's seasons, or none if there is no zero."""
        data = windows.data
        return [_by_season(windows, season) for season in data.seasons] if (data.y == 0).any() else []

    def by_covariate(self, windows: Windows) -> list[tuple[int, Tensor]]:
        """Return each rule's column and its mask."""
        data, cutoffs = windows.data, windows.cutoffs[:, None]
        masks = []
        for at, value, is_common in self.flags:
            applies = data.future_ahead[windows.cells(windows.target_rows), at] == value
            trials = _flag_trials(data, at, value)
            masks.append((at, applies & (trials.held(cutoffs) if is_common else trials.proven(cutoffs))))
        return masks


def any_rule(windows: Windows, masks: list[Tensor]) -> Tensor:
    return reduce(torch.logical_or, masks, torch.zeros_like(windows.target_rows, dtype=torch.bool))


def _prefix_sums(data: Encoded) -> PrefixSums:
    return prefix_sums_of(data, data.season)


def _before(data: Encoded, values: Tensor, length: Tensor | int) -> Tensor:
    """Return the mean over the observed rows among the `length` up to each row."""
    sums = _prefix_sums(data)
    observed = data.y.isfinite()
    total = sums.summed(values.double().where(observed, 0)).mean(sums.rows, length, sums.start)
    return total / sums.summed(observed).mean(sums.rows, length, sums.start).clamp_min(1e-12)


def _trials(data: Encoded, rule: Hashable, applies: Callable[[], Tensor], length: int) -> Trials:
    """Return a rule's trials, which are kept under the name `rule` for as long as the data is.

    The usual values are those of `length` rows.
    """
    sums = _prefix_sums(data)
    counted = sums.kept(("rule", rule), lambda: applies() & data.y.isfinite()).values > 0
    columns = {
        "found": lambda: data.y.abs().where(counted, 0),
        "usual": lambda: _before(data, data.y.abs(), length).where(counted, 0),
        "chances": lambda: _before(data, data.y != 0, length).where(counted, 0),
    }
    return Trials(*(sums.kept((name, rule), make).sums for name, make in columns.items()))


def _flag_trials(data: Encoded, column: int, value: float) -> Trials:
    return _trials(data, (column, value), lambda: data.future[:, column] == value, len(data.y))


def _by_season(windows: Windows, season: int) -> Tensor:
    """Apply the seasonal rule, which expects a zero if this place in the season was zero in each of the last few
    cycles, while other places were not.
    """
    data = windows.data
    sums = _prefix_sums(data)
    is_due = sums.kept(("due", season), lambda: _is_due(data, season)).values > 0

    def predicted(rows: Tensor, cycles_back: Tensor | int, last: Tensor) -> Tensor:
        earlier = rows - cycles_back * season
        earlier = torch.minimum(earlier + data.offsets[rows] - data.offsets[earlier.clamp_min(0)], last)
        return is_due[earlier.clamp_min(0)] & (earlier >= sums.start[rows])

    trials = _trials(data, season, lambda: predicted(sums.rows, 1, sums.rows - 1), _LONGEST_RUN * season)
    cutoffs = windows.cutoffs[:, None]
    return predicted(windows.target_rows, windows.steps // season + 1, cutoffs) & trials.proven(cutoffs)


def _is_due(data: Encoded, season: int) -> Tensor:
    """Say for each row whether the rule expects a zero one season later."""
    run = _runs(data, season)
    zero_share = 1 - _before(data, data.y != 0, season * run.clamp(1, _LONGEST_RUN))
    # After an outage every place has been zero, and that says nothing of any of them.
    is_due = (run >= _FEWEST_CYCLES) & (zero_share**run <= 0.5)
    # An hour that was dark all week is left to the daily rule, which learns of the first light six days sooner.
    for shorter in (each for each in data.seasons if each < season):
        is_due &= shorter * _runs(data, shorter) < season
    return is_due


def _runs(data: Encoded, season: int) -> Tensor:
    """Count for each row how many zeros have been observed at its place in the season since the last other value."""
    sums = _prefix_sums(data)
    phase = (sums.rows - sums.start + data.offsets) % season
    places = (sums.series * season + phase).cpu().numpy()
    y = pd.Series(data.y.cpu().numpy())
    zeros = y.eq(0).groupby(places, sort=False).cumsum()
    earlier = zeros.where(y.notna() & y.ne(0), 0).groupby(places, sort=False).cummax()
    return sums.rows.new_tensor((zeros - earlier).to_numpy())
