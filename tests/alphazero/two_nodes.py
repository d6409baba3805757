"""A Ray head and a worker node on loopback, for `test_cluster.py`, which sets the environment.

Prints the address and every address that the cluster listens on. The first line of input kills
the worker node, and the end of input stops the head.
"""

import json
import sys

from ray._private import ray_constants
from ray.cluster_utils import Cluster

assert not ray_constants.ENABLE_RAY_CLUSTER, "Ray would listen on the outward address"

import psutil  # noqa: E402  Ray brings its own copy

options = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "include_dashboard": False}
cluster = Cluster(initialize_head=True, head_node_args=options)
try:
    worker = cluster.add_node(**options)
    listening = {
        connection.laddr.ip
        for process in psutil.Process().children(recursive=True)
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    print(json.dumps({"address": cluster.address, "listening": sorted(listening)}), flush=True)
    if sys.stdin.readline():
        cluster.remove_node(worker, allow_graceful=False)
        print("killed", flush=True)
        sys.stdin.read()
finally:
    cluster.shutdown()
