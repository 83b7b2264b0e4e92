"""How a model came to be what it is since its fit, so that it can learn again when past values change.

Weights by error, samples of rows and the bands all depend on what was learned before, so no sum can be taken back.
The model returns to an earlier state instead, and repeats its updates on the right values.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecastkit.forecast.fitted import Fitted
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import KeptOut

# The earlier state is from this many updates ago, or fewer than twice as many.
_LAG = 8
# Older updates are merged into one.
_MOST_ENTRIES = 64


class Entry(NamedTuple):
    lengths: np.ndarray  # per series, the rows that had been learned after it
    forget: float = 1.0

    def of(self, panel: Panel) -> np.ndarray:
        """With none for series that have come since."""
        return np.pad(self.lengths, (0, len(panel.ids) - len(self.lengths)))


@dataclass(frozen=True)
class Journal:
    """The first entry is the fit. `earlier` is the model as it was after the entry `earlier_at`."""

    entries: list[Entry]
    earlier: Fitted | None = None
    earlier_at: int = 0
    # Checksums of the latest tables that were taken in.
    taken: list[str] = field(default_factory=list)
    # Values that look like meter faults. They are judged again as more rows come.
    kept_out: KeptOut = field(default_factory=list)
    # The model that will take the place of `earlier`. It is not saved, since repeating some updates gives it too.
    next_earlier: Fitted | None = None

    def first_outdated(self, panel: Panel, same_until: np.ndarray) -> int | None:
        """The first entry that has learned from a row which has changed."""
        return next((at for at, entry in enumerate(self.entries) if (same_until < entry.of(panel)).any()), None)

    def can_return_before(self, entry: int) -> bool:
        return self.earlier is not None and self.earlier_at < entry

    def replayed(self, panel: Panel, refit: Callable[[Panel], Fitted] | None) -> tuple[Fitted, "Journal"]:
        """From a new fit, or without one, from the earlier state."""
        journal = replace(self, next_earlier=None)
        if refit:
            fitted = refit(panel.known_until(self.entries[0].of(panel)))
            if not self.earlier:
                return fitted, self
            journal = replace(journal, earlier=_repeated(fitted, panel, self.entries[: self.earlier_at + 1]))
        assert journal.earlier is not None
        return _repeated(copy.deepcopy(journal.earlier), panel, self.entries[self.earlier_at :]), journal

    def learned(self, fitted: Fitted, panel: Panel, entry: Entry) -> tuple[Fitted, "Journal"]:
        entries = [*self.entries, entry]
        earlier, earlier_at = self.earlier or copy.deepcopy(fitted), self.earlier_at
        fitted = _repeated(fitted, panel, entries[-2:])
        next_earlier = self.next_earlier
        if len(entries) - 1 - earlier_at >= 2 * _LAG:
            since = entries[earlier_at : earlier_at + _LAG + 1]
            earlier, next_earlier = next_earlier or _repeated(copy.deepcopy(earlier), panel, since), None
            earlier_at += _LAG
        if len(entries) - 1 - earlier_at == _LAG:
            next_earlier = copy.deepcopy(fitted)
        if len(entries) > _MOST_ENTRIES:
            del entries[1]
            earlier_at -= 1
        return fitted, replace(self, entries=entries, earlier=earlier, earlier_at=earlier_at, next_earlier=next_earlier)


def _repeated(fitted: Fitted, panel: Panel, entries: list[Entry]) -> Fitted:
    """`fitted` is as it was after the first of them."""
    for before, entry in pairwise(entries):
        fitted = fitted.advanced(panel, before.of(panel), entry.of(panel), entry.forget)
    return fitted
