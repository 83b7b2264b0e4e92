"""Products that let a linear head trust each guess more or less by the step, the kind of series and the time."""

from typing import ClassVar

from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.blocks import target
from forecastkit.features.blocks.base import Columns, InputBlock

# One penalty covers all columns, so a larger copy of a column is one that may be used more freely.
_FREE = 10.0
_HARMONIC_SIZE = 0.5
# The sines and cosines of the first two of three harmonics.
_HARMONICS = ("harmonics 1", "harmonics 2", "harmonics 4", "harmonics 5")
# On these days the day before is the worst guide.
_DAYS = ("weekend", "weekday 1", "weekday 6")


class Products(InputBlock, name="products"):
    """Each of the main guesses among the earlier blocks' columns, times the step, the context and the time."""

    is_direct: ClassVar[bool] = True

    def reach(self, view: AlignedWindows) -> int:
        return view.seasonal_reach

    def columns(self, view: AlignedWindows) -> Columns:
        made = view.made
        context = {name: column for name, column in made["context"].items() if name not in target.GAP_COLUMNS}
        factors = made["step"] | context | time_factors(view, made["calendar"])
        return products(view, view.seasons, made["target"] | made["first_stage"], factors)


def time_factors(view: AlignedWindows, calendar: Columns) -> Columns:
    factors = {name: calendar[name] for name in _DAYS if name in calendar}
    if view.is_within_day and "harmonics 6" in calendar:
        factors |= {name: _HARMONIC_SIZE * calendar[name] for name in _HARMONICS}
    return factors


def products(view: AlignedWindows, seasons: list[int], columns: Columns, factors: Columns) -> Columns:
    guesses = [name for name in _guesses(view, seasons) if name in columns]
    left, right = (view.stacked(each) for each in ([columns[name] for name in guesses], factors.values()))
    names = (f"{guess} x {name}" for guess in guesses for name in factors)
    made = dict(zip(names, (left[:, None] * right).flatten(0, 1)))
    return made | {f"{name} x {_FREE:g}": _FREE * column for name, column in _freed(view, seasons, columns).items()}


def _freed(view: AlignedWindows, seasons: list[int], columns: Columns) -> Columns:
    """Return the columns that carry most of a forecast. From the last value those are changes, which are small."""
    if view.level_steps > 1 or not view.is_within_day:
        return {name: columns[name] for name in ("y[+0]", f"season {view.season} mean") if name in columns}
    freed = {name: columns[name] for name in (f"season {each} move mean" for each in seasons)}
    freed |= {f"change {back}": columns[f"y[{1 - back:+d}]"] - columns[f"y[{-back:+d}]"] for back in (1, 2, 3)}
    for name, length in (("earlier change", 1), ("earlier changes", 2)):
        freed[name] = target.earlier_change(view, length)
    return freed


def _guesses(view: AlignedWindows, seasons: list[int]) -> list[str]:
    """Return the columns that are a forecast, or a correction to one, in their own right."""
    first = f"season {view.season}"
    guesses = ["y[+0]", "y[-1]", f"mean of {view.lookback}"]
    guesses += ["response", "response from lately", f"response from {first} lag 1"]
    guesses += [f"{first} {name}" for name in ("level from last", "now from last", "move 1", "shape lately")]
    guesses += [
        f"season {each} {name}" for each in seasons for name in ("lag 1", "mean", "shape median", "now from usual")
    ]
    return guesses if seasons else [*guesses, "y[-3]", f"mean of {3 * view.lookback}"]
