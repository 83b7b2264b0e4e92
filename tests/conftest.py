import gc
import os
import socket
import sys
from pathlib import Path

import pytest
import torch

# The tests' tensors are tiny, and threads that wait on each other only slow them down.
os.environ["OMP_NUM_THREADS"] = "1"
torch.set_num_threads(1)
# Collecting at the usual rate, among torch's many objects, takes a twelfth of the suite's time.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """No test reaches the network, the user's cache or the checkout."""
    monkeypatch.setenv("FORECASTKIT_OFFLINE", "1")
    monkeypatch.setenv("FORECASTKIT_CACHE", str(tmp_path / "cache"))
    if data := os.environ.get("FORECASTKIT_DATA"):
        monkeypatch.setenv("FORECASTKIT_DATA", str(Path(data).resolve()))
    monkeypatch.chdir(tmp_path)
    look_up = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        # A test of downloads lifts FORECASTKIT_OFFLINE, and must not reach a real host if its own address is not used.
        assert host in ("127.0.0.1", "localhost", "::1"), f"a test tried to reach {host}"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


@pytest.fixture
def real_data():
    if not os.environ.get("FORECASTKIT_DATA"):
        pytest.skip("FORECASTKIT_DATA does not point at the real data sets")
    return Path(os.environ["FORECASTKIT_DATA"])


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command in this process. Returns its exit status and all that it printed."""
    from forecastkit.cli.main import main
    from tests.quick_hydra import speed_up_hydra

    speed_up_hydra(monkeypatch.setattr)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["forecastkit", *map(str, words)])
        monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run
