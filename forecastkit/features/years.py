"""What earlier years say of a target: their values at the same time of day and of the year."""

from typing import Self

import torch
from torch import Tensor

from forecastkit.features.history import History
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.scaling import Scaling, identity_scaling
from forecastkit.features.windows import Windows

YEAR = 365.25
_YEARS = 5
_DAYS_AROUND = 12
_ANOMALY_DAYS = 28
_ANOMALIES = 36
# Beside the anomalies that a series has had, so many count as having lasted by half.
_USUAL_ANOMALIES = 12
_SPELL_DAYS = 2.5
_CELLS_AT_ONCE = 20_000


def earlier_years(windows: Windows, stride: int = 1) -> Tensor:
    """Return (windows, steps, values) taken from up to five years, on every `stride`th day within twelve of the
    target's date.

    Each year is moved by as much of its difference from the last four weeks as tends to last. NaN where there is none.
    """
    data = windows.data
    targets = windows.target_rows[:, :, None, None]
    day = max(1, round(1 / data.step_days))
    days = day * data.step_days
    around = int(_DAYS_AROUND / days)
    years = day * targets.new_tensor([round(year * YEAR / days) for year in range(1, _YEARS + 1)])
    rows = targets - years[:, None] - day * torch.arange(-around, around + 1, stride, device=years.device)
    rows += data.offsets[targets] - data.offsets[rows.clamp_min(0)]
    first, last = data.starts[windows.series, None, None, None], windows.cutoffs[:, None, None, None]
    is_known = (rows >= first) & (rows <= last)
    values = data.y[rows.where(is_known, 0)] + _lasting_changes(windows, years)[:, None, :, None]
    return values.where(is_known, torch.nan).flatten(2)


def _lasting_changes(windows: Windows, years: Tensor) -> Tensor:
    """Return the (windows, years) changes that are expected to last.

    Growth lasts and a warm spell does not, so the share is each series' own autocorrelation.
    """
    data = windows.data
    span = max(1, round(_ANOMALY_DAYS / data.step_days))
    level = prefix_sums_of(data, data.season).y
    first = data.starts[windows.series, None, None]
    ends = windows.cutoffs[:, None, None] - span * torch.arange(_ANOMALIES, device=years.device)[:, None]
    changes = level.mean(ends, span, first) - level.mean(ends - years, span, first)
    changes = changes.where(ends - years - span + 1 >= first, torch.nan)
    anomalies = changes.nanmean(2)
    later, earlier = anomalies[:, :-1], anomalies[:, 1:]
    pairs = earlier.isfinite().sum(1)
    found = ((later * earlier).nansum(1) / earlier.square().nansum(1)).nan_to_num().clamp(0, 1)
    # The surer a lasting change is, the less a guess may water it down.
    doubt = _USUAL_ANOMALIES * (1 - found**2 * pairs / (pairs + 3))
    lasting = (pairs * found + 0.5 * doubt) / (pairs + doubt)
    return lasting[:, None] * changes[:, 0].nan_to_num() * windows.spread


class Years(History, name="years"):
    """x = the latest values; then for each step the median of `earlier_years`, or NaN without any."""

    def fit(self, windows: Windows) -> Self:
        super().fit(windows)
        self.fitted_blocks = [*self.fitted_blocks, ("earlier years", windows.horizon, 0)]
        if int(windows.data.lengths.min()) * windows.data.step_days < YEAR:
            self.note("Where a series has no earlier year, climatology repeats its last season.", "no_earlier_year")
        return self

    def forward(self, windows: Windows) -> tuple[Tensor, Scaling]:
        usual = torch.cat([_usual(some) for some in windows.chunks(max(1, _CELLS_AT_ONCE // windows.horizon))])
        x = torch.cat([windows.history(self.length), usual], dim=1)
        return x.to(windows.data.dtype), identity_scaling(windows)


def _usual(windows: Windows) -> Tensor:
    if not windows.data.step_days:
        return windows.data.y.new_full((len(windows), windows.horizon), torch.nan)
    data = windows.data
    values = earlier_years(windows)
    # torch takes the lower of two middle values.
    usual = (values.nanmedian(2).values - (-values).nanmedian(2).values) / 2
    day = min(max(1, round(1 / data.step_days)), windows.horizon)
    # The day ahead is usually like the one just gone, so their difference is the present spell of weather.
    yesterday = windows.history(max(1, round(1 / data.step_days)))[:, :day]
    spell = (yesterday - usual[:, :day]).mean(1, keepdim=True).nan_to_num()
    return usual + spell * (-(windows.steps.float() + (day + 1) / 2) * data.step_days / _SPELL_DAYS).exp()
