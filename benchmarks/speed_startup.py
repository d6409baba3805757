"""From the start of a process to its first step, on an empty cache and on a full one.

python benchmarks/speed_startup.py [GAME...]
"""

import os
import subprocess
import sys
import tempfile
import time

import boardgym

CLASSIC = {
    "tictactoe": "tictactoe_v3",
    "connect_four": "connect_four_v3",
    "chess": "chess_v6",
    "go": "go_v6",
}
SEARCHED = ("othello", "chess", "risk")
ROUNDS = 5

OURS = "import boardgym; env = boardgym.make({!r})"
THEIRS = "from pettingzoo.classic import {} as game; env = game.env()"
FIRST_STEP = """
env.reset(seed=0)
env.step(int(env.last()[0]["action_mask"].argmax()))
env.last()
"""
FIRST_SEARCH = """
import boardgym_agents
env.reset(seed=0)
env.step(boardgym_agents.make_agent("mcts:simulations=100").act(env))
"""


def seconds(program: str, cache: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


def steps(name: str) -> list[str]:
    ours = OURS.format(name)
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds(ours + FIRST_STEP, cache)
        runs = [ours, *([THEIRS.format(CLASSIC[name])] if name in CLASSIC else [])]
        times = [[seconds(code + FIRST_STEP, cache) for code in runs] for _ in range(ROUNDS)]
    warm, *peer = map(min, zip(*times, strict=True))
    return [name, f"{warm:.2f}", f"{warm / peer[0]:.1f}×" if peer else "", f"{cold:.1f}"]


def main() -> None:
    names = sys.argv[1:] or boardgym.list_games()
    print("\n| Game | Warm, s | over PettingZoo | Cold, s |")
    print("|---|--:|--:|--:|")
    for name in names:
        print(f"| {' | '.join(steps(name))} |", flush=True)
    print("\n| To a first move by `mcts` | Cold, s | Warm, s |\n|---|--:|--:|")
    for name in sys.argv[1:] or SEARCHED:
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (seconds(OURS.format(name) + FIRST_SEARCH, cache) for _ in range(2))
        print(f"| {name} | {cold:.1f} | {warm:.1f} |", flush=True)


if __name__ == "__main__":
    main()
