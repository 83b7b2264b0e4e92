"""The predictor contract."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Self, TypeVar

import torch
from torch import Tensor

from forecastkit.features.base import Features
from forecastkit.features.windows import Windows
from forecastkit.notes import Note
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import Parts, learned

SCORED_CELLS = 400_000
Owner = TypeVar("Owner", bound="Predictor")


class Traits(NamedTuple):
    """What a pipeline has to know of a predictor before it is fitted. The fields mean what those of a `Model` do."""

    learns: bool = True
    updates: bool = False
    takes_covariates: bool = True
    aims_at_median: bool = False

    @classmethod
    def joined(cls, members: Iterable["Predictor"]) -> "Traits":
        learns, updates, takes_covariates, aims_at_median = zip(*(member.traits for member in members))
        return cls(any(learns), any(updates), any(takes_covariates), all(aims_at_median))


class Predictor(Stage):
    """A predictor takes windows, and gives forecasts in the target's units, with quantiles if it has its own.

    A strategy with its model is one, and so are an ensemble and the result of a search. Any of them can be a member
    of an ensemble. Subclasses implement `fit` and `forward`; the rest is optional.
    """

    # What a search chose and an ensemble kept, as `Forecaster.findings` gives it.
    findings: dict[str, Any] = learned(otherwise=dict)

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Tensor:
        """Return the (windows, horizon) point forecasts."""
        raise NotImplementedError

    def predict(self, windows: Windows) -> Tensor:
        """Return `forward`, worked out in chunks."""
        with torch.no_grad():
            return torch.cat([self(chunk) for chunk in windows.chunks()])

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        """Return its own (levels, windows, horizon) quantiles, which the bands then start from, or None."""
        return None

    def update(self, windows: Windows, forget: float) -> None:
        """Take in the windows that are complete since `windows.since`. Each step of age costs a factor `forget`."""

    def out_of_fold(self) -> Self | None:
        """Return a predictor that forecasts each training window without having learned from its period.

        If there is none, the errors behind the bands come from a second fit.
        """
        return None if self.traits.learns else self

    @property
    def traits(self) -> Traits:
        return Traits(updates=type(self).update is not Predictor.update)

    def fewest_rows(self, horizon: int) -> int:
        """Return the length of the shortest series without gaps that it can be fitted on, validation aside."""
        return 1

    @property
    def scored_cells(self) -> int:
        """How many forecast values it can afford to be scored on."""
        return SCORED_CELLS

    def pooled(self, device: torch.device) -> AbstractContextManager[None]:
        """Return the context in which its work is spread over threads."""
        return nullcontext()

    def serves(self, windows: Windows) -> Tensor:
        """Return a mask of the windows that it forecasts well. In a mixture, the others go to the first member."""
        return torch.ones_like(windows.cutoffs, dtype=torch.bool)

    def notes_on(self, windows: Windows) -> list[Note]:
        """Return what the user should know of its forecasts of these windows."""
        return []

    def leading_features(self) -> list[Features]:
        """Return the fitted features whose need for history is that of the whole."""
        return [part for part in self.modules() if isinstance(part, Features)]


def members_out_of_fold(owner: Owner, members: Iterable[Predictor]) -> Owner | None:
    """Return `out_of_fold` for a predictor that keeps its members as `fitted`."""
    found = [member.out_of_fold() for member in members]
    return owner.with_parts(fitted=Parts(filter(None, found))) if all(found) else None


def label_of(member: Predictor) -> str:
    return getattr(member, "label", member.name)
