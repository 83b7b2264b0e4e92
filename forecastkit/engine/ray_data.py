"""engine=ray: Ray Data schedules the work, and does again what a lost worker had."""

import logging
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any

from forecastkit.engine.base import Engine, Item, Result
from forecastkit.engine.cluster import connected
from forecastkit.errors import ForecastError
from forecastkit.runtime.memory import peak_bytes


class Ray(Engine, name="ray"):
    """Spreads a folder of Parquet files over a Ray cluster. Every node needs forecastkit, and the same paths.

    rows: about how many a worker holds at a time. Series are never cut.
    address: HOST:PORT of a running cluster's head, or `auto`. Without it, a cluster is started here and then stopped.
    """

    address: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not find_spec("ray"):
            raise ForecastError("engine=ray needs Ray. Install forecastkit with its [ray] extra, or leave engine out.")
        self._connection: ExitStack | None = None
        self._is_connected = False
        self._bytes_received = 0
        self._peaks: dict[str, int] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run work on Ray. The cluster is reached only once there is work for it."""
        if self._connection is not None:
            yield
            return
        self._bytes_received = 0
        self._peaks = {}
        try:
            with ExitStack() as self._connection:
                yield
        finally:
            self._connection = None
            self._is_connected = False

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        from ray.exceptions import RayError

        assert self._connection is not None, "work is given within `running`"
        if not self._is_connected:
            self._connection.enter_context(connected(self.address))
            self._is_connected = True
        try:
            for row in _dataset(work, items).iter_rows():
                self._bytes_received += len(row["result"])
                self._peaks[row["worker"]] = int(row["peak"])
                result = pickle.loads(row["result"])
                if isinstance(result, Exception):
                    raise result
                yield result
        except RayError as error:
            reason = str(error).strip().splitlines()[-1]
            raise ForecastError(
                f"Ray could not finish the work: {reason}\nIf workers run out of memory, lower engine.rows."
            ) from error

    def usage(self) -> dict[str, Any]:
        return {"bytes_to_driver": self._bytes_received, "worker_peak_bytes": list(self._peaks.values())}


def _dataset(work: Callable[[Any], Any], items: Sequence[Any]) -> Any:
    import ray
    import ray.data

    logging.getLogger("ray.data").setLevel(logging.CRITICAL)
    # Arrow would otherwise guess at a type for each item.
    dataset = ray.data.from_items([{"item": pickle.dumps(item)} for item in items], override_num_blocks=len(items))
    # Sums then round alike, whichever worker is the fastest.
    dataset.context.execution_options.preserve_order = True
    dataset.context.enable_progress_bars = False
    dataset.context.print_on_execution_start = False
    return dataset.map(partial(_do, ray.put(work)), num_cpus=1)


def _do(work: Any, row: dict[str, Any]) -> dict[str, Any]:
    import ray

    try:
        result = ray.get(work)(pickle.loads(row["item"]))
    except (ForecastError, OSError, MemoryError) as error:
        # The driver raises it as it is, without the traceback that Ray would put in its message.
        result = error
    worker = f"{ray.get_runtime_context().get_node_id()} {os.getpid()}"
    return {"result": pickle.dumps(result), "worker": worker, "peak": peak_bytes()}
