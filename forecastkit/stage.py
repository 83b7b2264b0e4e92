"""What every part of the pipeline has in common: typed settings, a name, and state that is plain data."""

import dataclasses
import hashlib
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform

import torch
from torch import Tensor, nn

from forecastkit.catalog import CATALOG
from forecastkit.errors import unknown
from forecastkit.settings import check_fields

_classes: dict[tuple[str, str], type["Stage"]] = {}


@dataclass_transform(kw_only_default=True, eq_default=False)
class Stage(nn.Module):
    """A torch module whose annotated class attributes are its settings.

    What `fit` learns goes into buffers (`keep`), into child stages, or as JSON into `facts`. Saving relies on that,
    and so needs no code in any subclass. `class Mine(Model, name="mine")` makes a class known by name.
    """

    group: ClassVar[str] = "part"
    name: ClassVar[str] = ""

    if TYPE_CHECKING:
        # Buffers and parts appear when a stage is fitted, so the checker cannot know their types.
        def __getattr__(self, name: str) -> Any: ...

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # The generated __init__ does not call that of nn.Module.
        stage = super().__new__(cls)
        nn.Module.__init__(stage)
        return stage

    def __setattr__(self, key: str, value: Any) -> None:
        # A setting that is a stage is an unfitted template, often shared, so it stays out of the module tree.
        if key in self.__dataclass_fields__:
            object.__setattr__(self, key, value)
        else:
            super().__setattr__(key, value)

    def __init_subclass__(cls, name: str | None = None) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(eq=False, repr=False, kw_only=True)(cls)
        cls.name = name or cls.__name__.lower()
        if name:
            _classes[cls.group, name] = cls

    def __post_init__(self) -> None:
        self.facts: dict[str, Any] = {}
        check_fields(self, "" if self.group == "part" else f"{self.group}.")

    @classmethod
    def setting_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.setting_names()}

    def but(self, **changes: Any) -> Self:
        """An unfitted copy with some settings changed. A dotted key reaches into a setting that is a stage."""
        settings = self.settings()
        for path, value in changes.items():
            key, _, inner = path.partition(".")
            if key not in settings:
                raise unknown(f"setting of {self.group} {self.name}", key, settings)
            if inner and not isinstance(settings[key], Stage):
                raise unknown(f"setting of {self.group} {self.name}", path, settings)
            settings[key] = settings[key].but(**{inner: value}) if inner else value
        return type(self)(**settings)

    def keep(self, **tensors: Tensor) -> None:
        for key, tensor in tensors.items():
            # A loaded tensor is contiguous, and the order of a sum, so its last digits, can depend on the layout.
            self.register_buffer(key, tensor.contiguous())

    def note(self, text: str) -> None:
        """Record something that the user should be told."""
        self.facts.setdefault("notes", []).append(text)

    def rebuild(self) -> None:
        """Called on loading, to make any child modules that are not stages before their weights are set."""

    def extra_repr(self) -> str:
        shown = {key: value.name if isinstance(value, Stage) else value for key, value in self.settings().items()}
        return ", ".join(f"{key}={value!r}" for key, value in shown.items())


def stage_class(group: str, name: str) -> type[Stage]:
    """Look a stage up. Only modules in the catalog are ever imported, whatever a config or a saved model says."""
    if name in CATALOG.get(group, {}):
        import_module(CATALOG[group][name])
    if (group, name) not in _classes:
        raise unknown(group, name, CATALOG.get(group, {}))
    return _classes[group, name]


def make_stage(group: str, spec: Mapping[str, Any]) -> Any:
    """Build a stage from `{"name": ..., setting: value}`."""
    settings = dict(spec)
    cls = stage_class(group, settings.pop("name"))
    for key in settings.keys() - set(cls.setting_names()):
        raise unknown(f"setting of {group} {cls.name}", key, cls.setting_names())
    return cls(**settings)


def describe(stage: Stage) -> dict[str, Any]:
    """A stage's name and every setting, so that a later change of defaults cannot change a saved model."""
    settings = {key: describe(value) if isinstance(value, Stage) else value for key, value in stage.settings().items()}
    return {"stage": [stage.group, stage.name], "settings": settings}


def notes_of(stage: Stage) -> list[str]:
    """Every note made by a stage or its parts, once each."""
    parts = [part for part in stage.modules() if isinstance(part, Stage)]
    return list(dict.fromkeys(note for part in parts for note in part.facts.get("notes", [])))


def derive_seed(*keys: object) -> int:
    """A seed that depends on all the keys, so that the members of seed 0 are not those of seed 1."""
    return int.from_bytes(hashlib.sha256(repr(keys).encode()).digest()[:4], "little") >> 1


def generator_for(*keys: object) -> torch.Generator:
    """Always on the CPU, so that a seed draws the same weights for every device."""
    return torch.Generator().manual_seed(derive_seed(*keys))
