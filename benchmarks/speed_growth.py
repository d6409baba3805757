"""Time and memory at ten times the boards, simulations, games and file size.

Names of games select those rows of the first table.
"""

import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import boardgym
from boardgym import records
from boardgym.envs.batch import BoardBatch
from boardgym_agents import make_agent, play_match

FEW_BOARDS = 1024


def seconds_to_step(batch: BoardBatch, steps: int) -> float:
    start = time.perf_counter()
    for _ in range(steps):
        batch.step(batch.random_actions())
    return time.perf_counter() - start


def time_ratio(game: boardgym.Game) -> float:
    """Early plies differ in cost from late ones, so both sizes are timed over the same plies."""
    few, many = (boardgym.make_batch(game, boards) for boards in (FEW_BOARDS, 10 * FEW_BOARDS))
    for batch in (few, many):
        batch.reset(seed=0)
        seconds_to_step(batch, 5)
    return statistics.median(seconds_to_step(many, 20) / seconds_to_step(few, 20) for _ in range(7))


def peak_bytes(game: boardgym.Game, boards: int) -> int:
    tracemalloc.start()
    batch = boardgym.make_batch(game, boards)
    batch.reset(seed=0)
    batch.step(batch.random_actions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def search(position: boardgym.Position, simulations: int) -> None:
    agent = make_agent("mcts:solve=false", simulations=simulations, seed=0)
    agent.choose(position)


def match(folder: str, games: int) -> None:
    path = Path(folder, f"{games}.jsonl")
    path.unlink(missing_ok=True)
    play_match("othello", ["greedy", "random"], games, seed=0, save=path)


def read(folder: str, games: int) -> None:
    assert sum(1 for _ in records.read(Path(folder, f"{games}.jsonl"))) == games


def cost(work: Callable[[int], None], size: int) -> tuple[float, int]:
    """The least of three times, and the most memory that was allocated at once."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work(size)
        times.append(time.perf_counter() - start)
    tracemalloc.start()
    work(size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def main() -> None:
    print("\n| Ten times | Time | Memory |\n|---|--:|--:|")
    for name in sys.argv[1:] or boardgym.list_games():
        game = boardgym.load_game(name)
        slower = time_ratio(game)
        larger = peak_bytes(game, 10 * FEW_BOARDS) / peak_bytes(game, FEW_BOARDS)
        print(f"| {FEW_BOARDS:,} boards of {name} | {slower:.1f}× | {larger:.1f}× |", flush=True)
    start = boardgym.load_game("connect_four").position()
    with tempfile.TemporaryDirectory() as folder:
        for label, work, size in (
            ("simulations of `mcts` at Connect Four", partial(search, start), 20_000),
            ("games in a saved match of Othello", partial(match, folder), 200),
            ("games in a file that is read", partial(read, folder), 200),
        ):
            (few, small), (many, large) = cost(work, size), cost(work, 10 * size)
            print(f"| {size:,} {label} | {many / few:.1f}× | {large / small:.1f}× |", flush=True)


if __name__ == "__main__":
    main()
