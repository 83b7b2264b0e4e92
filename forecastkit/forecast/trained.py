"""All that a fitted forecaster holds, and its saved form."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch

from forecastkit.errors import ForecastError
from forecastkit.forecast import codec
from forecastkit.forecast.fitted import Fitted
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.issuing import timetable_for, timetable_of
from forecastkit.panel.merge import joined, on_timetable
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import faults_at_issue


@dataclass(frozen=True)
class Trained:
    fitted: Fitted
    history: Panel
    journal: Journal
    # The forecasts that were kept: `unique_id, ds, cutoff` and the model's columns.
    issued: pd.DataFrame | None = None
    # The errors of the backtest, which those are held against.
    promise: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def as_read(self) -> Panel:
        """The history with the values that were kept out back in their places, to be judged again."""
        if not self.journal.kept_out:
            return self.history
        series, places, values = map(np.array, zip(*self.journal.kept_out))
        y = self.history.y.copy()
        y[self.history.starts[series] + places] = values
        return self.history.with_target(y)

    @property
    def present(self) -> Panel:
        """The history to forecast from. A last row whose value was kept out has passed all the same."""
        return self.as_read.with_columns({"y": self.history.y}) if self.journal.kept_out else self.history

    def context_with(self, new: pd.DataFrame, keeps_date: bool) -> Panel:
        """The rows to forecast from, given a newer table. Only faults within that table's span are told of."""
        history = self.as_read
        panel = Panel.of(new, history.axis) if history.sample_of else joined(history, new, prefer_new=True)
        faults = faults_at_issue(on_timetable(panel, history, keeps_date))
        return faults.told(np.asarray(panel.times[faults.rows] >= new["ds"].min()))

    def refuse_past_issue(self, panel: Panel) -> None:
        """A forecast as of a date must not come from a model that has learned what followed it."""
        timetable = timetable_of(panel, 1)
        if timetable.schedule.date(timetable.zone) is None:
            return
        learned = self.history.observed_within(self.journal.entries[-1].of(self.history))
        if (timetable.steps_to_cutoff(self.history.times[(self.history.starts + learned - 1)[learned > 0]]) < 0).any():
            raise ForecastError(
                f"The model has already learned from rows after schedule.issue={timetable.schedule.issue}. "
                "Give a later date, or train with this one."
            )

    def encode(self, tensors: codec.Tensors) -> dict[str, Any]:
        journal = self.journal
        timetable = timetable_of(self.history, self.fitted.pipeline.steps)
        lengths = np.stack([entry.of(self.history) for entry in journal.entries])
        return _encode_fitted(self.fitted, tensors) | {
            "history": codec.encode_panel(self.history, tensors),
            "timetable": {"horizon": timetable.horizon.plain, "schedule": asdict(timetable.schedule)},
            "journal": {
                "lengths": codec.store(torch.from_numpy(lengths), tensors),
                "forget": [entry.forget for entry in journal.entries],
                "earlier": journal.earlier and _encode_fitted(journal.earlier, tensors),
                "earlier_at": journal.earlier_at,
                "taken": journal.taken,
                "kept_out": journal.kept_out,
            },
            "issued": None if self.issued is None else codec.encode_frame(self.issued, tensors),
            "promise": self.promise,
        }

    @classmethod
    def decode(cls, content: dict[str, Any], tensors: codec.Tensors, device: torch.device) -> "Trained":
        """A model of a format before version 4 has no schedule, and counts as fitted on all of its history."""
        fitted = _decode_fitted(content, tensors, device)
        history = codec.decode_panel(content["history"], tensors)
        timing = content.get("timetable", {"horizon": fitted.pipeline.steps, "schedule": None})
        horizon = Duration.of("horizon", timing["horizon"])
        timetable = timetable_for(history, horizon, Schedule.of(timing["schedule"]), fitted.pipeline.steps)
        journal = Journal([Entry(history.lengths)])
        if saved := content.get("journal"):
            journal = Journal(
                list(map(Entry, tensors[saved["lengths"]].numpy(), saved["forget"])),
                saved["earlier"] and _decode_fitted(saved["earlier"], tensors, device),
                saved["earlier_at"],
                saved["taken"],
                [(series, place, value) for series, place, value in saved["kept_out"]],
            )
        issued = codec.decode_frame(content["issued"], tensors) if content.get("issued") else None
        return cls(fitted, replace(history, timetable=timetable), journal, issued, content.get("promise", {}))


def _encode_fitted(fitted: Fitted, tensors: codec.Tensors) -> dict[str, Any]:
    return {
        "pipeline": codec.encode_stage(fitted.pipeline, tensors),
        "conformal": codec.encode_stage(fitted.conformal, tensors) if fitted.conformal else None,
    }


def _decode_fitted(content: dict[str, Any], tensors: codec.Tensors, device: torch.device) -> Fitted:
    pipeline = codec.decode_stage(content["pipeline"], tensors).to(device)
    return Fitted(pipeline, content["conformal"] and codec.decode_stage(content["conformal"], tensors).to(device))
