"""Stages and panels as JSON plus tensors, and back. Decoding builds only stages that `stage_class` knows."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

from forecastkit.errors import ForecastError
from forecastkit.forecast.saveable import objection_to_saving
from forecastkit.linalg.triangle import from_triangle, to_triangle
from forecastkit.notes import Note
from forecastkit.panel.axis.time_axis import Axis, from_nanoseconds
from forecastkit.panel.covariates.vintages import Vintages
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.panel import Panel
from forecastkit.reader.times.time_zones import find_zone, zone_name
from forecastkit.stages.plugins import plugins_called
from forecastkit.stages.stage import Stage, describe, make_stage, stage_class
from forecastkit.stages.state import Parts

Tensors = dict[str, Tensor]
_LEAST_TRIANGLE = 16


def from_description(description: dict[str, Any]) -> Any:
    group, name = description["stage"]
    _require_known(group, name)
    return make_stage(group, {key: _setting(value) for key, value in description["settings"].items()} | {"name": name})


def _setting(saved: Any) -> Any:
    if isinstance(saved, list):
        return list(map(_setting, saved))
    return from_description(saved) if isinstance(saved, dict) and "stage" in saved else saved


def _with_notes(fields: dict[str, Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    return fields | {"notes": list(map(convert, fields["notes"]))} if "notes" in fields else fields


def _record_of(note: str) -> dict[str, str]:
    return Note.of(note).record


def _require_known(group: str, name: str) -> None:
    """Refuse a stage that is not known.

    Looking it up imports a plug-in, and with it any parts of its own that its settings name.
    """
    try:
        stage_class(group, name)
    except ForecastError:
        if plugins_called(group, name):
            raise
        raise ForecastError(
            f"Unknown {group} '{name}' in the saved model. Install the package that adds it, or define its class "
            "before loading."
        ) from None


def store(tensor: Tensor, tensors: Tensors) -> str:
    key = str(len(tensors))
    tensors[key] = tensor.detach().cpu().clone(memory_format=torch.contiguous_format)
    return key


def _store_buffer(tensor: Tensor, tensors: Tensors) -> str | dict[str, str]:
    """Store a tensor, or one triangle of a symmetric one. Most of a model is Gram matrices, which are symmetric."""
    if tensor.ndim == 2 and len(tensor) >= _LEAST_TRIANGLE and torch.equal(tensor, tensor.T):
        return {"triangle": store(to_triangle(tensor), tensors)}
    return store(tensor, tensors)


def _buffer(stored: str | dict[str, str], tensors: Tensors) -> Tensor:
    return tensors[stored] if isinstance(stored, str) else from_triangle(tensors[stored["triangle"]])


def encode_stage(stage: Stage, tensors: Tensors) -> dict[str, Any]:
    if reason := why_not_saved(stage):
        raise ForecastError(reason)
    return _encoded(stage, tensors)


def why_not_saved(stage: Stage) -> str | None:
    """Say why a fitted stage, with its parts, would not come back from a file as it is."""
    parts = (part for part in stage.modules() if isinstance(part, Stage))
    return next(filter(None, (objection_to_saving(part, _reloaded) for part in parts)), None)


def _reloaded(stage: Stage) -> Stage:
    tensors: Tensors = {}
    return decode_stage(json.loads(json.dumps(_encoded(stage, tensors))), tensors)


def _encoded(stage: Stage, tensors: Tensors) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    networks = {}
    for key, child in stage.named_children():
        if isinstance(child, Stage):
            parts[key] = _encoded(child, tensors)
        elif isinstance(child, nn.ModuleList) and all(isinstance(each, Stage) for each in child):
            parts[key] = [_encoded(each, tensors) for each in child]  # type: ignore[arg-type]
        else:
            networks[key] = {name: store(tensor, tensors) for name, tensor in child.state_dict().items()}
    buffers = {
        key: _store_buffer(tensor, tensors)
        for key, tensor in stage.named_buffers(recurse=False, remove_duplicate=False)
    }
    facts = _with_notes(stage.facts, _record_of)
    return describe(stage) | {"facts": facts, "buffers": buffers, "parts": parts, "networks": networks}


def decode_stage(record: dict[str, Any], tensors: Tensors) -> Any:
    stage = from_description(record)
    stage.facts = _with_notes(record["facts"], Note.of)
    stage.keep(**{key: _buffer(stored, tensors) for key, stored in record["buffers"].items()})
    for key, part in record["parts"].items():
        if isinstance(part, list):
            stage.attach(key, Parts(decode_stage(each, tensors) for each in part))
        else:
            stage.attach(key, decode_stage(part, tensors))
    stage.rebuild()
    for key, state in record["networks"].items():
        stage.get_submodule(key).load_state_dict({name: tensors[stored] for name, stored in state.items()}, assign=True)
    return stage.eval()


def encode_frame(frame: pd.DataFrame, tensors: Tensors) -> dict[str, Any]:
    columns = {}
    for name, column in frame.items():
        categories = None
        if pd.api.types.is_datetime64_any_dtype(column):
            values = pd.Index(column).asi8
        elif pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=np.int64 if column.dtype == np.int64 else float)
        else:
            values, distinct = pd.factorize(column)
            values = values.astype(np.int32)
            categories = [str(each) for each in distinct]
        columns[name] = {"values": store(torch.tensor(values), tensors), "categories": categories}
    times = [name for name, column in frame.items() if pd.api.types.is_datetime64_any_dtype(column)]
    return {"columns": columns, "times": times, "zone": zone_name(pd.Index(frame["ds"]))}


def decode_frame(record: dict[str, Any], tensors: Tensors) -> pd.DataFrame:
    columns = {}
    for name, column in record["columns"].items():
        values = tensors[column["values"]].numpy()
        categories = column["categories"]
        columns[name] = values if categories is None else np.array([*categories, None], dtype=object)[values]
        if name in record["times"]:
            columns[name] = from_nanoseconds(values, find_zone(record["zone"]) if record["zone"] else None)
    return pd.DataFrame(columns)


def encode_panel(panel: Panel, tensors: Tensors) -> dict[str, Any]:
    vintages = panel.metadata.vintages
    return encode_frame(panel.frame, tensors) | {
        "axis": asdict(panel.axis),
        "about": _with_notes(asdict(replace(panel.metadata, vintages=None)), _record_of),
        "vintages": vintages and encode_frame(vintages.records, tensors),
        "sample_of": panel.sample_of,
    }


def decode_panel(record: dict[str, Any], tensors: Tensors) -> Panel:
    axis = Axis(**record["axis"])
    metadata = Metadata(**_with_notes(record["about"], Note.of))
    if record.get("vintages"):
        metadata.vintages = Vintages(decode_frame(record["vintages"], tensors))
    frame = decode_frame({"times": [] if axis.unit == "count" else ["ds"]} | record, tensors)
    return Panel(frame, axis, metadata, record.get("sample_of"))
