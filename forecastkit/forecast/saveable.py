"""Whether a fitted stage is all data. One that is not is refused, since pickle would let a file run code."""

import dataclasses
from collections.abc import Callable, Iterator

import torch
from torch import Tensor, nn

from forecastkit.errors import ForecastError, listing
from forecastkit.features.blocks.base import InputBlock
from forecastkit.models.base import Model
from forecastkit.stages.stage import Stage, is_plain_data, stage_class, stages_in
from forecastkit.strategy.predictor import Predictor

_OF_EVERY_STAGE = {*vars(nn.Module()), "facts", "idle_settings"}
_PROBE_ROWS = 4


def objection_to_saving(stage: Stage, reloaded: Callable[[Stage], Stage]) -> str | None:
    """Say why one stage, without its fitted parts, cannot be saved.

    `reloaded` gives a stage as it would come back from a file.
    """
    if reason := stage.why_not_saved():
        return reason
    for each in _with_templates(stage):
        if reason := _lacks_a_name(each):
            return reason
        held = {key: value for key, value in (each.settings() | each.facts).items() if not _is_saved(each, key, value)}
        if held:
            return _not_data(each, held)
    if isinstance(stage, Model) and (held := _undeclared(stage)) and _forecasts_differ(stage, reloaded):
        return _not_data(stage, held)
    is_own_part = isinstance(stage, Predictor | InputBlock) and stage.group in ("part", "block")
    if is_own_part and type(stage).rebuild is Stage.rebuild and (held := _undeclared(stage)):
        return _not_data(stage, held)
    return None


def _with_templates(stage: Stage) -> Iterator[Stage]:
    yield stage
    for value in stage.settings().values():
        for each in stages_in(value):
            yield from _with_templates(each)


def _is_saved(stage: Stage, key: str, value: object) -> bool:
    return key not in stage.facts if stages_in(value) else is_plain_data(value)


def _lacks_a_name(stage: Stage) -> str | None:
    """Say why a stage's class could not be found again by its name, if it could not.

    Classes are compared by name, since a notebook defines one anew each time that its cell is run.
    """
    cls = type(stage).__name__
    try:
        known = stage_class(stage.group, stage.name).__name__
    except ForecastError:
        return stage.why_not_saved() or f'To be saved, {cls} needs a name: write class {cls}(..., name="{stage.name}").'
    return None if known == cls else f"To be saved, {cls} needs a name of its own: '{stage.name}' is that of {known}."


def _not_data(stage: Stage, held: dict[str, object]) -> str:
    names = listing(f"{key} ({type(value).__name__})" for key, value in held.items())
    return (
        f"{stage.group} {stage.name} cannot be saved as data, and forecastkit never uses pickle: it holds {names}. "
        "Only tensors, stages and JSON, declared with learned(), are saved."
    )


def _undeclared(stage: Stage) -> dict[str, object]:
    declared = _OF_EVERY_STAGE | {field.name for field in dataclasses.fields(stage)}  # type: ignore[arg-type]
    return {key: value for key, value in vars(stage).items() if key not in declared}


def _forecasts_differ(model: Model, reloaded: Callable[[Stage], Stage]) -> bool:
    """Say whether a reloaded stage forecasts differently.

    An undeclared attribute is lost, which does no harm if `rebuild` makes it again or `forward` does not read it.
    """
    device = next((tensor.device for tensor in model.state_dict().values()), torch.device("cpu"))
    width = model.layout.width
    rows = torch.linspace(-1, 1, _PROBE_ROWS * width, dtype=torch.float32, device=device).view(_PROBE_ROWS, width)
    for x in (rows.double(), rows):
        if (expected := _outputs(lambda: model, x)) is not None:
            found = _outputs(lambda: reloaded(model).to(device), x)
            return found is None or not torch.allclose(found, expected, rtol=1e-4, atol=1e-6, equal_nan=True)
    return False


def _outputs(model: Callable[[], Stage], x: Tensor) -> Tensor | None:
    """Return the stage's outputs, or None if it fails, in whatever way its author's code does."""
    try:
        with torch.no_grad():
            return model()(x)
    except Exception:
        return None
