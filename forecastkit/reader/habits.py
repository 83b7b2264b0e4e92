"""How an export writes its times and numbers. A long file shows that, and one day's file often cannot."""

from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

# By the name of what a table supplies, the fields of its `Habits`.
Memory = dict[str, dict[str, Any]]


@dataclass
class Habits:
    """A reader follows them where a table leaves the choice open, and overwrites them with what it shows."""

    separator: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    time: list[str] | None = None
    # Whether a year of two digits comes before the month.
    yearfirst: bool = False
    # By column of numbered periods, the first number and how many there are.
    periods: dict[str, tuple[int, int]] = field(default_factory=dict)
    # Whether a time labels the end of its step, and how the hours around a clock change are numbered.
    ends: bool = False
    clock_change: str | None = None
    # Whether it fills the times still to come with zeros.
    placeholders: bool = False
    # Whether years are counted by their numbers, as they then must be in every export of the record.
    counts_years: bool = False

    @classmethod
    def recalled(cls, memory: Memory, name: str, separator: str | None) -> "Habits":
        """A table with another separator is another export."""
        earlier = cls(**deepcopy(memory.get(name, {})))
        return earlier if earlier.separator == separator else cls(separator, counts_years=earlier.counts_years)

    def time_columns(self, inferred: list[str], free: set[str]) -> list[str]:
        """In a few rows, a date alone may seem to be the whole time. Only a finer time than the usual one is news."""
        if self.time and set(self.time) <= free and not set(self.time) < set(inferred):
            return self.time
        if inferred and inferred != ["ds"]:
            self.time = inferred
        return inferred

    def keep(self, memory: Memory, name: str) -> None:
        if self != Habits(self.separator, counts_years=memory.get(name, {}).get("counts_years", False)):
            memory[name] = asdict(self)
