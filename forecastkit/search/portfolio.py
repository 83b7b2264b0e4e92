"""The search behind model=auto: a fixed, ordered list of closed-form candidates, scored on rolling validation."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from torch import Tensor

from forecastkit import borders
from forecastkit.ensemble.base import Ensemble, fitted_from
from forecastkit.ensemble.pool import Fold, HeldOut, Pool, thinned_for_scoring
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.runtime.progress import track
from forecastkit.search.base import Search, mixture_in
from forecastkit.search.budget import Budget
from forecastkit.search.candidates import Candidate, learning_candidates, naive_candidates
from forecastkit.stages.settings import within
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import Predictor

_USUAL_SECONDS = 30.0
# Beside the default, scoring costs as much as fitting: a stacked model makes a row for every step, and `ar` solves a
# ridge in every window. Neighbouring windows say nearly the same, so a few thousand are enough.
_SCORED_WINDOWS = 1500
_SCORED_CELLS = (6000, 100_000)


class Portfolio(Search, name="portfolio"):
    """Tries other inputs, transforms and models beside the default and the naive forecasts.

    seconds: for one fit, refitting included; 30 unless `trials` is given. trials: how many candidates; repeatable.
    folds, validation: the last `validation` share is cut into `folds`, each forecast from the rows before it.
    """

    makes_pool: ClassVar[bool] = True
    chooses_lookback: ClassVar[bool] = True
    takes_aligned: ClassVar[bool] = True
    combiner: ClassVar[str] = "greedy"

    trials: int | None = within(None, 1)
    folds: int = within(2, 1, 20)
    validation: float = within(0.3, 0.01, 0.9)

    def objection(self, model: Model) -> str | None:
        return None if type(model) is EdRVFL else "it brings its own closed-form models. Use model=auto"

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        pool = self._pool(base, base if base.takes_aligned else None, windows, validation)
        return pool.best_first() if pool.held_out else pool

    def fit(self, base: Strategy, ensemble: Ensemble | None, windows: Windows, validation: Windows | None) -> Predictor:
        if mixture := mixture_in(base, ensemble):
            pool = self._pool(base, mixture.but(base=base), windows, validation)
            return fitted_from(replace(pool, has_incumbent=True), ensemble, windows, validation)
        return super().fit(base, ensemble, windows, validation)

    def _pool(self, base: Strategy, default: Predictor | None, windows: Windows, validation: Windows | None) -> Pool:
        """Return the candidates that were scored, after any `default`, which is all that is left without the time."""
        started = time.monotonic()
        seconds = _USUAL_SECONDS if self.seconds is None and self.trials is None else self.seconds
        folds = self._folds(windows, validation, few=bool(default))
        if not (folds or default):
            raise TooShort("There are too few observed rows to choose a model on. Add rows, or use model=persistence.")
        naive = list(naive_candidates(base, windows))
        learners = list(learning_candidates(base, windows))[: self.trials]
        own = [Candidate("the default", default)] if default else []
        # Without a default to fall back on, the first learner runs whatever the budget.
        required = naive + ([] if default else learners[:1])
        scored = _scored(own + naive + learners, required, Budget(seconds, folds, started)) if folds else {}
        if default and own[0] not in scored:
            scored = {}
        kept = list(scored) or own
        pool = Pool([each.member for each in kept], traits=[{"description": each.description} for each in kept])
        if scored:
            by_fold = zip(folds, zip(*scored.values()))
            pool.held_out = HeldOut.joined([fold.held_out(list(forecasts)) for fold, forecasts in by_fold])
        count = sum(each in scored for each in learners)
        beside = "the default and the naive ones" if default else "the naive ones"
        pool.findings["summary"] = f"Scored {count} of {len(learners)} candidates, beside {beside}."
        if validation:
            pool.no_effect("search.folds search.validation", "the holdout supplies the rows that are scored")
        return pool

    def _folds(self, windows: Windows, validation: Windows | None, few: bool) -> list[Fold]:
        sides = [(windows, validation)] if validation else borders.rolling(windows, self.validation, self.folds)
        if few:
            least, most = (cells // windows.horizon for cells in _SCORED_CELLS)
            count = max(100, least, min(most, max(_SCORED_WINDOWS, 3 * len(windows.data.ids))))
            return [Fold(training, later.thinned(count // len(sides))) for training, later in sides]
        return [Fold(training, thinned_for_scoring(later, len(sides))) for training, later in sides]


def _scored(candidates: list[Candidate], required: list[Candidate], budget: Budget) -> dict[Candidate, list[Tensor]]:
    """Return each candidate that had the time and the rows, with its forecasts for every fold."""
    scored = {}
    for candidate in track(candidates, "Trying models"):
        with suppress(TooShort):
            must_finish = candidate in required
            if not (must_finish or budget.allows(candidate.member)):
                continue
            if forecasts := budget.forecasts_of(candidate.member, must_finish):
                scored[candidate] = forecasts
    return scored
