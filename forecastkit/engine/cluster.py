"""Joining a Ray cluster, or starting one that stays on this machine."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from forecastkit.errors import ForecastError

_SECONDS_TO_ANSWER = 5
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Connect to Ray. A connection that the program has made itself is used, and left open."""
    import ray

    if ray.is_initialized():
        yield
        return
    try:
        if address:
            _join(address)
        else:
            _start_here()
        yield
    finally:
        ray.shutdown()


def _join(address: str) -> None:
    import ray

    if "://" in address:
        raise ForecastError(f"Ray Data cannot work through {address}. Run on a node, with engine.address=HOST:PORT.")
    try:
        if address != "auto":
            # Ray itself would keep trying for many minutes.
            head = urlsplit(f"//{address}")
            socket.create_connection((head.hostname, head.port or 0), _SECONDS_TO_ANSWER).close()
        ray.init(address, **_QUIET)
    except (OSError, ValueError):
        raise ForecastError(
            f"No Ray cluster answers at engine.address={address}. Give its head's HOST:PORT, or leave the key out to "
            "start one here."
        ) from None


def _start_here() -> None:
    import ray
    from ray._private import node, ray_constants

    with (
        # The second variable keeps the cluster on loopback. This process has read it already.
        patch.dict(os.environ, RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0"),
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False, create=True),
        # Without a dashboard or usage reports, all that this server does is ask cloud metadata addresses where it is.
        patch.object(node.Node, "start_api_server", create=True),
    ):
        ray.init("local", include_dashboard=False, **_QUIET)
