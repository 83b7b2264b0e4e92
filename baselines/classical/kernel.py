"""Support vector regression and the Gaussian process, fitted by scikit-learn."""

import warnings
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.linalg.kernel import squared_distances
from forecastkit.models.base import Model
from forecastkit.models.footprint import kernel_bytes
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed
from forecastkit.stages.state import learned

_ROWS_FOR_LIKELIHOOD = 400


class _Expansion(Model):
    """y = intercept + basis(x) @ coefficients, fitted to targets scaled to unit spread."""

    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    kernel_matrices: ClassVar[int] = 3

    rows: int = within(3000, 3, 20_000)

    support: Tensor = learned()  # (rows, columns); the linear model has none, and no width
    width: Tensor = learned()
    coefficients: Tensor = learned()
    intercept: Tensor = learned()

    def basis(self, x: Tensor) -> Tensor:
        return (-squared_distances(x, self.support) / self.width).exp_()

    def solve(self, x: Tensor, y: np.ndarray, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and intercepts. It also keeps what `basis` needs."""
        raise NotImplementedError

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        return kernel_bytes(samples, self.rows, self.kernel_matrices)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        from sklearn.exceptions import ConvergenceWarning

        x, y, weight = self.at_most(samples, self.rows)
        y = y.double()
        mean = y.mean(0)
        spread = y.std(0, correction=0).clamp_min(1e-12)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            solved = self.solve(
                x, ((y - mean) / spread).cpu().numpy(), None if weight is None else weight.cpu().numpy()
            )
        coefficients, intercept = map(y.new_tensor, solved)
        self.coefficients = coefficients * spread
        self.intercept = mean + intercept * spread
        self.steps_are_alike(samples)

    def forward(self, x: Tensor) -> Tensor:
        return torch.addmm(self.intercept, self.basis(x), self.coefficients)


def _mean_square_distance(x: Tensor) -> Tensor:
    return (2 * x.double().var(0, correction=0).sum()).clamp_min(1e-12)


class SVR(_Expansion, name="svr"):
    """Epsilon-insensitive regression with the kernel exp(-|x - x'|^2 / (bandwidth d)), one for each step.

    d is the mean squared distance between rows. epsilon is in standard deviations of the target.
    rows: the most windows that it is fitted on.
    """

    space: ClassVar[dict[str, Any]] = {"cost": [0.3, 3.0, 30.0], "bandwidth": [0.5, 2.0, 10.0], "epsilon": [0.01, 0.1]}

    cost: float = within(3.0, 1e-9)
    epsilon: float = within(0.1, 0)
    bandwidth: float = within(2.0, 1e-9)

    def solve(self, x: Tensor, y: np.ndarray, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        from sklearn import svm

        self.support = x.clone()
        self.width = self.bandwidth * _mean_square_distance(x)
        kernel = self.basis(x).cpu().numpy()
        coefficients = np.zeros_like(y)
        intercepts = np.zeros(y.shape[1])
        for step in track(range(y.shape[1]), "SVR"):
            fit = svm.SVR(kernel="precomputed", C=self.cost, epsilon=self.epsilon).fit(kernel, y[:, step], weight)
            coefficients[fit.support_, step] = fit.dual_coef_[0]
            intercepts[step] = fit.intercept_[0]
        return coefficients, intercepts


class LinearSVR(_Expansion, name="lsvr"):
    """A linear autoregression with the squared epsilon-insensitive loss, one for each step."""

    kernel_matrices: ClassVar[int] = 0
    space: ClassVar[dict[str, Any]] = {"cost": {"low": 2.0**-10, "high": 2.0**4, "log": True}}

    cost: float = within(0.05, 1e-9)
    epsilon: float = within(0.05, 0)
    rows: int = within(8000, 3)

    def basis(self, x: Tensor) -> Tensor:
        return x.double()

    def solve(self, x: Tensor, y: np.ndarray, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        from sklearn import svm

        settings = {"loss": "squared_epsilon_insensitive", "dual": False, "random_state": derive_seed(self.seed)}
        rows = x.cpu().double().numpy()
        fits = [
            svm.LinearSVR(C=self.cost, epsilon=self.epsilon, **settings).fit(rows, each, weight)
            for each in track(list(y.T), "LSVR")
        ]
        return np.stack([fit.coef_ for fit in fits], axis=1), np.concatenate([fit.intercept_ for fit in fits])


class GaussianProcess(_Expansion, name="gp"):
    """The posterior mean under an RBF kernel with white noise.

    Its sizes maximise the likelihood of a few hundred windows, unless `noise` and `bandwidth` (as for svr) fix them.
    """

    space: ClassVar[dict[str, Any]] = {"noise": [0.003, 0.03, 0.3], "bandwidth": [0.5, 2.0, 10.0, 50.0]}

    noise: float | None = within(None, 1e-8)
    bandwidth: float | None = within(None, 1e-9)

    def solve(self, x: Tensor, y: np.ndarray, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        from sklearn.gaussian_process import GaussianProcessRegressor, kernels

        rows = x.cpu().double().numpy()
        unit = float(_mean_square_distance(x) / 2) ** 0.5
        bounds = "fixed" if self.bandwidth else (0.1 * unit, 100 * unit)
        shape = kernels.RBF(unit * (self.bandwidth or 2.0) ** 0.5, bounds)
        white = kernels.WhiteKernel(self.noise or 0.3, "fixed" if self.noise else (1e-5, 10))
        few = slice(None, None, len(rows) // _ROWS_FOR_LIKELIHOOD | 1)
        kernel = kernels.ConstantKernel(1.0, (1e-2, 1e3)) * shape + white
        tuned = GaussianProcessRegressor(kernel).fit(rows[few], y[few]).kernel_
        noise = tuned.k2.noise_level / (1.0 if weight is None else np.maximum(weight, 1e-6))
        fit = GaussianProcessRegressor(tuned.k1, alpha=noise, optimizer=None).fit(rows, y)
        self.support = x.clone()
        self.width = torch.tensor(2 * tuned.k1.k2.length_scale**2, dtype=torch.float64, device=x.device)
        return tuned.k1.k1.constant_value * fit.alpha_.reshape(y.shape), np.zeros(y.shape[1])
