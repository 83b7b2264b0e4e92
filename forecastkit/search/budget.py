"""The clock that the candidates of model=auto are scored against."""

import math
import time

import torch
from torch import Tensor

from forecastkit.ensemble.pool import Fold, strategy_of
from forecastkit.strategy.per_series import PerSeries
from forecastkit.strategy.predictor import Predictor

# How much longer another kind of model is expected to take than a ridge, until one has been timed.
_OVER_RIDGE = 6
_SERIES_TO_TIME = 4
_WINDOWS_TO_TIME = 128


class Budget:
    """Times the candidates, and foresees whether one more would finish in time."""

    def __init__(self, seconds: float | None, folds: list[Fold], started: float) -> None:
        self.folds = folds
        # Refitting the chosen members can cost as much as one more fold, so that share of the budget is left for it.
        self.deadline = math.inf if seconds is None else started + seconds * len(folds) / (len(folds) + 1)
        self.slowest: dict[tuple[str, str], float] = {}

    @property
    def is_spent(self) -> bool:
        return time.monotonic() > self.deadline

    def allows(self, member: Predictor) -> bool:
        if self.deadline == math.inf:
            return True
        return not self.is_spent and time.monotonic() + self._likely_seconds(member) <= self.deadline

    def forecasts_of(self, member: Predictor, must_finish: bool) -> list[Tensor] | None:
        """Return a candidate's forecasts for each fold, or None if the first shows that the others would
        end too late.
        """
        started = time.monotonic()
        forecasts = []
        for done, fold in enumerate(self.folds):
            if done and not must_finish:
                needed = (time.monotonic() - started) * len(self.folds) / done
                if started + needed > self.deadline:
                    return None
            forecasts.append(fold.forecast(member))
        if not isinstance(member, PerSeries):
            kind = strategy_of(member).name, strategy_of(member).model.name
            self.slowest[kind] = max(self.slowest.get(kind, 0), time.monotonic() - started)
        return forecasts

    def _likely_seconds(self, member: Predictor) -> float:
        """Estimate a candidate's time, from a few of its series if it fits each one, or else from the candidates
        already scored.
        """
        if isinstance(member, PerSeries):
            return self._seconds_from_some_series(member)
        if not member.traits.learns:
            return self._seconds_from_some_windows(member)
        member = strategy_of(member)
        by_ridge = _OVER_RIDGE * self.slowest.get((member.name, "ridge"), math.inf)
        unlike_any = min(by_ridge, max(self.slowest.values(), default=0.0))
        return self.slowest.get((member.name, member.model.name), unlike_any)

    def _seconds_from_some_windows(self, member: Predictor) -> float:
        """Estimate the time of a model that does all its work as it forecasts."""
        fold = self.folds[-1]
        fitted = member.but().fit(fold.training)
        some = fold.validation.thinned(_WINDOWS_TO_TIME)
        started = time.monotonic()
        fitted.predict(some)
        return (time.monotonic() - started) * sum(len(each.validation) for each in self.folds) / len(some)

    def _seconds_from_some_series(self, member: PerSeries) -> float:
        fold = self.folds[-1]
        owners = fold.training.series.unique()
        some = owners[:: math.ceil(len(owners) / _SERIES_TO_TIME)][: max(1, len(owners) // 8)]
        started = time.monotonic()
        training, validation = (each.take(torch.isin(each.series, some)) for each in (fold.training, fold.validation))
        fitted = member.but().fit(training)
        if len(validation):
            fitted.predict(validation)
        return (time.monotonic() - started) * len(self.folds) * len(owners) / len(some)
