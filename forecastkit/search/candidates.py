"""The members that model=auto chooses from: the presets in `conf/candidates.yaml`, and the naive forecasts."""

from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any, NamedTuple

import yaml

from forecastkit.features.lags import Lags
from forecastkit.features.lookback import lookback_for
from forecastkit.features.windows import Windows
from forecastkit.features.years import YEAR
from forecastkit.models.climatology import Climatology
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.naive import Persistence, SeasonalNaive
from forecastkit.stages.presets import conf_folder, model_in
from forecastkit.stages.stage import derive_seed, identity, recast, stage_class
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.mimo import Mimo, has_many_gaps, local_member
from forecastkit.strategy.per_series import PerSeries
from forecastkit.strategy.predictor import Predictor

_MOST_WINDOWS = 100_000
_MOST_SERIES_ALONE = 100
_MOST_WINDOWS_BESIDE_ALIGNED = 25_000
# Each step of a recursion makes the features anew, so longer ones would take the whole budget.
_LONGEST_RECURSION = 168
# Lookbacks must suit the earliest fold, which has about this share of the rows.
_FITTED_SHARE = 0.7
_CLIMATE_YEARS = 3
_CLIMATE_DAYS = 7


class Candidate(NamedTuple):
    description: str
    member: Predictor


@cache
def candidate_presets(inputs: str = "lags") -> list[dict[str, Any]]:
    """Return the presets to try in a run with `lags` or `aligned` inputs."""
    return yaml.safe_load((conf_folder() / "candidates.yaml").read_text("utf-8"))[inputs]


def naive_candidates(base: Strategy, windows: Windows) -> Iterator[Candidate]:
    season = windows.data.season
    models = [Persistence(), SeasonalNaive()] if 1 < season < windows.typical_length else [Persistence()]
    for model in models:
        features = Lags(lookback=model.period(season), **model.inputs)
        yield Candidate(model.name, _on_lags(base).but(model=model, features=features))


def learning_candidates(base: Strategy, windows: Windows) -> Iterator[Candidate]:
    """Return the candidates that learn. Those that come to the same on these windows are offered once."""
    several = len(windows.series.unique()) > 1
    offered: set[Hashable] = set()
    for preset in candidate_presets("aligned" if base.takes_aligned else "lags"):
        if preset.get("strategy", {}).get("name") == "recursive" and windows.horizon > _LONGEST_RECURSION:
            continue
        strategy = _laid_over(base, preset, windows)
        per_series = several and preset.get("scope") == "series"
        if base.takes_aligned and not _is_worth_trying(strategy, per_series, windows):
            continue
        key = per_series, identity(strategy.but(**{"features.reach": "usual"}))
        if key in offered:
            continue
        offered.add(key)
        strategy = strategy.but(**{"model.seed": derive_seed(base.model.seed, len(offered))})
        yield Candidate(_described(preset, strategy, per_series), PerSeries(base=strategy) if per_series else strategy)


def _on_lags(base: Strategy) -> Strategy:
    """Return what the candidates on lags are laid over. The aligned network's size and loss are not meant for them."""
    if not base.takes_aligned:
        return base
    model = base.model.but(width=None, scale=EdRVFL.scale, loss="squared")
    return Mimo(model=model, features=Lags(), most_windows=base.most_windows or _MOST_WINDOWS_BESIDE_ALIGNED)


def _is_worth_trying(strategy: Strategy, per_series: bool, windows: Windows) -> bool:
    """Say whether to try a candidate.

    One is left out if it would be fitted many times over: for each of many series, or for each part that gaps cut the
    horizon into. Nor climatology, unless the earliest fold has whole years, and forecasts look beyond this week's
    weather.
    """
    if isinstance(strategy.model, Climatology):
        days = windows.data.step_days
        return windows.typical_length * days >= _CLIMATE_YEARS * YEAR and windows.horizon * days >= _CLIMATE_DAYS
    if per_series and len(windows.data.ids) > _MOST_SERIES_ALONE:
        return False
    return type(strategy) is not Mimo or not strategy.model.learns or not has_many_gaps(windows)


def _laid_over(base: Strategy, preset: dict[str, Any], windows: Windows) -> Strategy:
    """Return a candidate's preset laid over the run.

    The run's own settings hold wherever the preset is silent, and so does a strategy that the user chose.
    """
    kind, settings = model_in(preset)
    inputs = dict(preset.get("features", {}))
    if stage_class("model", kind).reads_raw_history:
        return local_member(stage_class("model", kind)(**settings), windows)
    if inputs.pop("name", None) == "aligned":
        model = recast(base.model, stage_class("model", kind), **settings)
        features = base.features.but(lookback=None, **inputs)
        rows = preset.get("strategy", {})
        return base.but(model=model, features=features.but(lookback=features.own_lookback(windows)), **rows)
    base = _on_lags(base)
    model = recast(base.model, stage_class("model", kind), **settings)
    features = base.features.but(**inputs)
    if features.lookback is None:
        length = int(_FITTED_SHARE * windows.typical_length)
        lookback = lookback_for(features.reach, length, windows.horizon, windows.data.season, windows.data.daily)
        features = features.but(lookback=lookback)
    if "strategy" in preset and type(base) is Mimo and windows.horizon > 1:
        chosen = dict(preset["strategy"])
        base = recast(base, stage_class("strategy", chosen.pop("name")), **chosen)
    return base.but(model=model, features=features, most_windows=base.most_windows or _MOST_WINDOWS)


def _described(preset: dict[str, Any], strategy: Strategy, per_series: bool) -> str:
    kind, settings = model_in(preset)
    words = [f"{key}={value}" for key, value in preset.get("features", {}).items() if key not in ("name", "reach")]
    words.append(f"lookback={strategy.features.lookback}")
    words += [f"model.{key}={value}" for key, value in settings.items()]
    if type(strategy) is not Mimo:
        words.append(strategy.name)
    if per_series:
        words.append("one for each series")
    return f"{kind} ({', '.join(words)})"
