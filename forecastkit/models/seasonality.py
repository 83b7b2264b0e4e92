"""Classical decomposition of windows that may have gaps, and the test of whether they need it."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastkit.models.local import count_after, mean_of_observed

# Of the normal distribution, for a two-sided test at 90%.
_CRITICAL_VALUE = 1.6448536


class Season(NamedTuple):
    """y = adjusted * factor + offset. Both are (rows, season), and their last column is that of the window's last."""

    factor: Tensor
    offset: Tensor

    @classmethod
    def absent(cls, values: Tensor) -> "Season":
        return cls(values.new_ones(len(values), 1), values.new_zeros(len(values), 1))

    def where(self, chosen: Tensor, other: "Season") -> "Season":
        """Return this season in the chosen rows, and the other in the rest."""
        return Season(
            self.factor.where(chosen[:, None], other.factor), self.offset.where(chosen[:, None], other.offset)
        )

    def scaled(self, share: Tensor) -> "Season":
        """Return the season with its swing multiplied by `share`, which is (rows, 1)."""
        return Season(1 + share * (self.factor - 1), share * self.offset)

    def remove(self, values: Tensor) -> Tensor:
        length = values.shape[1]
        return (values - repeated(self.offset, length)) / repeated(self.factor, length)

    def restore(self, forecast: Tensor, ahead: Tensor) -> Tensor:
        phase = (ahead - 1) % self.factor.shape[1]
        return forecast * self.factor[:, phase] + self.offset[:, phase]


def repeated(pattern: Tensor, length: int) -> Tensor:
    """Repeat the pattern to (rows, length), ending on its last column."""
    return pattern.repeat(1, length // pattern.shape[1] + 1)[:, -length:]


def by_phase(values: Tensor, season: int) -> Tensor:
    """Reshape to (rows, cycles, season), with NaN in front to fill the first cycle."""
    return pad(values, (-values.shape[1] % season, 0), value=torch.nan).unflatten(1, (-1, season))


def is_positive(values: Tensor) -> Tensor:
    return ~(values <= 0).any(1)


def has_two_seasons(values: Tensor, season: int) -> Tensor:
    """Say for each row whether two seasons lie between the first and last observation, with more than one of them
    observed.
    """
    observed = ~values.isnan()
    return (_within_span(observed).sum(1) >= 2 * season) & (observed.sum(1) > season)


def is_seasonal(values: Tensor, season: int) -> Tensor:
    """Test whether |r[m]| > 1.645 sqrt((1 + 2 (r[1]^2 + .. + r[m - 1]^2)) / n), for the autocorrelations r and the
    season m.
    """
    centred = (values - mean_of_observed(values)).nan_to_num()
    padded = values.shape[1] + season
    spectrum = torch.fft.rfft(centred, padded)
    covariance = torch.fft.irfft(spectrum * spectrum.conj(), padded)
    correlation = covariance[:, 1 : season + 1] / covariance[:, :1]
    variance = (1 + 2 * correlation[:, :-1].square().sum(1)) / (~values.isnan()).sum(1)
    return has_two_seasons(values, season) & (correlation[:, -1].abs() > _CRITICAL_VALUE * variance.sqrt())


def moving_average(values: Tensor, season: int) -> Tensor:
    """Return the centred mean over one season. It is NaN within half a season of a series' ends."""
    observed = ~values.isnan()
    # A gap would tilt the mean towards the phases that are left, so only departures from the usual cycle are averaged.
    centre = mean_of_observed(values)
    cycle = mean_of_observed(by_phase(values - centre, season))[:, 0]
    departures = (values - centre - repeated(cycle, values.shape[1])).nan_to_num()
    mean = _centred_sums(departures, season) / _centred_sums(observed.to(values.dtype), season)
    is_whole = _centred_sums(_within_span(observed).to(values.dtype), season) == season
    return (centre + cycle.mean(1, keepdim=True) + mean).where(is_whole, torch.nan)


def additive_season(values: Tensor, trend: Tensor, season: int) -> Season:
    """Return the mean of y - trend at each phase, centred on 0."""
    offset = by_phase(values - trend, season).nanmean(1)
    offset = (offset - mean_of_observed(offset)).nan_to_num()
    return Season(torch.ones_like(offset), offset)


def multiplicative_season(values: Tensor, trend: Tensor, season: int) -> Season:
    """Return the mean of y / trend at each phase, scaled to a mean of 1. It is meant for positive values."""
    ratios = (values / trend).where(trend > 0, torch.nan)
    factor = by_phase(ratios, season).nanmean(1)
    factor = factor / mean_of_observed(factor)
    return Season(factor.where(factor > 0, 1), torch.zeros_like(factor))


def _within_span(observed: Tensor) -> Tensor:
    """Mark the columns from the first observation to the last."""
    return (observed.cumsum(1) > 0) & (observed | (count_after(observed) > 0))


def _centred_sums(values: Tensor, season: int) -> Tensor:
    """Return centred sums over one season. An even one reaches one column further, and its two ends count half."""
    totals = pad(values, (season // 2 + 1, season // 2)).cumsum(1)
    sums = totals[:, season:] - totals[:, :-season]
    return sums if season % 2 else (sums[:, 1:] + sums[:, :-1]) / 2
