import importlib.metadata
import subprocess
import sys

from boardgym_agents.apps.cli import COMPILING
from support import run_cli

CLI = [sys.executable, "-m", "boardgym_agents.apps.cli"]
GAME = """
from dataclasses import replace

import boardgym
from own_games import OVER, Solitaire

def mover(state, params):
    return OVER if state[4] == 3 else 0

@boardgym.register
class Short(Solitaire):
    name, rules = "short", replace(Solitaire.rules, mover=mover)
"""


def test_version():
    assert run_cli("--version").stdout == f"boardgym {importlib.metadata.version('boardgym')}\n"


def test_the_list_has_learners_options_and_needs_neither_torch_nor_the_compiler():
    done = subprocess.run([CLI[0], "-X", "importtime", *CLI[1:], "list"], capture_output=True)
    learners = done.stdout.decode().partition("Learner")[2]
    assert all(word in learners for word in ("dqn", "alphazero", "learning_rate="))
    imported = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert "numpy" in imported and not imported & {"torch", "ray", "matplotlib", COMPILING}


def test_compiling_is_announced_once_and_only_when_it_happens(tmp_path, pytestconfig, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))  # whatever ran before
    (tmp_path / "short.py").write_text(GAME)
    files = ["--import", pytestconfig.rootpath / "tests/own_games.py", "--import", "short.py"]
    command = [*CLI, "perft", "short", "3", *files]
    first, again = (subprocess.run(command, capture_output=True, cwd=tmp_path) for _ in range(2))
    assert (first.stdout, first.stderr.decode()) == (b"27\n", f"{COMPILING}\n")
    assert (again.stdout, again.stderr) == (b"27\n", b"")
