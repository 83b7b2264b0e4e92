"""A linear autoregression for each window, so that thousands of series can each have their own in one batch."""

import torch
from torch import Tensor
from torch.nn.functional import one_hot, pad

from forecastkit.features.windows import Windows
from forecastkit.models.local import Local, mean_of_observed
from forecastkit.runtime.limits import MAX_LOOKBACK

_LATEST_LAGS = 26
_FEWEST_LAGS = 4
_SEASONS = 7
_LOOKBACK_SEASONS = 40
_FEWEST_STEPS = 200
_MOST_STEPS = 2000
_MOST_SLOTS = 24
_SLOT_SIZE = 0.5
_LEVEL_SIZE = 0.3
_ROUNDS = 2
# The age at which a row counts 1/e as much as the newest, as a share of the observed ones.
_MEMORY = 0.5
# Plain generalised cross-validation now and then chooses far too small a penalty (Kim and Gu 2004).
_FREEDOM_COST = 1.4
_CELLS_AT_ONCE = 2_000_000


class Autoregression(Local, name="ar"):
    """z[t] - m = sum_l a_l (z[t - l] - m) + c m + s[t], for the mean m of the season before t, fed its own output.

    z is the series or, if that is positive, its log. The lags are the latest ones and those at whole seasons, and s is
    a constant for each place in the season. Ridge finds them in each window, and wild rows count for less.
    """

    def own_lookback(self, windows: Windows, asked: int | None = None) -> int:
        season = windows.data.season
        usual = min(max(_LOOKBACK_SEASONS * season, _FEWEST_STEPS), _MOST_STEPS)
        return asked or min(max(usual, 4 * season), MAX_LOOKBACK)

    def extrapolate(self, values: Tensor, ahead: Tensor) -> Tensor:
        is_positive = ~(values <= 0).any(1, keepdim=True)
        series = values.double().log().where(is_positive, values)
        centre = mean_of_observed(series)
        spread = mean_of_observed((series - centre).square()).sqrt().clamp_min(1e-12)
        lags = _lags(self.layout.season, values.shape[1])
        blocks = ((series - centre) / spread).split(max(1, _CELLS_AT_ONCE // (values.shape[1] * len(lags))))
        season = min(self.layout.season, max(lags))
        forecast = centre + spread * torch.cat([_continued(block, lags, season, int(ahead[-1])) for block in blocks])
        return forecast.exp().where(is_positive, forecast)[:, ahead - 1].to(values.dtype)


def _continued(z: Tensor, lags: list[int], season: int, steps: int) -> Tensor:
    length = z.shape[1]
    reach = max(lags)
    path = pad(_carried_forward(z), (reach, steps), value=torch.nan)
    slots = min(season, _MOST_SLOTS)

    def design(first: int, stop: int) -> tuple[Tensor, Tensor]:
        """Return the columns and the level for each of these times.

        A lag from before the series' start is at the level.
        """
        earlier = path[:, first : stop + reach - 1].unfold(1, reach, 1)
        level = earlier[:, :, -season:].nanmean(2, keepdim=True)
        place = (torch.arange(first, stop, device=z.device) - length) % season * slots // season
        constants = _SLOT_SIZE * one_hot(place, slots).to(z.dtype).expand(len(z), -1, -1)
        columns = [earlier[:, :, [-lag for lag in lags]] - level, _LEVEL_SIZE * level, constants]
        return torch.cat(columns, dim=2).nan_to_num(), level[:, :, 0]

    x, level = design(0, length)
    # A row without a whole season before it follows another equation, and would spoil a series that has no noise.
    age = (~path[:, reach:-steps].isnan()).cumsum(1)
    is_early = age <= (age[:, -1:] // 2).clamp_max(season)
    coefficients = _robust_ridge(x, (z - level).masked_fill(is_early, torch.nan))
    # An explosive recursion is held to the values seen, one spread, and what a steady trend would add.
    low, high = z.nan_to_num().amin(1) - 1, z.nan_to_num().amax(1) + 1
    drift = (high - low) / (~z.isnan()).sum(1)
    for step in range(steps):
        x, level = design(length + step, length + step + 1)
        value = (level + (x @ coefficients)[:, :, 0])[:, 0]
        path[:, reach + length + step] = value.clamp(low - drift * (step + 1), high + drift * (step + 1))
    return path[:, -steps:]


def _lags(season: int, length: int) -> list[int]:
    latest = range(1, min(max(season + 2, _FEWEST_LAGS), _LATEST_LAGS) + 1)
    seasons = range(1, (_SEASONS if season >= 7 else 2) + 1)
    seasonal = [each * season + by for each in seasons for by in (-1, 0, 1)]
    return sorted({lag for lag in [*latest, *seasonal] if 0 < lag <= max(1, length // 2)})


def _carried_forward(values: Tensor) -> Tensor:
    places = torch.arange(values.shape[1], device=values.device)
    return values.gather(1, (places * ~values.isnan()).cummax(1).values)


def _robust_ridge(x: Tensor, y: Tensor) -> Tensor:
    """Return (rows, columns, 1) coefficients. Each row's penalty is chosen by generalised cross-validation."""
    is_used = ~y.isnan()
    count = is_used.sum(1, keepdim=True).clamp_min(1)
    y = y.nan_to_num()[:, :, None]
    recency = (
        -torch.arange(y.shape[1] - 1, -1, -1, device=y.device).float() / (_MEMORY * count.float())
    ).exp() * is_used
    weights = recency.double()
    penalties = count * torch.logspace(-8, 1, 19, dtype=x.dtype, device=x.device)
    for _ in range(_ROUNDS):
        weights = weights * count / weights.sum(1, keepdim=True).clamp_min(1e-300)
        weighted = (x * weights[:, :, None]).mT
        sizes, directions = torch.linalg.eigh(weighted @ x)
        sizes = sizes.clamp_min(0)[:, :, None]
        rotated = directions.mT @ (weighted @ y)
        inverse = 1 / (sizes + penalties[:, None])
        explained = (rotated.square() * inverse * (2 - sizes * inverse)).sum(1)
        unexplained = ((weights * y[:, :, 0].square()).sum(1, keepdim=True) - explained).clamp_min(1e-12)
        freedom = (count - _FREEDOM_COST * (sizes * inverse).sum(1)).clamp_min(1e-9)
        best = (unexplained / freedom.square()).argmin(1)
        coefficients = directions @ (rotated * inverse[torch.arange(len(x)), :, best, None])
        errors = (y - x @ coefficients)[:, :, 0].abs()
        typical = errors.where(is_used, torch.nan).nanmedian(1, keepdim=True).values.nan_to_num().clamp_min(1e-9)
        weights = recency / errors.clamp_min(typical)
    return coefficients
