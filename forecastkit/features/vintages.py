"""Future covariates as each cutoff saw them, where later forecasts of them have replaced earlier ones.

Neighbouring cutoffs with no issue between them see the same values. Each such run has a strip of cells, from a season
before it to a horizon after it, so a look past a cutoff stays one look-up.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from forecastkit.errors import ForecastError
from forecastkit.features.running import Running
from forecastkit.panel.covariates.vintages import Knowledge
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.panel import Panel, spans
from forecastkit.runtime.limits import MAX_GRID_ROWS

# A cutoff is informed if this share of the steps that it forecasts had been issued.
_INFORMED = 0.9
_MOST_CELLS = MAX_GRID_ROWS // 2


@dataclass(frozen=True, eq=False)
class EncodedVintages:
    future: Tensor  # (cells, channels)
    rows: Tensor  # (cells,), the row that each stands for
    start: Tensor  # (cells,), the first cell of its strip
    shift: Tensor  # (rows,), from a row to its cell, as seen from this cutoff
    is_informed: Tensor  # (rows,)
    running: Running


@dataclass(frozen=True)
class Strips:
    panel: Panel
    horizon: int
    # For each strip: its first cutoff and the row after its last, and the same for the rows that it holds.
    first_cutoffs: np.ndarray
    cutoff_stops: np.ndarray
    firsts: np.ndarray
    stops: np.ndarray

    @classmethod
    def of(cls, padded: Panel, lengths: np.ndarray, known: list[Knowledge], season: int, horizon: int) -> "Strips":
        cutoffs = spans(padded.starts, padded.starts + lengths)
        seen = np.stack([padded.series, *(each.vintages for each in known)])[:, cutoffs]
        begins = np.flatnonzero(np.diff(seen, prepend=-1).any(0))
        first, stop = cutoffs[begins], cutoffs[np.append(begins[1:], len(cutoffs)) - 1] + 1
        firsts = np.maximum(first - season, padded.starts[padded.series[first]])
        if (stop + horizon - firsts).sum() > _MOST_CELLS:
            raise ForecastError(
                f"The covariates have {len(first):,} issues over all series, too many for a horizon of {horizon}. "
                "Keep fewer issues a day, or a shorter history."
            )
        return cls(padded, horizon, first, stop, firsts, stop + horizon)

    @cached_property
    def _lengths(self) -> np.ndarray:
        return self.stops - self.firsts

    @cached_property
    def rows(self) -> np.ndarray:
        return spans(self.firsts, self.stops)

    @cached_property
    def cutoffs(self) -> np.ndarray:
        """One cutoff for each cell, from which that cell is seen."""
        return self.first_cutoffs.repeat(self._lengths)

    def filled(self, own_time: Tensor, issued: Tensor, is_issued: np.ndarray) -> Tensor:
        """Return the values with their gaps filled.

        A cell that had not been issued takes the latest before it. Up to the cutoff, that is the row's own value.
        """
        is_known = is_issued | (self.rows <= self.cutoffs)
        latest = np.maximum.accumulate(np.where(is_known, np.arange(len(is_known)), 0))
        return issued.where(issued.new_tensor(is_issued, dtype=torch.bool), own_time)[torch.as_tensor(latest)]

    def vintages(self, values: Tensor, is_issued: np.ndarray) -> EncodedVintages:
        starts = self._lengths.cumsum() - self._lengths
        cutoffs = spans(self.first_cutoffs, self.cutoff_stops)
        shift = np.zeros(len(self.panel.y), int)
        shift[cutoffs] = (starts - self.firsts).repeat(self.cutoff_stops - self.first_cutoffs)
        counts = np.cumsum(is_issued)
        cells = cutoffs + shift[cutoffs]
        wanted = min(timetable_of(self.panel, self.horizon).usual_steps, self.horizon)
        is_informed = np.zeros(len(shift), bool)
        is_informed[cutoffs] = (
            counts[cells + self.horizon] - counts[cells + self.horizon - wanted] >= _INFORMED * wanted
        )
        tensors = (
            torch.as_tensor(each, device=values.device)
            for each in (self.rows, starts.repeat(self._lengths), shift, is_informed)
        )
        rows, start, shifts, informed = tensors
        return EncodedVintages(values, rows, start, shifts, informed, Running(self._lengths, values.device))
