"""The model's latest errors, each over the size that was expected of it, by the time of its target."""

import math
from functools import partial
from typing import Self

import torch
from torch import Tensor

from forecastkit.distribution.inputs import CELLS_AT_ONCE
from forecastkit.distribution.points import Outcomes
from forecastkit.features.prefix_sums import PrefixSum, prefix_sums_of
from forecastkit.features.windows import Windows
from forecastkit.runtime.threads import each
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_LARGEST_RATIO = 12.0
# Every mean starts from so many errors of the usual size, so a gap in the record says nothing.
_USUAL_ERRORS = 3.0
_LONGEST = 4000
_SHORTEST = 12
# In logs, at 24 errors. Recent errors beyond this are a change of regime, whether or not training has seen one.
_CHANGE = 0.45
_CYCLES = (4, 10, 20)
# Times of day within this share of a day on either side are taken together.
_NEAR = 1 / 16
# How far the errors at a time of day are followed before any head has a say.
_TIME_OF_DAY = 0.95


class RecentErrors(Stage, name="recent_errors"):
    """A `record` has a value for every row of the encoded data, NaN where no error is known."""

    season: int
    horizon: int
    # For a history too short to have shown how the errors' daily course changes through the year.
    follows_time_of_day: bool

    ids: list[str] = learned()
    ends: list[int] = learned()  # the time after each one's last row
    ratios: Tensor = learned()  # (ids, rows): those up to that time

    @property
    def lengths(self) -> list[int]:
        """The spans of the means."""
        day = max(self.season, _SHORTEST)
        return [min(span, _LONGEST) for span in (max(day // 4, 3), day, 4 * day, max(28 * day, 4 * self.horizon))]

    @property
    def reach(self) -> int:
        """How far back errors are measured. Among many series each has had only a few, and the heads know no more."""
        if len(self.ids) == 1:
            return self.lengths[-1]
        return max(int(self.ratios.isfinite().any(0).cumsum(0).count_nonzero()), self.horizon)

    def start(self) -> Self:
        self.ids = []
        self.ends = []
        self.ratios = torch.zeros(0, 1, dtype=torch.float32)
        return self

    def stops(self, windows: Windows) -> Tensor:
        """Return, for each series, the first row that came after those on record."""
        data = windows.data
        ends = dict(zip(self.ids, self.ends))
        firsts = data.panel.first_steps.tolist()
        known = data.starts.new_tensor([ends.get(name, first) - first for name, first in zip(data.ids, firsts)])
        return data.starts + known

    def record(self, windows: Windows) -> Tensor:
        data = windows.data
        record = torch.full_like(data.y, torch.nan)
        places = {name: at for at, name in enumerate(self.ids)}
        known = data.starts.new_tensor([at for at, name in enumerate(data.ids) if name in places])
        rows = self.stops(windows)[known, None] + torch.arange(-self.ratios.shape[1], 0, device=known.device)
        inside = (rows >= data.starts[known, None]) & (rows < (data.starts + data.lengths)[known, None])
        own = self.ratios[[places[name] for name in data.ids if name in places]]
        record[rows[inside]] = own.to(record)[inside]
        return record

    def enter(self, record: Tensor, outcomes: Outcomes, expected: Tensor) -> None:
        """Put errors on record. The windows must not overlap."""
        ratios = (outcomes.actual - outcomes.forecast).abs() / expected
        known = ratios.isfinite()
        record[outcomes.windows.target_rows[known]] = ratios[known].clamp_max(_LARGEST_RATIO)

    def keep_latest(self, record: Tensor, windows: Windows) -> None:
        data = windows.data
        length = min(self.lengths[-1], int(data.lengths.max()))
        rows = windows.limits[:, None] + torch.arange(-length, 0, device=record.device)
        self.ratios = record[rows.clamp_min(0)].where(rows >= data.starts[:, None], torch.nan).float()
        self.ids = data.ids
        self.ends = (data.panel.first_steps + (windows.limits - data.starts).cpu().numpy()).tolist()

    def forward(self, record: Tensor, windows: Windows) -> tuple[Tensor, Tensor]:
        """Return columns (windows, horizon, columns), and the log of a factor by which the scale follows them in any
        case.
        """
        summed = prefix_sums_of(windows.data, self.season).summed
        columns_of = partial(self._columns, summed(record.nan_to_num(1.0) - 1), summed(record.isfinite()))
        columns, changes = zip(*each(columns_of, windows.chunks(max(1, CELLS_AT_ONCE // self.horizon))))
        return torch.cat(columns), torch.cat(changes)

    def _columns(self, excess: PrefixSum, known: PrefixSum, windows: Windows) -> tuple[Tensor, Tensor]:
        cutoff, step, first = windows.cutoffs[:, None], windows.steps, windows.data.starts[windows.series, None]
        target = cutoff + 1 + step

        def totals_of(last: Tensor, length: int) -> tuple[Tensor, Tensor]:
            rows = (last + 1 - first).clamp(0, length)
            return excess.mean(last, length, first) * rows, known.mean(last, length, first) * rows

        spans = [totals_of(cutoff, length) for length in self.lengths]
        columns = [_log_mean(*span) for span in spans]
        change = self._change(*spans[2])
        near = 1 - (step + 1).double().log() / math.log(self.horizon + 1)
        columns += [column * near for column in columns]
        if self.season > 1:
            latest = target - (step // self.season + 1) * self.season
            rows = latest - self.season * torch.arange(_CYCLES[-1], device=latest.device)[:, None, None]
            for reach in sorted({0, int(_NEAR * self.season)}):
                totals, counts = totals_of(torch.minimum(rows + reach, cutoff), 2 * reach + 1)
                weight = 2 * reach + 1
                columns += [_log_mean(totals[:most].sum(0) / weight, counts[:most].sum(0) / weight) for most in _CYCLES]
            if self.follows_time_of_day:
                # A change at all hours shows at this one too, and must not count twice.
                usual = _TIME_OF_DAY * columns[len(spans) - 1]
                change = _TIME_OF_DAY * columns[-1] + (change - usual).where(change.abs() > usual.abs(), 0)
        return torch.stack([column.expand(target.shape) for column in columns], dim=2).float(), change

    def _change(self, excess: Tensor, count: Tensor) -> Tensor:
        """Return the change that chance cannot explain.

        Errors of one window go together, so a long horizon needs more of them.
        """
        bar = _CHANGE * (24 * self.horizon**0.75 / (count + _USUAL_ERRORS)) ** 0.25
        found = _log_mean(excess, count)
        return found.sign() * (found.abs() - bar).clamp_min(0)


def _log_mean(excess: Tensor, count: Tensor) -> Tensor:
    return (excess / (count + _USUAL_ERRORS)).log1p()
