"""One predictor for each series, in place of one for all."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Self, cast

from torch import Tensor

from forecastkit.errors import TooShort, listing
from forecastkit.features.base import Features
from forecastkit.features.windows import Windows
from forecastkit.models.footprint import held_bytes
from forecastkit.models.naive import naive_forecast
from forecastkit.notes import Note, info
from forecastkit.runtime.memory import Room
from forecastkit.runtime.progress import track
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.predictor import Predictor, Traits, members_out_of_fold

_SERIES_WITH_NOTES = 3


def _require_room(series: int, like: Predictor) -> None:
    """Refuse more models than memory can hold.

    The data sets their number and no setting does, so they may take all that is free.
    """
    advice = "Use scope=global, or make the model smaller."
    Room(sys.maxsize).require(series * held_bytes(like), f"Models for {series:,} series would take about", advice)


class PerSeries(Predictor, name="per_series"):
    """A copy of `base` for each series. One that is too short for it, or is new, gets a naive forecast."""

    base: Predictor

    ids: list[str] = learned()
    fitted: Parts[Predictor] = learned()

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        return self.fit_each(lambda own, held_out: self.base.but().fit(own, held_out), windows, validation)

    def fit_each(
        self, fit: Callable[[Windows, Windows | None], Predictor], windows: Windows, validation: Windows | None
    ) -> Self:
        held_out = {name: validation.take(rows) for name, rows in validation.each_series()} if validation else {}
        fitted = {}
        failure = TooShort("No series is long enough for a model of its own. Use scope=global.")
        series = list(windows.each_series())
        for name, rows in track(series, "Series"):
            try:
                fitted[name] = fit(windows.take(rows).alone(), held_out.get(name))
            except TooShort as error:
                failure = error
                continue
            if len(fitted) == 1:
                _require_room(len(series), fitted[name])
        if not fitted:
            raise failure
        if short := [name for name in windows.data.ids if name not in fitted]:
            text = f"Too short for a model of their own, and given a naive forecast: {listing(short)}."
            self.note(text, "too_short_alone")
        # A note about each of a thousand series would bury the rest.
        for place, (name, predictor) in enumerate(fitted.items()):
            notes = predictor.own_notes
            notes[:] = [Note.of(note).within(name) for note in notes if place < _SERIES_WITH_NOTES]
        self.ids = list(fitted)
        self.fitted = Parts(fitted.values())
        return self

    def _owners(self, windows: Windows) -> Iterator[tuple[Predictor | None, Tensor]]:
        own = dict(zip(self.ids, self.fitted))
        return ((own.get(name), rows) for name, rows in windows.each_series())

    def forward(self, windows: Windows) -> Tensor:
        forecast = windows.data.y.new_empty(len(windows), windows.horizon)
        for predictor, rows in self._owners(windows):
            forecast[rows] = (predictor or naive_forecast)(windows.take(rows))
        return forecast

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        if self.fitted[0].quantiles(windows.take(slice(1)), levels) is None:
            return None
        # A series without a model of its own gets the quantiles that another's would give it.
        found = windows.data.y.new_empty(len(levels), len(windows), windows.horizon)
        for predictor, rows in self._owners(windows):
            found[:, rows] = cast(Tensor, (predictor or self.fitted[0]).quantiles(windows.take(rows), levels))
        return found

    def out_of_fold(self) -> Self | None:
        return members_out_of_fold(self, self.fitted)

    @property
    def traits(self) -> Traits:
        return self.base.traits

    def serves(self, windows: Windows) -> Tensor:
        known = set(self.ids)
        served = self.base.serves(windows)
        return served & served.new_tensor([name in known for name in windows.data.ids])[windows.series]

    def notes_on(self, windows: Windows) -> list[Note]:
        new = sorted(set(windows.data.ids) - set(self.ids))
        text = f"Without a model of their own, and given a naive forecast: {listing(new)}."
        return [info("no_own_model", text)] if new else []

    def leading_features(self) -> list[Features]:
        return [features for predictor in self.fitted for features in predictor.leading_features()]

    def update(self, windows: Windows, forget: float) -> None:
        for predictor, rows in self._owners(windows):
            if predictor:
                predictor.update(windows.take(rows).alone(), forget)
