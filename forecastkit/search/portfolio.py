"""The search behind model=auto: a fixed, ordered list of closed-form candidates, scored on rolling validation."""

import math
import time
from collections import defaultdict
from typing import ClassVar

import torch

from forecastkit import borders
from forecastkit.ensemble.pool import HeldOut, Member, Pool, Trial, thinned_for_scoring
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.progress import task
from forecastkit.search.base import Search
from forecastkit.search.candidates import learning_candidates, naive_candidates
from forecastkit.settings import within
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.per_series import PerSeries

_USUAL_SECONDS = 30.0
# How much longer another kind of model is expected to take than a ridge, until one has been timed.
_OVER_RIDGE = 6
_SERIES_TO_TIME = 4


class Portfolio(Search, name="portfolio"):
    """Tries lookbacks, target transforms, calendar features and models, beside the naive forecasts.

    seconds: for one fit, refitting included; 30 unless `trials` is given. trials: how many candidates; repeatable.
    folds, validation: the last `validation` share is cut into `folds`, each forecast from the rows before it.
    """

    makes_pool: ClassVar[bool] = True
    chooses_lookback: ClassVar[bool] = True

    trials: int | None = within(None, 1)
    folds: int = within(2, 1, 20)
    validation: float = within(0.3, 0.01, 0.9)

    def objection(self, model: Model) -> str | None:
        return None if type(model) is EdRVFL else "it brings its own closed-form models. Use model=auto"

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        folds = [Trial(windows, thinned_for_scoring(validation))] if validation else self._rolling(windows)
        budget = _Budget(_USUAL_SECONDS if self.seconds is None and self.trials is None else self.seconds, folds)
        naive = list(naive_candidates(base, windows))
        learners = list(learning_candidates(base, windows))[: self.trials]
        pool = Pool([])
        forecasts = []
        with task("Trying models", len(naive + learners)) as advance:
            for place, (description, member) in enumerate(naive + learners):
                try:
                    # The naive forecasts and the first learner run whatever the budget.
                    if place <= len(naive) or budget.allows(member):
                        forecasts.append(budget.forecasts_of(member))
                        pool.members.append(member)
                        pool.traits.append({"description": description})
                except TooShort:
                    pass
                advance(1)
        pool.held_out = HeldOut.joined([fold.held_out(list(own)) for fold, own in zip(folds, zip(*forecasts))])
        scored = len(pool.members) - len(naive)
        pool.findings["summary"] = f"Scored {scored} of {len(learners)} candidates, beside the naive ones."
        if validation:
            pool.no_effect("search.folds search.validation", "the holdout supplies the rows that are scored")
        return pool.best_first()

    def _rolling(self, windows: Windows) -> list[Trial]:
        folds = borders.rolling(windows, self.validation, self.folds)
        if not folds:
            raise TooShort("There are too few observed rows to choose a model on. Add rows, or use model=persistence.")
        return [Trial(training, thinned_for_scoring(validation, self.folds)) for training, validation in folds]


class _Budget:
    """Times the candidates, and foresees whether one more would finish in time."""

    def __init__(self, seconds: float | None, folds: list[Trial]) -> None:
        self.folds = folds
        # Refitting the chosen members can cost as much as one more fold, so that share of the budget is left for it.
        self.deadline = None if seconds is None else time.monotonic() + seconds * len(folds) / (len(folds) + 1)
        self.slowest: dict[str, float] = defaultdict(float)

    def allows(self, member: Member) -> bool:
        return self.deadline is None or time.monotonic() + self._likely_seconds(member) <= self.deadline

    def forecasts_of(self, member: Member) -> list[torch.Tensor]:
        started = time.monotonic()
        forecasts = [fold.forecast(member) for fold in self.folds]
        if isinstance(member, Strategy):
            kind = member.model.name
            self.slowest[kind] = max(self.slowest[kind], time.monotonic() - started)
        return forecasts

    def _likely_seconds(self, member: Member) -> float:
        """From a few of its series if it fits each one, or else from the candidates already scored."""
        if not isinstance(member, PerSeries):
            return self.slowest[member.model.name] or _OVER_RIDGE * self.slowest["ridge"]
        training = self.folds[-1].training
        owners = training.series.unique()
        some = owners[:: math.ceil(len(owners) / _SERIES_TO_TIME)]
        started = time.monotonic()
        member.but().fit(training.take(torch.isin(training.series, some)))
        return (time.monotonic() - started) * len(self.folds) * max(1, len(owners) / _SERIES_TO_TIME)
