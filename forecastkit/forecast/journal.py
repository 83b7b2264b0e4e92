"""The record of a model's updates since its fit, by which it can learn again when past values change.

Weights by error, samples of rows and the bands all depend on what was learned before, so no sum can be taken back.
The model returns to a checkpoint instead, and repeats its updates on the right values.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecastkit.distribution.calibrator import Calibrator
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import KeptOut
from forecastkit.stages.stage import copied

# The earlier state is from this many updates ago, or fewer than twice as many.
_LAG = 8
# Older updates are merged into one.
_MOST_ENTRIES = 64


class Entry(NamedTuple):
    lengths: np.ndarray  # per series, the rows that had been learned after it
    forget: float = 1.0

    def of(self, panel: Panel) -> np.ndarray:
        """Return the lengths, with none for the series that have come since."""
        return np.pad(self.lengths, (0, len(panel.ids) - len(self.lengths)))


class Checkpoint(NamedTuple):
    """All that a model had learned at some time. Nothing changes either stage once it is here."""

    pipeline: Pipeline
    calibrator: Calibrator[Pipeline] | None

    def updated(self, panel: Panel, since: np.ndarray, forget: float) -> "Checkpoint":
        """Return copies that have learned the rows from `since` on, whose errors are measured first."""
        pipeline, calibrator = copied(self.pipeline), self.calibrator and copied(self.calibrator)
        with pipeline.pooled(pipeline.encoder.statistics.device):
            arrivals = pipeline.admit(panel, since)
            if calibrator:
                calibrator.absorb(pipeline, arrivals, forget)
            pipeline.learn_from(arrivals, forget)
        return Checkpoint(pipeline, calibrator)

    def advanced(self, panel: Panel, known: np.ndarray, lengths: np.ndarray, forget: float) -> "Checkpoint":
        """Return what it becomes from having learned `known` rows of each series to having learned `lengths`."""
        present = panel.known_until(lengths)
        # Rows beyond a horizon would cost time, and tell no window anything.
        present = present.before(np.minimum(present.ends + self.pipeline.steps, present.stops))
        since = present.starts + panel.observed_within(known)[lengths > 0]
        return self.updated(present, since, forget) if (present.ends > since).any() else self

    def repeated(self, panel: Panel, entries: list[Entry]) -> "Checkpoint":
        """Return what it becomes through these entries, if it is as it was after the first of them."""
        latest = self
        for before, entry in pairwise(entries):
            latest = latest.advanced(panel, before.of(panel), entry.of(panel), entry.forget)
        return latest


@dataclass(frozen=True)
class Journal:
    """The first entry is the fit. `earlier` is the model as it was after the entry `earlier_at`."""

    entries: list[Entry]
    earlier: Checkpoint | None = None
    earlier_at: int = 0
    # Checksums of the latest tables that were taken in.
    taken: list[str] = field(default_factory=list)
    # Values that look like meter faults. They are judged again as more rows come.
    kept_out: KeptOut = field(default_factory=list)
    # The one that will take the place of `earlier`. It is not saved, since repeating some updates gives it too.
    next_earlier: Checkpoint | None = None

    def first_outdated(self, panel: Panel, same_until: np.ndarray) -> int | None:
        """Return the first entry that has learned from a row which has changed."""
        return next((at for at, entry in enumerate(self.entries) if (same_until < entry.of(panel)).any()), None)

    def can_return_before(self, entry: int) -> bool:
        return self.earlier is not None and self.earlier_at < entry

    def replayed(self, panel: Panel, refit: Callable[[Panel], Checkpoint] | None) -> tuple[Checkpoint, "Journal"]:
        """Return the model after all entries, and the journal: from a new fit, or without one, from `earlier`."""
        journal = replace(self, next_earlier=None)
        if refit:
            fitted = refit(panel.known_until(self.entries[0].of(panel)))
            if not self.earlier:
                return fitted, self
            journal = replace(journal, earlier=fitted.repeated(panel, self.entries[: self.earlier_at + 1]))
        assert journal.earlier is not None
        return journal.earlier.repeated(panel, self.entries[self.earlier_at :]), journal

    def learned(self, fitted: Checkpoint, panel: Panel, entry: Entry) -> tuple[Checkpoint, "Journal"]:
        """Return the model after one more entry, and the journal that has it."""
        entries = [*self.entries, entry]
        earlier, earlier_at = self.earlier or fitted, self.earlier_at
        fitted = fitted.repeated(panel, entries[-2:])
        next_earlier = self.next_earlier
        if len(entries) - 1 - earlier_at >= 2 * _LAG:
            earlier, next_earlier = next_earlier or earlier.repeated(panel, entries[earlier_at:][: _LAG + 1]), None
            earlier_at += _LAG
        if len(entries) - 1 - earlier_at == _LAG:
            next_earlier = fitted
        if len(entries) > _MOST_ENTRIES:
            del entries[1]
            earlier_at -= 1
        return fitted, replace(self, entries=entries, earlier=earlier, earlier_at=earlier_at, next_earlier=next_earlier)
