"""AdaBoost for regression, in which a window counts as missed if its error is above a threshold (Liu et al. 2019)."""

import math
from typing import ClassVar, Self

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.pool import Pool, strategy_of
from forecastkit.errors import TooShort, counted
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.footprint import require_room_for
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.predictor import Predictor

# In spreads of the series. A relative error would otherwise be infinite at a target of zero.
_SMALLEST_TARGET = 0.1
_LEAST_MISS_RATE = 1e-3


def miss_rate(distributions: list[Tensor], misses: list[Tensor]) -> float:
    """Return Eq. 24 with misses as 0 or 1: each part's weighted miss rate, averaged by the parts' sizes."""
    rates = [len(missed) * float(shares @ missed.to(shares)) for shares, missed in zip(distributions, misses)]
    return sum(rates) / sum(map(len, misses))


def importance(rate: float) -> float:
    """Return a learner's importance, by Eq. 27."""
    rate = max(rate, _LEAST_MISS_RATE)
    return 0.5 * math.log((1 - rate) / rate)


def reweighted(shares: Tensor, missed: Tensor, alpha: float) -> Tensor:
    """Return the windows' next weights, by Eqs. 28 and 29."""
    shares = shares * (alpha * (2 * missed.to(shares) - 1)).exp()
    return shares / shares.sum()


class AdaBoost(Ensemble, name="adaboost"):
    """Each learner is fitted with more weight on the training windows that the last one missed.

    quantile: the threshold is this quantile of the first learner's relative errors, unless `threshold` gives one.
    retries: how many more seeds are tried for a round whose learner is not accepted, before boosting stops.
    most_fits: the most learners that are trained in all, accepted or not.
    """

    relative: ClassVar[bool] = True

    rounds: int = within(5, 1, 1000)
    quantile: float = within(0.6, 0.5, 0.99)
    threshold: float | None = within(None, 0)
    retries: int = within(2, 0, 100)
    most_fits: int | None = within(None, 1)

    threshold_used: float | None = learned(saved_as="threshold")

    def objection(self, model: Model, pooled: bool) -> str | None:
        if pooled:
            return "boosting makes its own members, and would discard the search's pool"
        return None if model.takes_weights else "it takes no sample weights"

    def parts(self, windows: Windows, validation: Windows | None) -> tuple[list[Windows], Windows | None]:
        """Return the windows that are judged, the training ones first, and those that the learners may validate on."""
        return [windows], validation

    def accepts(self, rate: float, misses: list[Tensor]) -> bool:
        return rate < 0.5

    def errors(self, learner: Predictor, windows: Windows) -> Tensor:
        """Return each window's error, averaged over its observed steps."""
        found = []
        for chunk in windows.chunks():
            targets = chunk.targets()
            unit = torch.maximum(targets.abs(), _SMALLEST_TARGET * chunk.spread) if self.relative else chunk.spread
            found.append(((learner.predict(chunk) - targets).abs() / unit).nanmean(1))
        return torch.cat(found)

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        base = strategy_of(pool.members[0])
        threshold = self.threshold
        parts, validation = self.parts(windows, validation)
        parts = [base.trainable(part) for part in parts]
        parts = [part.take(part.complete(range(1))) for part in parts]
        if not all(map(len, parts)):
            raise TooShort(f"There are too few rows to boost at a lookback of {base.features.length}. Shorten it.")
        distributions = [windows.data.y.new_full((len(part),), 1 / len(part)) for part in parts]
        retries = self.retries if base.model.is_random else 0
        accepted: list[Predictor] = []
        alphas = []
        rejected: list[Predictor] = []
        for turn in track(range(self.rounds), "Boosting"):
            attempts = self._attempts(retries, len(accepted) + len(rejected))
            for attempt in range(attempts):
                seed = derive_seed(base.model.seed, "learner", turn, attempt)
                learner = self.member_from(base.but(**{"model.seed": seed}))
                learner.fit(parts[0].but(weight=distributions[0] * len(parts[0])), validation)
                if turn == attempt == 0:
                    require_room_for(self.rounds, learner, "learners", "Lower ensemble.rounds or model.width.")
                errors = [self.errors(learner, part) for part in parts]
                if threshold is None:
                    threshold = float(errors[0].sort().values[int(self.quantile * (len(errors[0]) - 1))])
                misses = [each > threshold for each in errors]
                rate = miss_rate(distributions, misses)
                if self.accepts(rate, misses):
                    break
                rejected.append(learner)
            else:
                break
            accepted.append(learner)
            alphas.append(importance(rate))
            distributions = [reweighted(shares, missed, alphas[-1]) for shares, missed in zip(distributions, misses)]
        shares = windows.data.y.new_tensor(alphas or [1.0] * len(rejected))
        self.fitted = Parts(accepted or rejected)
        self.weights = (shares / shares.sum())[None]
        self.threshold_used = threshold
        self._report(base.model, len(accepted), len(rejected))
        if len(accepted) == self.rounds or attempts > retries:
            self.no_effect("ensemble.most_fits", "boosting needed no more learners than that")
        return self

    def _attempts(self, retries: int, fits: int) -> int:
        """Return how many learners a round may try, after so many fits."""
        return 1 + retries if self.most_fits is None else min(1 + retries, self.most_fits - fits)

    def _report(self, model: Model, accepted: int, rejected: int) -> None:
        if not accepted:
            text = f"{self.name} accepted no learner, so the forecast is the mean of the {rejected} that were tried."
            self.note(text, "no_learner_accepted")
        elif accepted < self.rounds:
            text = f"{self.name} stopped after {counted(accepted, 'learner')}, as it accepted no further one."
            self.note(text, "boosting_stopped")
        if accepted < min(self.rounds, AdaBoost.rounds):
            self.no_effect("ensemble.rounds", "boosting stopped before that")
        if self.threshold is not None:
            self.no_effect("ensemble.quantile", "ensemble.threshold fixes the threshold")
        if not model.is_random:
            self.no_effect("ensemble.retries", f"model {model.name} has no random weights to draw again")
        elif not rejected:
            self.no_effect("ensemble.retries", "no learner was turned down")


class DeltaAdaBoost(AdaBoost, name="delta_adaboost"):
    """As `adaboost`, but a forecast agrees with its target if the absolute error is within delta.

    threshold: delta, in standard deviations of the series.
    """

    relative: ClassVar[bool] = False


class VAdaBoost(AdaBoost, name="v_adaboost"):
    """As `adaboost`, but the last `validation` share is judged too and never trained on, and a learner is accepted
    only if it misses no more often there than in training.
    """

    validation: float = within(0.25, 0.01, 0.9)

    def parts(self, windows: Windows, validation: Windows | None) -> tuple[list[Windows], Windows | None]:
        if validation is None:
            windows, validation = borders.split(windows, self.validation)
        else:
            self.no_effect("ensemble.validation", "the holdout supplies the rows that are judged")
        return [windows, validation], validation

    def accepts(self, rate: float, misses: list[Tensor]) -> bool:
        return rate < 0.5 and bool(misses[1].double().mean() <= misses[0].double().mean())
