"""Starts a Ray cluster of two one-core nodes, runs commands on it, and stops it. Only for use in a network namespace.

Each argument is a command's words as JSON, with ADDRESS for the cluster's.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from ray.cluster_utils import Cluster

if __name__ == "__main__":
    # Without this file Ray asks cloud metadata addresses where it runs.
    (Path.home() / "ray_bootstrap_config.yaml").write_text("{}")
    node = {"num_cpus": 1, "object_store_memory": 100 * 1024**2, "node_ip_address": "127.0.0.1"}
    # The nodes start in another folder than the commands, as on a real cluster.
    here = os.getcwd()
    os.chdir(Path.home())
    cluster = Cluster(initialize_head=True, head_node_args=node | {"include_dashboard": False})
    try:
        cluster.add_node(**node)
        cluster.wait_for_nodes()
        commands = [json.loads(each.replace("ADDRESS", cluster.address)) for each in sys.argv[1:]]
        print([subprocess.run([sys.executable, *words], cwd=here).returncode for words in commands])
    finally:
        cluster.shutdown()
