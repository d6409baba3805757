"""The disk cache must never serve stale or damaged machine code."""

import os
import subprocess
import sys

import pytest

from support import run_cli

PROGRAM = """
import helper
from boardgym.native.compiler import jit

@jit
def answer():
    return helper.value()

print(answer(), sum(answer.dispatcher.stats.cache_hits.values()))
"""
HELPER = """
from boardgym.native.compiler import kernel
CONSTANT = {}

@kernel
def value():
    return CONSTANT
"""


def test_the_cache_follows_edits_to_helpers_and_survives_damage(tmp_path):
    def run(constant):
        (tmp_path / "helper.py").write_text(HELPER.format(constant))
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "program.py"]
        return subprocess.check_output(command, env=settings, text=True).split()

    (tmp_path / "program.py").write_text(PROGRAM)
    assert run(1) == ["1", "0"]
    assert run(1) == ["1", "1"]
    assert run(2) == ["2", "0"]
    (cached,) = tmp_path.glob("cache/**/*.nbc")
    cached.write_bytes(cached.read_bytes()[:-100])
    assert run(2) == ["2", "0"]


def test_only_the_game_in_use_is_loaded():
    program = (
        "import sys, boardgym, boardgym_agents\n"
        "env = boardgym.make('tictactoe'); env.game.compiled.table; env.reset()\n"
        "env.step(0); boardgym_agents.make_agent('random').prepare(env.game)\n"
        "print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"torch", "boardgym.games.chess", "boardgym.games.risk"} & set(modules)


WORKER = """
import os, boardgym
from boardgym.native import cache
write = cache.CacheFile.write
def write_and_tell(file, code):
    os.write(1, f"{file._new_path().name} ".encode())
    write(file, code)
cache.CacheFile.write = write_and_tell
assert boardgym.perft(boardgym.load_game("tictactoe").position(), 3) == 504
"""


def test_workers_that_start_at_once_compile_everything_once(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "stdout": subprocess.PIPE}
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], **options) for _ in range(4)]
    written = [name for worker in workers for name in worker.communicate()[0].decode().split()]
    assert [worker.returncode for worker in workers] == [0] * 4
    assert sorted(written) == sorted(path.name for path in tmp_path.glob("boardgym/*.nbc"))


def test_a_users_own_numba_code_can_call_our_helpers():
    program = (
        "from boardgym.authoring import count_bits, mix; import numba\n"
        "print(numba.njit(lambda x: count_bits(mix(x)))(7) == count_bits(mix(7)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"True"]


ELSEWHERE = """
import sys
from llvmlite import binding
binding.get_host_cpu_name = lambda: "generic-other"
import boardgym, boardgym_agents
from boardgym.native import cache
cache._is_writable = lambda folder: False  # as for another user, even where the tests run as root
cache.compile_listeners.append(lambda: sys.exit("it compiles"))
batch = boardgym.make_batch("tictactoe", 9)
batch.reset()
batch.step(batch.random_actions())
print(boardgym_agents.play_match("tictactoe", ["mcts", "pretrained"], 4).games)
"""


@pytest.mark.slow
def test_a_cache_that_was_filled_ahead_serves_read_only_on_another_processor(tmp_path):
    settings = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "x"),
    }
    assert run_cli("compile", "tictactoe", env=settings).stdout == "compiled tictactoe\n"
    done = subprocess.run([sys.executable, "-c", ELSEWHERE], env=settings, capture_output=True)
    assert done.stdout.split() == [b"4"], done.stderr.decode()


@pytest.mark.parametrize("words", [["chesss"], ["tictactoe", "--agent", "mcst"]])
def test_compile_refuses_an_unknown_name_at_once(words):
    done = run_cli("compile", *words)
    assert done.returncode == 1 and done.stderr.startswith("error: unknown")
