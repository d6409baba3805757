"""How `pvs` and `nnue` play against Stockfish and GRhino.

python benchmarks/results_engines.py [ROW...] [--games N] [--nodes N] [--load RUN] [--workers N]

Stockfish and the row at equal time go by the clock, so they need an otherwise idle machine.
A long row can be played in parts, each with its own `--seed`.
"""

import argparse
from typing import NamedTuple

from boardgym.core.specs import format_spec, parse_spec
from boardgym_agents import play_match

OPENING_PLIES = 8
SEED = 2025


class Row(NamedTuple):
    game: str
    agent: str
    opponent: str
    games: int = 200


ROWS = {
    "pvs-2000": Row("chess", "pvs", "uci:elo=2000,seconds=0.1"),
    "nnue-2300": Row("chess", "nnue", "uci:elo=2300,seconds=0.1"),
    "nnue-2800": Row("chess", "nnue", "uci:elo=2800,seconds=0.1"),
    "nnue-pvs": Row("chess", "nnue:seconds=0.1", "pvs:seconds=0.1"),
    "othello-3": Row("othello", "nnue", "gtp:level=3"),
    "othello-5": Row("othello", "nnue", "gtp:level=5,timeout=3600", games=100),
}


def play(row: Row, arguments: argparse.Namespace) -> str:
    name, options = parse_spec(row.agent)
    options = options or {"nodes": str(arguments.nodes)}
    options |= {"load": arguments.load} if arguments.load and name == "nnue" else {}
    agent = format_spec(name, options)
    result = play_match(
        row.game, [agent, row.opponent], arguments.games or row.games, seed=arguments.seed,
        openings=OPENING_PLIES, workers=arguments.workers,
    )  # fmt: skip
    own = result.agents[0]
    score = f"{own.score:.1%} ({own.interval[0]:.1%} to {own.interval[1]:.1%})"
    counts = f"{own.wins}-{own.draws}-{own.losses}"
    return f"| {row.game} | `{agent}` | `{row.opponent}` | {counts} | {score} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; or all")
    parser.add_argument("--games", type=int, help="in place of each row's own number")
    parser.add_argument("--nodes", type=int, default=200_000, help="a move")
    parser.add_argument("--seed", type=int, default=SEED, help="others give other openings")
    parser.add_argument("--load", metavar="RUN", help="for nnue, in place of the shipped weights")
    parser.add_argument("--workers", type=int, help="games at once; by default, one a core")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"unknown row {min(unknown)}; the rows are {', '.join(ROWS)}")
    print("| Game | Agent | Opponent | Wins-draws-losses | Score (95% interval) |")
    print("|---|---|---|--:|--:|")
    for name in arguments.rows or ROWS:
        print(play(ROWS[name], arguments), flush=True)


if __name__ == "__main__":
    main()
