"""The forecast object. Bands, quantiles, probabilities and sample paths are its views."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastkit.distribution.calibrator import KnownErrors
from forecastkit.distribution.marginals import Marginals
from forecastkit.errors import ForecastError
from forecastkit.stages.settings import checked
from forecastkit.stages.stage import derive_seed


@dataclass(frozen=True, eq=False)
class Forecast:
    """The distribution of the next steps from some cutoffs. Arrays are (windows, horizon), in the order of `keys`."""

    keys: pd.DataFrame  # unique_id and ds, for each window and step
    point: np.ndarray
    # The range that values can lie in.
    low: np.ndarray
    high: np.ndarray
    errors: KnownErrors | None
    # Which of the model's steps the columns are.
    steps: np.ndarray | slice
    # False where a window's horizon lacks a step that another's has, as when only one of them spans a change of clocks.
    wanted: np.ndarray
    seed: int = 0

    def quantile(self, level: float) -> np.ndarray:
        if not 0 < checked("level", level, float) < 1:
            raise ForecastError(f"A quantile lies between 0 and 1, such as 0.9; not {level}.")
        self._require(abs(2 * level - 1))
        values = self._marginals.quantile(np.full((1, 1, 1), level), slice(None))[0]
        return values[:, self.steps].clip(self.low, self.high)

    def band(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the central interval with this coverage, in percent."""
        if not 1 <= checked("level", level, float) < 100:
            raise ForecastError(f"level is a coverage in percent, from 1 to under 100, such as 80; not {level}.")
        return self.quantile(0.5 - level / 200), self.quantile(0.5 + level / 200)

    def above(self, threshold: float) -> np.ndarray:
        """Return the probability of a value greater than this."""
        self._require(0.5)
        beyond = 1 - self._marginals.cdf(checked("threshold", threshold, float))[:, self.steps]
        return np.where(threshold >= self.high, 0.0, np.where(threshold < self.low, 1.0, beyond))

    def sample(self, paths: int, seed: int | None = None) -> np.ndarray:
        """Draw paths, as (windows, paths, horizon).

        Steps depend on each other as the errors' did; windows are independent.
        """
        return np.stack(list(self.each_window(paths, seed)))

    def each_window(self, paths: int, seed: int | None = None) -> Iterator[np.ndarray]:
        """Yield `sample` one window at a time, without holding all of it."""
        errors = self._require(0.5)
        dependence = errors.dependence()
        firsts = self.keys.iloc[:: self.point.shape[1]]
        for at, (name, time) in enumerate(firsts.itertuples(index=False)):
            random = np.random.default_rng(derive_seed(self.seed if seed is None else seed, str(name), str(time)))
            values = self._marginals.quantile(dependence.levels(paths, random)[:, None], slice(at, at + 1))
            yield values[:, 0, self.steps].clip(self.low[at], self.high[at])

    @cached_property
    def _marginals(self) -> Marginals:
        assert self.errors is not None
        return self.errors.marginals()

    def _require(self, coverage: float) -> KnownErrors:
        if self.errors is None:
            raise ForecastError(NO_INTERVALS)
        self.errors.require(coverage)
        return self.errors


NO_INTERVALS = (
    "level, quantiles, threshold and sample paths need intervals=scaled, conformal or adaptive; "
    "this model has intervals=none."
)
