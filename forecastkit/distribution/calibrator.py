"""The contract of a calibrator, which turns a pipeline's past errors into the distribution of its forecasts."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, Self, TypeVar

import numpy as np
import torch
from torch import Tensor

from forecastkit.distribution.dependence import Dependence
from forecastkit.distribution.marginals import Marginals
from forecastkit.features.windows import Windows
from forecastkit.panel.panel import Panel
from forecastkit.stages.stage import Stage


class Pooled(Protocol):
    def pooled(self, device: torch.device) -> AbstractContextManager[None]: ...


# A fitted pipeline, or as much of one as a kind of calibrator needs.
Fitted = TypeVar("Fitted", bound=Pooled, contravariant=True)


class Calibrator(Stage, Generic[Fitted]):
    """An unfitted calibrator gives a fitted one from errors out of fold if it can, or else from those of a second fit.

    It holds no pipeline, and is handed the one whose errors it describes.
    """

    # Whether it implements `from_folds`.
    uses_folds: ClassVar[bool] = False

    if TYPE_CHECKING:

        @property
        def error_count(self) -> int: ...

    def from_folds(self, pipeline: Fitted, windows: Windows) -> Self:
        """Return a calibrator from the errors of a pipeline that forecasts its training windows out of fold."""
        raise NotImplementedError

    def from_second_fit(self, earlier: Fitted | None, whole: Fitted, panel: Panel, stops: np.ndarray) -> Self:
        """Return a calibrator for `whole`, from the errors of `earlier`, which has not seen the rows from `stops` on.

        Without `earlier`, there were too few rows for a second fit.
        """
        raise NotImplementedError

    def or_naive(self, pipeline: Fitted, panel: Panel) -> Self:
        """Return this calibrator, or one from a naive forecast's errors if its own are too few."""
        return self

    def absorb(self, pipeline: Fitted, arrivals: Windows, forget: float) -> None:
        """Take in the errors at the targets from `arrivals.since` on, before the pipeline learns from them."""
        raise NotImplementedError

    def marginals(self, pipeline: Fitted, windows: Windows, forecast: Tensor, /) -> Marginals:
        raise NotImplementedError

    def dependence_at(self, pipeline: Fitted, windows: Windows) -> Dependence:
        raise NotImplementedError

    def require(self, pipeline: Fitted, coverage: float) -> None:
        """Raise TooShort if the errors are too few for a central interval of this coverage."""
        raise NotImplementedError


@dataclass(frozen=True)
class KnownErrors(Generic[Fitted]):
    """What a calibrator knows of the errors of one forecast. Each part is worked out when it is first needed."""

    calibrator: Calibrator[Fitted]
    pipeline: Fitted
    windows: Windows
    forecast: Tensor

    def marginals(self) -> Marginals:
        with self.pipeline.pooled(self.forecast.device):
            return self.calibrator.marginals(self.pipeline, self.windows, self.forecast)

    def dependence(self) -> Dependence:
        return self.calibrator.dependence_at(self.pipeline, self.windows)

    def require(self, coverage: float) -> None:
        self.calibrator.require(self.pipeline, coverage)


def errors_needed(coverage: float) -> int:
    """Return the fewest errors whose largest still bounds a new one with this probability."""
    return math.ceil(round(coverage / (1 - coverage), 9))
