"""Whether `boardgym uci` keeps its clock: games at 10 s + 0.1 s against Stockfish.

python benchmarks/results_clock.py [--games 100] [--agent SPEC] [--elo 2000] [--workers 1]

python-chess is the client, and charges each side the whole time from its request to the answer.
More workers than cores make the test harder, as on a busy machine. The exit status is 1 if the
served agent lost a game on time.
"""

import argparse
import math
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import chess
from chess.engine import Limit, SimpleEngine

from boardgym_agents.engines.process import find_program

SECONDS, INCREMENT, OPENING_PLIES = 10.0, 0.1, 2
SECONDS_TO_COMPILE = 600


def play(
    engines: dict[chess.Color, SimpleEngine], number: int, ours: chess.Color
) -> tuple[str, float]:
    """Our result, and the least that our clock showed."""
    board, rng = chess.Board(), random.Random(number // 2)
    for _ in range(OPENING_PLIES):
        board.push(rng.choice(list(board.legal_moves)))
    clocks, least = dict.fromkeys(chess.COLORS, SECONDS), math.inf
    while not (outcome := board.outcome(claim_draw=True)):
        limit = Limit(white_clock=clocks[chess.WHITE], black_clock=clocks[chess.BLACK])
        limit.white_inc = limit.black_inc = INCREMENT
        started = time.perf_counter()
        move = engines[board.turn].play(board, limit, game=number).move
        clocks[board.turn] -= time.perf_counter() - started
        least = min(least, clocks[ours])
        if least < 0:
            return "lost on time", least
        assert move, f"no move at {board.fen()}"
        # Stockfish plays on past its own flag, so that our clock is tested to the end of each game.
        clocks[board.turn] = max(clocks[board.turn], 0) + INCREMENT
        board.push(move)
    return {ours: "won", not ours: "lost", None: "drawn"}[outcome.winner], least


def play_games(numbers: range, agent: str | None, elo: int) -> list[tuple[str, float]]:
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", "uci", *filter(None, [agent])]
    games = []
    with (
        SimpleEngine.popen_uci(command, timeout=SECONDS_TO_COMPILE) as served,
        SimpleEngine.popen_uci(find_program("stockfish", None)) as stockfish,
    ):
        stockfish.configure({"UCI_LimitStrength": True, "UCI_Elo": elo})
        for number in numbers:
            ours = chess.COLORS[number % 2]
            result, lowest = play({ours: served, not ours: stockfish}, number, ours)
            games.append((result, lowest))
            print(f"game {number + 1}: {result}; its clock fell to {lowest:.2f} s", flush=True)
    return games


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=100)
    parser.add_argument("--agent", help="by default, the strongest")
    parser.add_argument("--elo", type=int, default=2000, help="Stockfish's UCI_Elo")
    parser.add_argument("--workers", type=int, default=1, help="games at once")
    options = parser.parse_args()
    shares = [range(first, options.games, options.workers) for first in range(options.workers)]
    with ThreadPoolExecutor(options.workers) as pool:
        played = pool.map(lambda share: play_games(share, options.agent, options.elo), shares)
        games = [game for share in played for game in share]
    results, least = Counter(result for result, _ in games), min(lowest for _, lowest in games)
    print(f"{dict(results)}; lost on time: {results['lost on time']}; lowest clock: {least:.2f} s")
    sys.exit(results["lost on time"] > 0)


if __name__ == "__main__":
    main()
