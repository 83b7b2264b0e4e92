"""ARIMA, fitted by statsmodels."""

import itertools
import warnings
from types import ModuleType
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.errors import ForecastError
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.models.ridge import Ridge
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned


def series_in(lags: np.ndarray) -> np.ndarray:
    """The series that consecutive windows were cut from, with a gap wherever one does not continue the last."""
    follows = np.r_[False, np.isclose(lags[1:, :-1], lags[:-1, 1:]).all(axis=1)]
    gap = np.full(lags.shape[1], np.nan)
    return np.concatenate([row[-1:] if on else np.r_[gap, row] for row, on in zip(lags, follows)])[len(gap) :]


class ARIMA(Model, name="arima"):
    """The order is chosen by AIC among `p` and `q`, and `d` by the augmented Dickey-Fuller test unless it is given.

    Its forecast from a window is an affine map of that window, and the map is what is kept. Covariates and denoised
    channels, if there are any, enter through a ridge regression on its errors.
    rows: each series has a model of its own, fitted on at most this many of its latest windows.
    """

    takes_weights: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    one_series_only: ClassVar[bool] = True
    inputs: ClassVar[dict[str, Any]] = {"anchor": "none", "calendar": False, "differences": 0}
    longest_lookback: ClassVar[int | None] = 48
    space: ClassVar[dict[str, Any]] = {"p": [1, 2, 3], "d": [0, 1], "q": [0, 1, 2, 3]}

    p: tuple[int, ...] = within((1, 2, 3), 0, 50)
    d: int | None = within(None, 0, 2)
    q: tuple[int, ...] = within((0, 1, 2), 0, 50)
    rows: int = within(3000, 10)

    order: list[int] = learned()
    intercept: Tensor = learned()  # (outputs,)
    slopes: Tensor = learned()  # (lookback, outputs)
    regression: Ridge = learned()  # only if there are columns beside the lags

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        # Importing it turns its warnings on, so that has to happen before they are silenced.
        import statsmodels.tsa.api as statsmodels

        if len(samples) > self.rows:
            text = f"model arima was fitted on the latest {self.rows:,} training windows; model.rows sets that."
            self.note(text, "rows_capped")
        else:
            self.no_effect("model.rows", "there are no more training windows than that")
        self.steps_are_alike(samples)
        samples = borders.latest(samples, self.rows)
        x, y, _ = samples.dense()
        length = self.layout.lookback
        steps = self.layout.steps
        series = series_in(x[:, :length].cpu().double().numpy())
        probes = np.concatenate([np.zeros((1, length)), np.eye(length)])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fitted = self._best_fit(statsmodels, series[-2 * self.rows :])
            responses = np.stack([fitted.apply(probe).forecast(steps.stop)[steps.start :] for probe in probes])
        if not np.isfinite(responses).all():
            raise ForecastError("ARIMA found no stable model of this series. Set model.p, model.d and model.q.")
        affine = torch.tensor(responses, device=x.device)
        self.intercept = affine[0]
        self.slopes = affine[1:] - affine[0]
        if x.shape[1] > length:
            self.regression = Ridge().fit(Samples.of(x, y - self._from_lags(x).to(y), times=samples.times))

    def _best_fit(self, statsmodels: ModuleType, series: np.ndarray) -> Any:
        observed = series[~np.isnan(series)]
        d = self.d
        if d is None:
            testable = len(observed) > 12 and np.ptp(observed) > 0
            d = int(not testable or not statsmodels.adfuller(observed)[1] < 0.05)
        fits: list[Any] = []
        for p, q in [*itertools.product(self.p, self.q), (0, 0)]:
            if (p, q) == (0, 0) and fits:
                break
            try:
                fit = statsmodels.ARIMA(series, order=(p, d, q)).fit(cov_type="none")
            except (np.linalg.LinAlgError, ValueError, IndexError):
                continue
            # A filter that has broken down reports a likelihood of exactly one.
            if np.isfinite(fit.aic) and fit.llf != 0:
                fits.append(fit)
        if not fits:
            raise ForecastError("ARIMA could not be fitted to this series. Set model.p, model.d and model.q.")
        best = min(fits, key=lambda fit: fit.aic)
        self.order = list(best.model.order)
        return best

    def _from_lags(self, x: Tensor) -> Tensor:
        return torch.addmm(self.intercept, x[:, : len(self.slopes)].double(), self.slopes)

    def forward(self, x: Tensor) -> Tensor:
        return self._from_lags(x) + (self.regression(x) if x.shape[1] > len(self.slopes) else 0)
