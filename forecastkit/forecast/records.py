"""A fitted model as the content of a saved one, and back."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import torch

from forecastkit.forecast import codec
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.journal import Checkpoint, Entry, Journal
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.issuing import timetable_for, timetable_of


def encode_model(model: FittedModel, tensors: codec.Tensors) -> dict[str, Any]:
    journal = model.journal
    timetable = timetable_of(model.history, model.pipeline.steps)
    lengths = np.stack([entry.of(model.history) for entry in journal.entries])
    return _encode_stages(model.checkpoint, tensors) | {
        "history": codec.encode_panel(model.history, tensors),
        "timetable": {"horizon": timetable.horizon.plain, "schedule": asdict(timetable.schedule)},
        "journal": {
            "lengths": codec.store(torch.from_numpy(lengths), tensors),
            "forget": [entry.forget for entry in journal.entries],
            "earlier": journal.earlier and _encode_stages(journal.earlier, tensors),
            "earlier_at": journal.earlier_at,
            "taken": journal.taken,
            "kept_out": journal.kept_out,
        },
        "issued": None if model.issued is None else codec.encode_frame(model.issued, tensors),
        "promise": model.promise,
    }


def decode_model(content: dict[str, Any], tensors: codec.Tensors, device: torch.device) -> FittedModel:
    """Return the model. One of a format before 4 has no schedule, and counts as fitted on all of its history."""
    fitted = _decode_stages(content, tensors, device)
    history = codec.decode_panel(content["history"], tensors)
    timing = content.get("timetable", {"horizon": fitted.pipeline.steps, "schedule": None})
    horizon = Duration.of("horizon", timing["horizon"])
    timetable = timetable_for(history, horizon, Schedule.of(timing["schedule"]), fitted.pipeline.steps)
    journal = Journal([Entry(history.lengths)])
    if saved := content.get("journal"):
        journal = Journal(
            list(map(Entry, tensors[saved["lengths"]].numpy(), saved["forget"])),
            saved["earlier"] and _decode_stages(saved["earlier"], tensors, device),
            saved["earlier_at"],
            saved["taken"],
            [(series, place, value) for series, place, value in saved["kept_out"]],
        )
    issued = codec.decode_frame(content["issued"], tensors) if content.get("issued") else None
    return FittedModel(*fitted, replace(history, timetable=timetable), journal, issued, content.get("promise", {}))


def _encode_stages(fitted: Checkpoint, tensors: codec.Tensors) -> dict[str, Any]:
    return {
        "pipeline": codec.encode_stage(fitted.pipeline, tensors),
        "conformal": codec.encode_stage(fitted.calibrator, tensors) if fitted.calibrator else None,
    }


def _decode_stages(content: dict[str, Any], tensors: codec.Tensors, device: torch.device) -> Checkpoint:
    pipeline = codec.decode_stage(content["pipeline"], tensors).to(device)
    return Checkpoint(pipeline, content["conformal"] and codec.decode_stage(content["conformal"], tensors).to(device))
