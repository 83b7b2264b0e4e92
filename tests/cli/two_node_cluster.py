"""Starts a Ray cluster of two one-core nodes, runs a sweep on it, and stops it. Only for use in a network namespace."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

if __name__ == "__main__":
    routes = subprocess.run(["ip", "route"], capture_output=True, text=True, check=True).stdout
    assert not routes, "this must run in a network namespace with no route out"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        del os.environ[name]
    os.environ |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_TMPDIR": (logs := tempfile.mkdtemp(prefix="ray"))}
    os.environ |= {"PYTHONPATH": str(Path(sys.argv[1]).parent), "HOME": logs}

    from ray.cluster_utils import Cluster

    node = {"num_cpus": 1, "object_store_memory": 100 * 1024**2, "node_ip_address": "127.0.0.1"}
    # The nodes start in another folder than the sweep, as on a real cluster.
    home = os.getcwd()
    os.chdir(logs)
    cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
    try:
        cluster.add_node(**node)
        cluster.wait_for_nodes()
        os.chdir(home)
        launcher = ["hydra/launcher=ray", f"hydra.launcher.ray.init.address={cluster.address}"]
        status = subprocess.run([sys.executable, *sys.argv[1:], *launcher]).returncode
        nodes = {json.loads(path.read_text())["node"] for path in Path("launched").glob("*/job.json")}
        print(f"status {status}, nodes used {len(nodes)}")
    finally:
        cluster.shutdown()
        shutil.rmtree(logs, ignore_errors=True)
