"""A preset as a member of an ensemble."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Self

from torch import Tensor

from forecastkit.features.windows import Windows
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.notes import Note
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned
from forecastkit.strategy.predictor import Predictor, Traits


class Preset(Predictor, name="preset"):
    """A whole pipeline, which forecasts as it would alone, on windows that the ensemble's pipeline has encoded."""

    label: str
    pipeline: Pipeline

    fitted: Pipeline = learned()

    @property
    def traits(self) -> Traits:
        return self.pipeline.traits

    @property
    def seed(self) -> int:
        return self.pipeline.seed

    @property
    def scored_cells(self) -> int:
        return self.pipeline.unfitted.scored_cells

    def fewest_rows(self, horizon: int) -> int:
        return self.pipeline.unfitted.fewest_rows(horizon)

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        self.fitted = self.pipeline.but(horizon=windows.horizon)
        windows = windows.in_float32(False)
        with self._pooled(windows):
            self.fitted.fit_predictor(self.fitted.settled(windows), windows, validation)
        for part in self.fitted.modules():
            if isinstance(part, Stage) and "notes" in part.facts:
                part.own_notes[:] = [Note.of(note).within(self.label) for note in part.own_notes]
        return self

    def forward(self, windows: Windows) -> Tensor:
        with self._pooled(windows):
            return self.fitted(windows).forecast

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        return self.fitted.quantiles(windows, levels)

    def update(self, windows: Windows, forget: float) -> None:
        with self._pooled(windows):
            self.fitted.learn_from(windows.in_float32(False), forget)

    def out_of_fold(self) -> Self | None:
        unseen = self.fitted.out_of_fold()
        return self.with_parts(fitted=unseen) if unseen else None

    def notes_on(self, windows: Windows) -> list[Note]:
        return [note.within(self.label) for note in self.fitted.notes_on(windows)]

    def _pooled(self, windows: Windows) -> AbstractContextManager[None]:
        return self.pipeline.pooled(windows.cutoffs.device)


def with_lookback(pipeline: Pipeline, steps: int) -> Pipeline:
    """Return the unfitted pipeline with this lookback, in the presets of `ensemble.models` too."""
    pipeline = pipeline.but(**{"features.lookback": steps})
    if pipeline.uses_model or not pipeline.ensemble:
        return pipeline
    given = pipeline.ensemble.given
    models = [
        each.but(pipeline=with_lookback(each.pipeline, steps)) if isinstance(each, Preset) else each for each in given
    ]
    return pipeline.but(**{"ensemble.models": models})
