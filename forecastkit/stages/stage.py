"""What every part of the pipeline has in common: typed settings, a name, and state that is plain data."""

import copy
import dataclasses
import hashlib
import json
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, dataclass_transform

import torch
from torch import Tensor, nn

from forecastkit.errors import ForecastError, listing, unknown
from forecastkit.notes import Note
from forecastkit.stages.catalog import CATALOG, import_stages
from forecastkit.stages.plugins import Plugin, find_plugin, is_of_a_plugin, plugin_names
from forecastkit.stages.settings import check_fields, offered, settings_of
from forecastkit.stages.state import Storage, learned, numbered_buffers

Kind = TypeVar("Kind", bound="Stage")
_classes: dict[tuple[str, str], type["Stage"]] = {}


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(learned, dataclasses.field))
class Stage(nn.Module):
    """A torch module whose annotated class attributes are its settings, or with `learned()` what `fit` finds.

    Tensors become buffers, modules become children, and plain data goes into `facts`. Saving relies on that, and so
    needs no code in any subclass. `class Mine(Model, name="mine")` makes a class known by name.
    """

    group: ClassVar[str] = "part"
    name: ClassVar[str] = ""
    _storage: ClassVar[dict[str, Storage]] = {}

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # The generated __init__ does not call that of nn.Module.
        stage = super().__new__(cls)
        nn.Module.__init__(stage)
        return stage

    if TYPE_CHECKING:
        # With those of nn.Module in sight, the checker would accept any attribute, however it is spelt.
        __getattr__: ClassVar[None]  # type: ignore[assignment, misc]
        __setattr__: ClassVar[None]  # type: ignore[assignment, misc]
    else:

        def __getattr__(self, key: str) -> Any:
            storage = self._storage.get(key)
            if storage is None or key in self._buffers or key in self._modules:
                return super().__getattr__(key)
            saved_as = storage.saved_as or key
            if storage.numbered:
                return numbered_buffers(self, saved_as)
            if saved_as in self.facts:
                return self.facts[saved_as]
            if storage.otherwise:
                return storage.otherwise()
            raise AttributeError(f"{type(self).__name__} has no '{key}' until it is fitted")

        def __setattr__(self, key: str, value: Any) -> None:
            if key in self._storage:
                self._store(key, value)
            elif key in self.__dataclass_fields__:
                # A setting that is a stage is an unfitted template, often shared, so it stays out of the module tree.
                object.__setattr__(self, key, value)
            else:
                super().__setattr__(key, value)

    def _store(self, key: str, value: Any) -> None:
        storage = self._storage[key]
        saved_as = storage.saved_as or key
        if storage.numbered:
            self.keep(**{f"{saved_as}_{at}": tensor for at, tensor in enumerate(value)})
        elif isinstance(value, Tensor):
            self.keep(**{key: value})
        elif isinstance(value, nn.Module):
            self.attach(key, value)
        else:
            self.facts[saved_as] = value

    def __init_subclass__(cls, name: str | None = None) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(eq=False, repr=False, kw_only=True)(cls)
        fields = dataclasses.fields(cls)  # type: ignore[arg-type]
        cls._storage = {field.name: field.metadata["storage"] for field in fields if "storage" in field.metadata}
        cls.name = name or cls.__name__.lower()
        if name and not _takes_a_built_in_name(cls):
            _classes[cls.group, name] = cls

    def __post_init__(self) -> None:
        self.facts: dict[str, Any] = {}
        self.idle_settings: dict[str, str] = {}
        check_fields(self, "" if self.group == "part" else f"{self.group}.")

    @classmethod
    def setting_names(cls) -> list[str]:
        return [field.name for field in settings_of(cls)]

    @classmethod
    def default_settings(cls) -> dict[str, Any]:
        """Return the default of every setting that has one."""
        defaults = {}
        for field in settings_of(cls):
            if field.default is not dataclasses.MISSING:
                defaults[field.name] = field.default
            elif field.default_factory is not dataclasses.MISSING:
                defaults[field.name] = field.default_factory()
        return defaults

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.setting_names()}

    def but(self, **changes: Any) -> Self:
        """Return an unfitted copy with some settings changed. A dotted key reaches into a setting that is a stage."""
        settings = self.settings()
        for path, value in changes.items():
            key, _, inner = path.partition(".")
            if key not in settings:
                raise unknown(f"setting of {self.group} {self.name}", key, settings)
            if inner and not isinstance(settings[key], Stage):
                raise unknown(f"setting of {self.group} {self.name}", path, settings)
            settings[key] = settings[key].but(**{inner: value}) if inner else value
        return type(self)(**settings)

    def with_parts(self, **parts: nn.Module) -> Self:
        """Return a shallow copy with some fitted parts replaced. Other threads may go on using the stage itself."""
        twin = copy.copy(self)
        twin._modules = self._modules | parts
        return twin

    def attach(self, key: str, part: nn.Module) -> None:
        """Add a child module. `add_module` would refuse a part that reads as None until it is set."""
        self._modules[key] = part

    def keep(self, **tensors: Tensor) -> None:
        """Hold tensors without declaring them. Like `facts`, they are saved, but the type checker cannot see them."""
        for key, tensor in tensors.items():
            # A loaded tensor is contiguous, and the order of a sum, so its last digits, can depend on the layout.
            self.register_buffer(key, tensor.contiguous())

    def note(self, text: str, code: str | None = None) -> None:
        """Record something that the user should be told. Its code is by default the stage's name."""
        self.own_notes.append(Note.of(text, code or self.name))

    @property
    def own_notes(self) -> list[Note]:
        return self.facts.setdefault("notes", [])

    def no_effect(self, keys: str, reason: str) -> None:
        """Record that settings did nothing in this fit. The run then says so of those that the user has changed.

        keys: such as "model.rows trainer.patience". A group's name alone stands for the stage and all its settings.
        """
        self.idle_settings |= dict.fromkeys(keys.split(), reason)

    def why_not_saved(self) -> str | None:
        """Say why a fitted stage that holds something other than data cannot be saved."""
        return None

    def rebuild(self) -> None:
        """Make any child modules that are not stages. Loading calls this before it sets their weights."""

    def extra_repr(self) -> str:
        shown = {key: value.name if isinstance(value, Stage) else value for key, value in self.settings().items()}
        return ", ".join(f"{key}={value!r}" for key, value in shown.items())


def _takes_a_built_in_name(cls: type[Stage]) -> bool:
    """Say whether a class would take the name of a built-in stage.

    Importing a plug-in must not replace a stage of ours.
    """
    home = CATALOG.get(cls.group, {}).get(cls.name)
    return home not in (None, cls.__module__) and is_of_a_plugin(cls.__module__)


def stage_class(group: str, name: str) -> type[Any]:
    """Return a stage's class.

    Whatever a config or a saved model says, only the catalog's modules and installed entry points are ever imported.
    """
    if name in CATALOG.get(group, {}):
        import_stages(CATALOG[group][name])
    elif plugin := find_plugin(group, name):
        return _class_of(plugin)
    if (group, name) not in _classes:
        raise unknown(group, name, [*CATALOG.get(group, {}), *plugin_names(group)])
    return _classes[group, name]


def _class_of(plugin: Plugin) -> type[Stage]:
    cls = plugin.load()
    if not (isinstance(cls, type) and issubclass(cls, Stage) and cls.group == plugin.group):
        raise plugin.broken(f"{plugin.entry.value} is not a subclass of forecastkit's base for that group")
    if cls.name != plugin.name:
        raise plugin.broken(f'its class must have the same name, as in class {cls.__name__}(..., name="{plugin.name}")')
    return cls


def make_stage(group: str, spec: Mapping[str, Any]) -> Any:
    """Build a stage from `{"name": ..., setting: value}`."""
    settings = dict(spec)
    cls = stage_class(group, settings.pop("name"))
    for key in settings.keys() - set(cls.setting_names()):
        raise unknown(f"setting of {group} {cls.name}", key, offered(cls.setting_names()))
    if missing := sorted(set(cls.setting_names()).difference(settings, cls.default_settings())):
        raise ForecastError(f"The {group} {cls.name} needs a value for {listing(missing)}.")
    return cls(**settings)


def recast(stage: Stage, cls: type[Kind], **changes: Any) -> Kind:
    """Return an unfitted stage of another class, with every setting that the two have in common."""
    shared = {key: value for key, value in stage.settings().items() if key in cls.setting_names()}
    return cls(**shared | changes)


def identity(value: Any) -> Hashable:
    """Return a key that is equal for stages of the same class and settings, under which to keep what has been made from
    them.
    """
    if isinstance(value, Stage):
        return identity([type(value), value.settings()])
    if isinstance(value, dict):
        return tuple((key, identity(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(identity, value))
    return value if isinstance(value, Hashable) else id(value)


def describe(stage: Stage) -> dict[str, Any]:
    """Return a stage's name and every setting, so that a later change of defaults cannot change a saved model."""
    settings = {key: _described(value) for key, value in stage.settings().items()}
    return {"stage": [stage.group, stage.name], "settings": settings}


def _described(setting: Any) -> Any:
    """Return a setting as data.

    An object that is not data, such as a scikit-learn regressor, is shown as text. Saving refuses it.
    """
    if isinstance(setting, Stage):
        return describe(setting)
    if isinstance(setting, tuple) and stages_in(setting):
        return list(map(_described, setting))
    return setting if is_plain_data(setting) else repr(setting)


def stages_in(setting: Any) -> list[Stage]:
    """Return the stage that a setting is, or those that it lists."""
    return [each for each in (setting if isinstance(setting, tuple) else [setting]) if isinstance(each, Stage)]


def is_plain_data(value: Any) -> bool:
    """Say whether JSON can hold the value."""
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        return False
    return True


def notes_of(stage: Stage) -> list[Note]:
    """Return every note made by a stage or its parts, once each."""
    parts = [part for part in stage.modules() if isinstance(part, Stage)]
    return list(dict.fromkeys(Note.of(note) for part in parts for note in part.facts.get("notes", ())))


def copied(stage: Kind) -> Kind:
    """Return a copy of a fitted stage that may be changed. The two share their settings, which never change."""
    parts = (part for part in stage.modules() if isinstance(part, Stage))
    settings = (each for part in parts for value in part.settings().values() for each in stages_in(value))
    return copy.deepcopy(stage, {id(each): each for each in settings if not each.facts})


def derive_seed(*keys: object) -> int:
    """Return a seed that depends on all the keys, so that the members of seed 0 are not those of seed 1."""
    return int.from_bytes(hashlib.sha256(repr(keys).encode()).digest()[:4], "little") >> 1


def generator_for(*keys: object) -> torch.Generator:
    """Return a generator. It is always on the CPU, so that a seed draws the same weights for every device."""
    return torch.Generator().manual_seed(derive_seed(*keys))
