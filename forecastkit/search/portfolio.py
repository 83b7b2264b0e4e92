"""The search behind model=auto: a fixed, ordered list of closed-form candidates, scored on rolling validation."""

import time
from collections.abc import Iterator
from typing import Any, ClassVar

import torch

from forecastkit.ensemble.base import HeldOut, Pool, thinned_for_scoring, try_out
from forecastkit.ensemble.per_series import PerSeries
from forecastkit.errors import TooShort
from forecastkit.features.lags import default_lookback
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model, Predictor
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.naive import Persistence, SeasonalNaive
from forecastkit.models.ridge import Ridge
from forecastkit.progress import task
from forecastkit.search.base import Search
from forecastkit.settings import within
from forecastkit.stage import derive_seed, describe, make_stage

_USUAL_SECONDS = 30.0
# How much longer an edRVFL is expected to take than a ridge, until one has been timed.
_EDRVFL_OVER_RIDGE = 6
_MOST_WINDOWS = 100_000
_SERIES_TO_TIME = 4
# Each step of a recursion makes the features anew, so longer ones would take the whole budget.
_LONGEST_RECURSION = 168
_ROBUST = {"robust": True}

# Each is a model with its settings, and what it changes in the default pipeline. The likeliest to help come first.
# `own` fits each series separately; `lookback` is a size from `_lookbacks`; `squash` is the transform that the
# data allows.
_CANDIDATES: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
    ("ridge", {}, {}),
    ("ridge", {}, {"lookback": "long", "anchor": "window", "calendar": False, "level": False}),
    ("edrvfl", {}, {}),
    ("ridge", _ROBUST, {"own": True, "squash": True, "strategy": "recursive"}),
    ("ridge", _ROBUST, {"own": True, "squash": True, "lookback": "short"}),
    ("ridge", _ROBUST, {"scale": "window"}),
    ("edrvfl", _ROBUST | {"scale": 0.4}, {"strategy": "recursive"}),
    ("edrvfl", _ROBUST, {"squash": True, "scale": "window", "lookback": "long"}),
    ("ridge", {}, {"own": True, "squash": True, "lookback": "short", "strategy": "recursive"}),
    ("edrvfl", _ROBUST | {"scale": 0.3}, {"lookback": "short"}),
    ("ridge", {}, {"own": True, "squash": True}),
    ("edrvfl", _ROBUST, {"squash": True, "anchor": "last"}),
    ("edrvfl", {"weights": "dense"}, {"calendar": False, "anchor": "none", "lookback": "short"}),
    ("ridge", {}, {"own": True, "lookback": "least", "strategy": "recursive"}),
    ("edrvfl", {"scale": 0.5}, {"lookback": "least"}),
]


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

    def run(self, base: Predictor, windows: Windows, validation: Windows | None) -> Pool:
        seconds = _USUAL_SECONDS if self.seconds is None and self.trials is None else self.seconds
        folds = [(windows, thinned_for_scoring(validation))] if validation else self._rolling(windows)
        # Refitting the chosen members can cost as much as one more fold, so that share of the budget is left for it.
        deadline = None if seconds is None else time.monotonic() + seconds * len(folds) / (len(folds) + 1)
        members = []
        descriptions = []
        forecasts = []
        slowest = dict.fromkeys(("ridge", "edrvfl"), 0.0)
        naive = list(_naive(base, windows))
        learners = list(_candidates(base, windows))[: self.trials]
        with task("Trying models", len(learners)) as advance:
            for place, (description, member) in enumerate(naive + learners, start=-len(naive)):
                started = time.monotonic()
                try:
                    if place > 0 and deadline and started + _likely_seconds(member, folds, slowest) > deadline:
                        continue
                    forecasts.append([try_out(member, *fold) for fold in folds])
                except TooShort:
                    continue
                members.append(member)
                descriptions.append({"description": description})
                if not isinstance(member, PerSeries):
                    slowest[member.model.name] = max(slowest.get(member.model.name, 0), time.monotonic() - started)
                advance(place >= 0)
        parts = [HeldOut.of([each[at] for each in forecasts], fold[1]) for at, fold in enumerate(folds)]
        summary = f"Scored {len(members) - len(naive)} of {len(learners)} candidates, beside the naive ones."
        return Pool(members, HeldOut(*map(torch.cat, zip(*parts))), descriptions, {"summary": summary}).best_first()

    def _rolling(self, windows: Windows) -> list[tuple[Windows, Windows]]:
        """Forecasts may run past a fold's end, so that even a series little longer than the horizon can be scored."""
        lengths = windows.limits - windows.data.starts
        folds = []
        size = (self.validation / self.folds * lengths).long().clamp_min(1)
        for fold in range(self.folds, 0, -1):
            border = windows.limits - fold * size
            ahead = windows.cutoffs + 1 - border[windows.series]
            scored = windows.take((ahead >= 0) & (ahead < size[windows.series]))
            folds.append((windows.take(ahead < 0).but(limits=border), thinned_for_scoring(scored, self.folds)))
        if not (folds := [fold for fold in folds if len(fold[0]) and len(fold[1].complete(range(1)))]):
            raise TooShort("There are too few observed rows to choose a model on. Add rows, or use model=persistence.")
        return folds


def _likely_seconds(member: Predictor, folds: list[tuple[Windows, Windows]], slowest: dict[str, float]) -> float:
    """To score a candidate: from a few of its series if it fits each one, or else from those already scored."""
    if not isinstance(member, PerSeries):
        return slowest[member.model.name] or _EDRVFL_OVER_RIDGE * slowest["ridge"]
    training = folds[-1][0]
    started = time.monotonic()
    owners = training.series.unique()
    member.but().fit(training.take(torch.isin(training.series, owners[:: -(-len(owners) // _SERIES_TO_TIME)])))
    return (time.monotonic() - started) * len(folds) * max(1, len(owners) / _SERIES_TO_TIME)


def _naive(base: Predictor, windows: Windows) -> Iterator[tuple[str, Predictor]]:
    season = windows.data.season
    for model in [Persistence(), SeasonalNaive()][: 1 + (1 < season < windows.typical_length)]:
        features = make_stage("features", {"name": "lags", "lookback": model.period(season), **model.inputs})
        yield model.name, base.but(model=model, features=features)


def _lookbacks(windows: Windows) -> dict[str, int]:
    length = int(0.7 * windows.typical_length)
    horizon = windows.horizon
    season = windows.data.season
    usual = default_lookback(length, horizon, season, windows.data.daily)
    return {
        "usual": usual,
        "long": max(usual, min(length // 2, 720 if horizon >= 96 else 2 * usual)),
        "short": min(usual, max(12, season + 2) if usual > season + 2 else max(4, usual // 2)),
        "least": min(usual, max(2, min(8, usual // 4))),
    }


def _candidates(base: Predictor, windows: Windows) -> Iterator[tuple[str, Predictor]]:
    lookbacks = _lookbacks(windows)
    seen = set()
    squash = "log" if bool((windows.data.statistics[:, 2] >= 0).all()) else "asinh"
    may_recurse = base.name == "mimo" and windows.horizon > 1
    for kind, settings, changes in _CANDIDATES:
        if "strategy" in changes and windows.horizon > _LONGEST_RECURSION:
            continue
        inputs: dict[str, Any] = {
            key: changes[key] for key in ("anchor", "scale", "calendar", "level") if key in changes
        }
        inputs |= {"transform": squash} if changes.get("squash") else {}
        inputs["lookback"] = base.features.lookback or lookbacks[changes.get("lookback", "usual")]
        strategy = changes.get("strategy", "mimo") if may_recurse else base.name
        own = changes.get("own", False) and len(windows.data.ids) > 1 and len(windows.series.unique()) > 1
        model = Ridge(**settings) if kind == "ridge" else base.model.but(**settings)
        parts = {
            "name": strategy,
            "model": model,
            "features": base.features.but(**inputs),
            "most_windows": _MOST_WINDOWS,
        }
        if (key := repr([own, describe(member := make_stage("strategy", parts))])) not in seen:
            seen.add(key)
            member = member.but(**{"model.seed": derive_seed(base.model.seed, len(seen))})
            words = [
                *(
                    f"{key}={value}"
                    for key, value in (inputs | {f"model.{key}": value for key, value in settings.items()}).items()
                )
            ]
            words += [strategy] * (strategy != "mimo") + ["one for each series"] * own
            yield f"{kind} ({', '.join(words)})", PerSeries(base=member) if own else member
