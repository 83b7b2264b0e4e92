"""The aligned columns that say when the target is: its place in the calendar, and its step."""

from typing import ClassVar

from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.blocks.base import Columns, Timeless

_DECAY_STEPS = (1, 4, 16, 64)


class Calendar(Timeless, name="calendar"):
    """Smooth terms for the time of day and of the year, and the weekday."""

    def columns(self, view: AlignedWindows) -> Columns:
        return {name: column for name, column in _terms(view).items() if not name.startswith("slot")}


class Slot(Timeless, name="slot"):
    """A column for each place in the season."""

    is_direct: ClassVar[bool] = True

    def columns(self, view: AlignedWindows) -> Columns:
        return {name: column for name, column in _terms(view).items() if name.startswith("slot")}


class Step(Timeless, name="step"):
    """How far ahead the target is."""

    def columns(self, view: AlignedWindows) -> Columns:
        return step_terms(view)


def _terms(view: AlignedWindows) -> Columns:
    if "calendar terms" not in view.made:
        view.made["calendar terms"] = {
            name if len(columns) == 1 else f"{name} {at + 1}": column
            for name, columns in view.calendar(view.calendar_cycles).items()
            for at, column in enumerate(columns)
        }
    return view.made["calendar terms"]


def step_terms(view: AlignedWindows) -> Columns:
    horizon = view.windows.horizon
    if horizon == 1:
        return {}
    step = view.step.to(view.dtype)
    decays = {f"decay {each}": (-step / each).exp() for each in _DECAY_STEPS if 2 * each <= horizon}
    return {"step": (step + 1) / horizon} | decays
