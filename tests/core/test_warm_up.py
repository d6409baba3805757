"""Whether the cache is full must never show in a game."""

import copy
import random
import subprocess
import sys
from collections import defaultdict

import pytest

import boardgym
from boardgym.core import warm_up
from boardgym.native.compiler import EntryCode

STEPS = 150


def uncompiled(name, monkeypatch, seconds):
    game = copy.copy(boardgym.load_game(name))  # without its machine code
    monkeypatch.setattr(warm_up, "SECONDS", seconds)
    monkeypatch.setattr(warm_up, "_spent", defaultdict(float))
    with monkeypatch.context() as patch:
        patch.setattr(EntryCode, "is_ready", lambda code: False)
        assert "table" not in vars(game.compiled)
    return game


def trace(game, halfway=lambda: None):
    env, rng, seen = boardgym.make(game), random.Random(0), []
    for step in range(STEPS):
        if not env.agents:
            env.reset(seed=step)
        if step == STEPS // 2:
            halfway()
        observation, *rest = env.last()
        seen.append([array.tobytes() for array in observation.values()] + [rest, env.position])
        legal = env.position.legal_actions()
        env.step(rng.choice(legal) if legal else None)
    return seen


@pytest.mark.parametrize("name", boardgym.list_games())
def test_the_interpreter_gives_the_very_bits_of_compiled_code(name, monkeypatch):
    compiled = boardgym.load_game(name)
    assert len(compiled.compiled.table)
    game = uncompiled(name, monkeypatch, 1000)
    assert trace(game) == trace(compiled)
    assert "table" not in vars(game.compiled)


def test_a_game_goes_on_in_compiled_code_once_the_time_is_spent(monkeypatch):
    game = uncompiled("backgammon", monkeypatch, 1000)
    found = trace(game, lambda: monkeypatch.setattr(warm_up, "SECONDS", 0))
    assert "table" in vars(game.compiled)
    assert found == trace(boardgym.load_game("backgammon"))


def test_a_first_game_on_a_new_install_needs_no_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    program = (
        "import sys, boardgym; from boardgym.core import warm_up; warm_up.SECONDS = 1000\n"
        "env = boardgym.make('chess'); env.reset(); env.step(env.position.parse_move('e4'))\n"
        "print(env.last()[0]['action_mask'].sum(), 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"20", b"False"]
