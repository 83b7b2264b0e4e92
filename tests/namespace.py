"""Running Ray in namespaces of its own: it has no route out, and none of its processes can outlive the test."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from tests.helpers import ROOT

_UNSHARE = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child"]
_LOOPBACK_ONLY = 'test -z "$(ip route)" && ip link set lo up && "$@"'


def run_isolated(*arguments):
    """A Python process with these arguments."""
    if not importlib.util.find_spec("ray"):
        pytest.skip("Ray is not installed")
    if not (shutil.which("unshare") and shutil.which("ip")):
        pytest.skip("needs Linux's unshare and ip, to keep Ray off the network")
    isolated = [*_UNSHARE, *(["--map-root-user"] if os.geteuid() else []), "sh", "-c", _LOOPBACK_ONLY, "--"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("this system does not allow a network namespace")
    with tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as home:
        environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        environment |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_TMPDIR": home, "HOME": home, "PYTHONPATH": str(ROOT)}
        # Ray gives its workers a low priority, at which one other busy process takes nearly all of their time.
        environment["RAY_worker_niceness"] = "0"
        command = [*isolated, sys.executable, *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=900)
