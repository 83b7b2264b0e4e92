"""The default's mixture: a model with others whose errors differ from its own, at weights fixed by rule."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.pool import Pool, strategy_of
from forecastkit.errors import TooShort, listing
from forecastkit.features.aligned_windows import is_within_day
from forecastkit.features.lags import Lags
from forecastkit.features.lookback import usual_lookback
from forecastkit.features.windows import Windows
from forecastkit.features.years import YEAR
from forecastkit.models.base import Model
from forecastkit.models.climatology import Climatology
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.ets import ETS
from forecastkit.models.random_layer import usual_width
from forecastkit.models.ridge import Ridge
from forecastkit.runtime.memory import MANY_ROWS
from forecastkit.runtime.threads import started
from forecastkit.stages.settings import within
from forecastkit.stages.state import Parts
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.mimo import Mimo, has_many_gaps, local_member
from forecastkit.strategy.predictor import Predictor, Traits, label_of

_LAGS = 0.25
_LAGS_NEAR = 0.65
_LAGS_WINDOWS = 12_000
_LAGS_WINDOWS_PER_DAY = 20
_LAGS_WIDTH = 200
# With fewer, random units add nothing to a ridge for the next few steps of a day.
_WINDOWS_FOR_UNITS = 2000
_SMOOTHING = 0.35
_SMOOTHING_FEW_ROWS = 0.7
_FEW_ROWS = 300
_LATEST_ROWS = 100
_LONG_SERIES = 500
_CLIMATOLOGY = 0.35
_CLIMATE_DAYS = 21
_CLIMATE_YEARS = 4


class Fits(Protocol):
    """An unfitted predictor, or a search whose result is one."""

    def fit(self, windows: Windows, validation: Windows | None = None) -> Predictor: ...


class Share(NamedTuple):
    description: str
    member: Fits
    weight: float


class Blend(Ensemble, name="blend"):
    """The model and a list of other members, at weights that follow from rules. So nothing is fitted twice.

    lags: the weight of a small network on lags; by default 0.25 for steps within a day and a horizon of up to a day,
        or 0.65 for up to a twelfth of a day, and for long series without dates.
    smoothing: the weight of `ets`; by default 0.35 for series of under 500 steps of a day or more without future
        covariates, or 0.7 with under 300 rows in all.
    climatology: its weight; by default 0.35 for steps within a day, a horizon of three weeks or more, four years of
        history and no future covariates.
    extra: more members, as presets or predictors. extra_weights: one for each, which the others make room for in
        proportion. By default each counts as much as all of those together.
    """

    takes_aligned: ClassVar[bool] = True

    lags: float | None = within(None, 0, 1)
    smoothing: float | None = within(None, 0, 1)
    climatology: float | None = within(None, 0, 1)
    extra: tuple[Any, ...] = ()
    extra_weights: tuple[float, ...] = within((), 0, 1)

    @property
    def given(self) -> list[Predictor]:
        return [*super().given, *self.extra]

    @property
    def traits(self) -> Traits:
        return super().traits._replace(aims_at_median=self.given[0].traits.aims_at_median)

    def fewest_rows(self, horizon: int) -> int:
        return self.given[0].fewest_rows(horizon)

    def objection(self, model: Model, pooled: bool) -> str | None:
        if (self.lags or 0) + (self.smoothing or 0) + (self.climatology or 0) > 1:
            return "ensemble.lags, ensemble.smoothing and ensemble.climatology add up to more than one"
        if self.extra_weights and (len(self.extra_weights) != len(self.extra) or sum(self.extra_weights) > 1):
            return "ensemble.extra_weights needs one weight for each of ensemble.extra, and at most one in all"
        return "its search supplies members of its own" if pooled else None

    def shares(self, main: Strategy, windows: Windows) -> list[Share]:
        """Return the unfitted members with their weights, `main` first."""
        given = {key: getattr(self, key) for key in _RULES}
        if all(weight is None for weight in given.values()) and _has_no_noise(windows):
            exact = Mimo(model=Ridge(), features=Lags(lookback=usual_lookback(windows)), most_windows=_LAGS_WINDOWS)
            others = [Share("ridge on lags, as there is no noise", exact, 1.0)]
        else:
            weights = {key: weight or 0.0 for key, weight in given.items()}
            for key in (key for key in _RULES if given[key] is None):
                weights[key] = min(_RULES[key].weight(windows), 1 - sum(weights.values()))
            others = [Share(*_RULES[key].member(main.model, windows), weights[key]) for key in _RULES if weights[key]]
        first = Share(f"{main.model.name} ({main.features.name})", main.but(), 1 - sum(each.weight for each in others))
        extra_weights = self.extra_weights or [1 / (1 + len(self.extra))] * len(self.extra)
        shares = [each._replace(weight=each.weight * (1 - sum(extra_weights))) for each in (first, *others)]
        return shares + [Share(label_of(each), each.but(), weight) for each, weight in zip(self.extra, extra_weights)]

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        main = strategy_of(pool.members[0])
        return self.fit_shares(self.shares(main, windows), main.takes_aligned, windows, validation)

    def fit_shares(self, shares: list[Share], fallback: bool, windows: Windows, validation: Windows | None) -> Self:
        """Fit the members. The first gets the weight of any other for which there are too few rows."""
        main, *others = shares
        fits: list[Callable[[], Predictor]] = []
        for _, member, weight in others:
            # An exact continuation needs every digit, and any other member is a small part of a mixture.
            fits.append(partial(member.fit, windows.in_float32(weight < 1), validation))
            # Many rows keep every thread busy as it is, and the members' peaks of memory would add up.
            if isinstance(member, Strategy) and len(windows) < MANY_ROWS:
                fits[-1] = started(fits[-1])
        self.fitted = Parts([main.member.fit(windows, validation)])
        kept = []
        for other, fit in zip(others, fits):
            with suppress(TooShort):
                self.fitted.append(fit())
                kept.append(other)
            if isinstance(other.member, Strategy):
                # The user chose none of its settings, so what those did is no news.
                other.member.own_notes.clear()
        if short := [each.description for each in others if each not in kept and not isinstance(each.member, Strategy)]:
            self.note(f"Left out of the mixture, for want of rows: {listing(short)}.", "member_left_out")
        kept.insert(0, main._replace(weight=1 - sum(each.weight for each in kept)))
        self.weights = windows.data.y.new_tensor([[each.weight for each in kept]])
        self.has_fallback = fallback
        members = [{"member": at, "description": name, "weight": weight} for at, (name, _, weight) in enumerate(kept)]
        self.findings = {"members": members, "weights": "fixed by rule"}
        if len(kept) > 1:
            mixed = "; ".join(f"{each.weight:.2f} x {each.description}" for each in kept)
            self.note(f"Mixed by rule: {mixed}.", "mixture")
        return self

    def update(self, windows: Windows, forget: float) -> None:
        super().update(windows.in_float32(len(self.fitted) > 1 and bool(self.weights[0, 0] > 0)), forget)

    @property
    def models(self) -> list[Model]:
        """The models of the first member, as a strategy gives them."""
        return [part for part in self.fitted[0].modules() if isinstance(part, Model)]


def _lags_member(model: Model, windows: Windows) -> tuple[str, Predictor]:
    features = Lags(lookback=usual_lookback(windows))
    if _is_near(windows) and windows.data.step_days and len(windows) < _WINDOWS_FOR_UNITS:
        return "ridge on lags", Mimo(model=Ridge(), features=features)
    network = EdRVFL(layers=2, seed=model.seed)
    if not _is_near(windows):
        network = network.but(layers=1, width=min(_LAGS_WIDTH, usual_width(len(windows))))
        if model.aims_at_median:
            features = features.but(scale="window", transform="asinh")
            network = network.but(robust=True)
    days = len(windows) * windows.data.step_days or math.inf
    most = int(min(max(_LAGS_WINDOWS_PER_DAY * days, _LAGS_WINDOWS / 2), _LAGS_WINDOWS))
    return "a small network on lags", Mimo(model=network, features=features, most_windows=most)


def _has_no_noise(windows: Windows) -> bool:
    """Say whether every series is a straight line plus a fixed season, which only a linear model continues exactly."""
    season = windows.data.season
    y = windows.data.filled

    def is_straight(some: Windows) -> bool:
        some = some.with_history(season + 2)
        rows = some.cutoffs
        bends = (y[rows] - y[rows - 1]) - (y[rows - season] - y[rows - season - 1])
        return bool((bends.abs() <= 1e-9 * some.spread[:, 0]).all())

    # The latest few rows nearly always settle it.
    latest = windows.take(slice(-_LATEST_ROWS, None))
    return is_straight(latest) and is_straight(windows) and len(windows.with_history(season + 2)) > season + 1


def _is_near(windows: Windows) -> bool:
    """Say whether the latest values tell more than the season does."""
    data = windows.data
    if is_within_day(data, data.season):
        return windows.horizon <= max(1, data.season // 12)
    return not data.step_days and windows.typical_length >= _LONG_SERIES


def _lags_weight(windows: Windows) -> float:
    data = windows.data
    if has_many_gaps(windows):
        return 0.0
    if _is_near(windows):
        return _LAGS_NEAR
    return _LAGS if is_within_day(data, data.season) and windows.horizon <= data.season else 0.0


def _smoothing_weight(windows: Windows) -> float:
    data = windows.data
    # It knows nothing of covariates or of a second season, and would dilute what they tell.
    if data.names["future"] or is_within_day(data, data.season) or windows.typical_length >= _LONG_SERIES:
        return 0.0
    return _SMOOTHING_FEW_ROWS if len(windows) < _FEW_ROWS else _SMOOTHING


def _climatology_weight(windows: Windows) -> float:
    data = windows.data
    is_far = is_within_day(data, data.season) and windows.horizon * data.step_days >= _CLIMATE_DAYS
    has_years = windows.typical_length * data.step_days >= _CLIMATE_YEARS * YEAR
    return _CLIMATOLOGY if is_far and has_years and not data.names["future"] else 0.0


class _Rule(NamedTuple):
    member: Callable[[Model, Windows], tuple[str, Predictor]]
    weight: Callable[[Windows], float]


# By the setting that overrides each one's weight.
_RULES = {
    "lags": _Rule(_lags_member, _lags_weight),
    "smoothing": _Rule(lambda _, windows: ("ets", local_member(ETS(), windows)), _smoothing_weight),
    "climatology": _Rule(lambda _, windows: ("climatology", local_member(Climatology(), windows)), _climatology_weight),
}
