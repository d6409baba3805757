import ipaddress
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from boardgym_agents import make_agent, play_match
from boardgym_agents.local_ray import _loopback_settings
from boardgym_agents.nets.checkpoints import read_checkpoint

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}


@pytest.fixture
def environment():
    with tempfile.TemporaryDirectory() as home:  # short, since Ray's sockets live in it
        yield os.environ | _loopback_settings(home) | {"RAY_TMPDIR": home}


@pytest.fixture
def cluster(environment):
    script = Path(__file__).with_name("two_nodes.py")
    with subprocess.Popen([sys.executable, script], env=environment, **PIPES) as process:
        yield process


@contextmanager
def learner(environment, *arguments):
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", "train", "tictactoe", "alphazero"]
    with subprocess.Popen([*command, *map(str, arguments)], env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, condition):
    deadline = time.monotonic() + 400
    while not condition():
        assert process.poll() is None, "the learner ended"
        assert time.monotonic() < deadline
        time.sleep(0.2)


def games_saved(run):
    try:
        return read_checkpoint(run).run["games"]
    except (ValueError, OSError):  # there is none yet, or the next one is replacing it
        return 0


def most(run, metric):
    path = run / "metrics.jsonl"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return max((json.loads(line).get("metrics", {}).get(metric, 0) for line in lines), default=0)


@pytest.mark.slow
def test_training_outlives_a_worker_node_and_resumes_after_the_learner_dies(
    cluster, environment, tmp_path
):
    found, run = json.loads(cluster.stdout.readline()), tmp_path / "run"
    addresses = [ipaddress.ip_address(address) for address in found["listening"]]
    assert addresses
    assert all((getattr(a, "ipv4_mapped", None) or a).is_loopback for a in addresses)

    flags = ["--out", run, "--ray", found["address"], "--workers", 2, "--evaluation-games", 0]
    budget = ["--games", 10_000_000, "--checkpoints", 5000]
    with learner(environment, *flags, *budget) as process:
        wait_for(process, lambda: most(run, "actors") == 2 and games_saved(run))
        print(file=cluster.stdin, flush=True)
        assert cluster.stdout.readline() == "killed\n"
        wait_for(process, lambda: most(run, "actors_lost") > 0)
        at_the_loss = games_saved(run)
        wait_for(process, lambda: games_saved(run) > at_the_loss + 2000)

    at_the_kill = games_saved(run)
    with learner(environment, *flags, "--resume") as process:
        wait_for(process, lambda: games_saved(run) > at_the_kill + 2000)

    # Without any search, so that only what the actors' games taught can hold the draws.
    agent = make_agent(f"alphazero:load={run},simulations=0")
    assert play_match("tictactoe", [agent, "solver"], 100, seed=0).agents[0].score > 0.4


@pytest.mark.slow
def test_a_local_ray_starts_twice_in_one_process():
    program = """
from boardgym_agents.local_ray import local_ray
for _ in range(2):
    with local_ray(1) as ray:
        print("at", ray.nodes()[0]["NodeManagerAddress"])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=300)
    assert done.stdout.count(b"at 127.0.0.1") == 2, done.stderr.decode()
