import json
import socket
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.cluster import meters
from forecastkit import Forecaster
from tests.namespace import run_isolated

PROGRAM = """
import psutil
from benchmarks.cluster import run
run("data", "spread", "ray", "2000", "1e6")
assert not [child for child in psutil.Process().children(recursive=True) if child.status() != "zombie"]
"""


@pytest.fixture(autouse=True)
def folder(isolated):
    Path("data").mkdir()
    for first in range(0, 40, 8):
        meters(first, 8, 400).to_parquet(f"data/{first:02}.parquet")


def test_a_local_cluster_gives_the_streamed_forecasts_though_a_worker_is_killed_and_then_stops():
    done = run_isolated("-c", PROGRAM)
    assert done.returncode == 0, done.stdout + done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    assert len(found["killed"]) == 1 and (found["rows"], found["parts"]) == (16_000, 8)
    assert len(found["worker_peak_bytes"]) >= 2 and found["bytes_to_driver"] > 1e6
    assert sorted(path.name for path in Path("spread").iterdir()) == [f"forecast-{at:05}.parquet" for at in range(8)]
    streamed = Forecaster(horizon=24, engine={"rows": 2000}).fit("data").predict(level=80)
    pd.testing.assert_frame_equal(pd.read_parquet("spread"), streamed, rtol=1e-6)


def test_an_address_where_nothing_answers_is_a_plain_error(command):
    pytest.importorskip("ray")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        status, printed = command("data.path=data", f"engine.address=127.0.0.1:{unused.getsockname()[1]}")
    assert status == 1 and "No Ray cluster answers" in printed and len(printed.splitlines()) == 1


def test_without_ray_the_error_names_the_extra(command, monkeypatch):
    monkeypatch.setattr("forecastkit.engine.ray_data.find_spec", lambda name: None)
    status, printed = command("data.path=data", "engine=ray")
    assert status == 1 and "[ray] extra" in printed
