"""Declaring what a stage learns, and where each kind of value is kept so that saving needs no code in the stage."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from itertools import count, takewhile
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from torch import Tensor, nn

Part = TypeVar("Part", bound=nn.Module)


@dataclasses.dataclass(frozen=True)
class Storage:
    saved_as: str | None
    numbered: bool
    otherwise: Callable[[], Any] | None


def learned(
    *,
    saved_as: str | None = None,
    numbered: bool = False,
    otherwise: Callable[[], Any] | None = None,
    init: Literal[False] = False,
) -> Any:
    """Declare an attribute that fitting sets, as in `weights: Tensor = learned()`.

    It holds a tensor, a module, or plain data that JSON can hold.
    saved_as: the name of plain data or numbered tensors in a saved model, if that is not the attribute's.
    numbered: it is a list of tensors, saved as NAME_0, NAME_1 and so on.
    otherwise: makes the value that is read if fitting has set none.
    init: tells the type checker that this is no argument of the class.
    """
    return dataclasses.field(init=init, metadata={"storage": Storage(saved_as, numbered, otherwise)})


def numbered_buffers(module: nn.Module, name: str) -> list[Tensor]:
    keys = takewhile(module._buffers.__contains__, (f"{name}_{at}" for at in count()))
    return [module.get_buffer(key) for key in keys]


class Parts(nn.ModuleList, Generic[Part]):
    """A list of modules whose type the checker knows."""

    if TYPE_CHECKING:

        def __init__(self, modules: Iterable[Part] = ()) -> None: ...
        def __iter__(self) -> Iterator[Part]: ...
        def __getitem__(self, index: int) -> Part: ...  # type: ignore[override]
