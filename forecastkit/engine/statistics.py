"""A fit over all parts. A fit to a sample has fixed the inputs, the hidden layers and the penalties; each part then
gives the moments of its own series, and the heads are solved from their sum.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import torch

from forecastkit.engine.folder import Plan, Reading
from forecastkit.engine.notes import merged_notes
from forecastkit.engine.parts import Part
from forecastkit.ensemble.blend import Blend
from forecastkit.ensemble.pooled import Mean, Median
from forecastkit.errors import ForecastError, counted
from forecastkit.features.windows import Windows
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.intervals import Conformal
from forecastkit.forecast.members import Preset
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.linalg.triangle import from_triangle, to_triangle
from forecastkit.models.closed_form import ClosedForm
from forecastkit.notes import Note
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.calendars.hours_notes import tell_hours
from forecastkit.panel.issuing import part_on, timetable_of
from forecastkit.panel.panel import Panel, spans
from forecastkit.panel.screening.faults import history_and_faults
from forecastkit.panel.timetable import Timetable
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.dirrec import DirRec
from forecastkit.strategy.predictor import Predictor


class Sums(NamedTuple):
    """All that a task sends back. Its size does not depend on the number of rows."""

    triangles: dict[int, np.ndarray]  # by the model's place in the pipeline: (heads, cells)
    notes: list[list[Note]]  # by part


def refuse_unspreadable(fitter: Fitter, schedule: Schedule) -> None:
    for stage, reason in _obstacles(fitter, schedule):
        raise ForecastError(
            f"{stage} cannot be spread over the parts of a folder: {reason}.\n"
            "Leave it out, or read the files into memory: no engine, and a pattern such as 'FOLDER/*.parquet'."
        )


def _obstacles_in(predictor: Predictor) -> Iterator[tuple[str, str]]:
    if not isinstance(predictor, Preset):
        yield f"The member {predictor.name}", "it is not solved from sums over the rows"
        return
    pipeline = predictor.pipeline
    model, ensemble = pipeline.model, pipeline.ensemble
    if pipeline.uses_model and model.learns and not isinstance(model, ClosedForm):
        yield f"model={predictor.label}", "it is not solved from sums over the rows"
    if pipeline.uses_model and pipeline.search:
        yield f"search={pipeline.search.name}", "it goes through the rows again for every trial"
    if ensemble and type(ensemble) not in (Blend, Mean, Median):
        yield f"ensemble={ensemble.name}", "its weights depend on all the rows at once"
    for each in (ensemble, ensemble and ensemble.inner):
        yield from chain.from_iterable(map(_obstacles_in, each.given if each else ()))
    if isinstance(pipeline.strategy, DirRec) or (isinstance(ensemble, Mean) and DirRec.name in ensemble.strategies):
        yield "strategy=dirrec", "each step waits for the fit of the one before"
    if pipeline.scope == "series" and model.learns:
        yield "scope=series", "its models grow with the folder"


def _obstacles(fitter: Fitter, schedule: Schedule) -> Iterator[tuple[str, str]]:
    pipeline = fitter.template
    yield from _obstacles_in(Preset(label=fitter.preset, pipeline=pipeline))
    if schedule.issue:
        yield "schedule.issue", "its day depends on all the series"
    if pipeline.holdout:
        yield "holdout", "its border in time depends on all the series"
    if isinstance(fitter.intervals, Conformal):
        yield f"intervals={'adaptive' if fitter.intervals.adaptive else 'conformal'}", "it keeps errors by series"


def fit_all_parts(pipeline: Pipeline, plan: Plan, sample: Panel) -> Panel:
    """Solve anew the heads of a pipeline that was fitted to the sample, and return what stands in for its history."""
    survey = plan.survey
    models = _closed_forms(pipeline)
    for model in models:
        model.left_out = None
    growth = survey.rows / len(sample.y)
    work = partial(_sums, copy.deepcopy(pipeline).cpu(), timetable_of(sample, pipeline.steps), growth)
    total = _added(plan.each_task(work, "Statistics") if models else iter(()))
    with pipeline.pooled(pipeline.encoder.statistics.device):
        for place, triangles in total.triangles.items():
            models[place].solve_from([from_triangle(torch.from_numpy(each)) for each in triangles])
    findings = {"series": len(survey.ids), "rows": survey.rows, "parts": len(plan.parts), "sample": len(sample.ids)}
    pipeline.predictor.findings = pipeline.predictor.findings | {"engine": findings | plan.engine.usage()}
    pipeline.note(
        f"engine={plan.engine.name} went through {counted(len(survey.ids), 'series')} in {len(plan.parts):,} parts. "
        f"Heads are solved on all of them; all else, bands too, is learned on a sample of {len(sample.ids):,}.",
        "fitted_in_parts",
    )
    metadata = replace(sample.metadata, notes=plan.notes + merged_notes(total.notes))
    tell_hours(timetable_of(sample, 1).closed, sample.frame, sample.axis, metadata.notes)
    return replace(sample, frame=sample.frame[:1].assign(unique_id="y", y=0.0), metadata=metadata)


def _closed_forms(pipeline: Pipeline) -> list[ClosedForm]:
    return [part for part in pipeline.predictor.modules() if isinstance(part, ClosedForm)]


def _added(results: Iterator[Sums]) -> Sums:
    total = Sums({}, [])
    for triangles, notes in results:
        total.triangles.update({place: total.triangles.get(place, 0) + each for place, each in triangles.items()})
        total.notes.extend(notes)
    return total


def _sums(pipeline: Pipeline, timetable: Timetable, growth: float, reading: Reading, parts: list[Part]) -> Sums:
    return _added(_of_part(copy.deepcopy(pipeline), timetable, growth, reading, part) for part in parts)


def _of_part(pipeline: Pipeline, timetable: Timetable, growth: float, reading: Reading, part: Part) -> Sums:
    if (table := reading.table(part, timetable.axis)) is None:
        return Sums({}, [[part.blank_note]])
    panel, _ = history_and_faults(part_on(timetable, table))
    history = panel.before(panel.ends)
    pipeline.check_target(history)
    pipeline.encoder.admit(history)
    with pipeline.pooled(torch.device("cpu")):
        windows = pipeline.windows(history, spans(history.starts, history.ends - 1))
        return Sums(dict(_triangles(pipeline, windows, growth)), [panel.metadata.notes + windows.data.notes])


def _triangles(pipeline: Pipeline, windows: Windows, growth: float) -> Iterator[tuple[int, np.ndarray]]:
    places = {id(model): place for place, model in enumerate(_closed_forms(pipeline))}
    for strategy in pipeline.predictor.modules():
        if isinstance(strategy, Strategy) and strategy.model.learns:
            for model, samples in strategy.rows_as_in_training(windows):
                assert isinstance(model, ClosedForm)
                if len(samples):
                    matrices = model.statistics_of(samples, growth)
                    yield places[id(model)], torch.stack([to_triangle(each) for each in matrices]).numpy()
