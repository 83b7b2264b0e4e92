"""What an engine is, and the one that needs nothing but this machine."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar, TypeVar

from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage

Item = TypeVar("Item")
Result = TypeVar("Result")


class Engine(Stage):
    """An engine decides where work is done and never what the work is, so all engines give the same results."""

    group: ClassVar[str] = "engine"

    rows: int = within(500_000, 100)

    def running(self) -> AbstractContextManager[None]:
        """Keep whatever the engine needs ready within this block. It is started only once for blocks within it."""
        return nullcontext()

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Do the work for each item, and give the results in the order of the items.

        Work may be repeated, and must change nothing that it is given.
        """
        raise NotImplementedError

    def usage(self) -> dict[str, Any]:
        """Return what the work has cost since it was last started."""
        return {}


class Stream(Engine, name="stream"):
    """Goes through a folder of Parquet files on this machine. A folder gets it unless another engine is named.

    rows: about how many are in memory at a time. Series are never cut.
    """

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        return map(work, items)
