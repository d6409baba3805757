"""How the shipped agents play against outside engines.

python benchmarks/results_engines.py [ROW...] [--games N] [--nodes N] [--load RUN] [--workers N]

Rows that go by the clock need an otherwise idle machine. KataGo's need `katago` on PATH, and
in KATAGO_NET the path of its test net g170e-b10c128, which conda-forge's package has. `rapfi.py`
says what its row needs.
A long row can be played in parts, each with its own `--seed`.
"""

import argparse
import os
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from boardgym import load_game
from boardgym.core.specs import format_spec, parse_spec
from boardgym_agents import play_match
from rapfi import even_openings

SEED = 2025


class Row(NamedTuple):
    game: str
    agent: str
    opponent: str
    games: int = 200
    opening_plies: int = 8


def katago(visits: int) -> str:
    net, config = os.environ.get("KATAGO_NET", "KATAGO_NET"), Path(__file__).with_name("katago.cfg")
    args = f"[gtp,-model,{net},-config,{config},-override-config,maxVisits={visits}]"
    return f"gtp:path=katago,args={args}"


GPSSHOGI = "usi:seconds=60,options=[LimitDepth=4,BookDepth=0,Thread=1]"
ROWS = {
    "pvs-2000": Row("chess", "pvs", "uci:elo=2000,seconds=0.1"),
    "nnue-2300": Row("chess", "nnue", "uci:elo=2300,seconds=0.1"),
    "nnue-2800": Row("chess", "nnue", "uci:elo=2800,seconds=0.1"),
    "nnue-pvs": Row("chess", "nnue:seconds=0.1", "pvs:seconds=0.1"),
    "othello-3": Row("othello", "nnue", "gtp:level=3"),
    "othello-5": Row("othello", "nnue", "gtp:level=5,timeout=3600", games=100),
    "stockfish-20000": Row("chess", "pretrained:nodes=400000", "uci:nodes=20000", 100),
    "gomoku-rapfi": Row("gomoku", "pretrained:nodes=100000", "rapfi:nodes=20000", 100, 4),
    "shogi-gps": Row("shogi", "pretrained:nodes=200000", GPSSHOGI, 100, 4),
    **{
        f"{game}-fairy": Row(game, "pretrained:seconds=0.05", "uci:seconds=0.05", 100, 4)
        for game in ("shogi", "gardner_chess", "animal_shogi", "breakthrough")
    },
    **{
        f"katago-{visits}": Row("go", f"pretrained:simulations={ours}", katago(visits), 100, 2)
        for visits, ours in ((1, 4000), (16, 7000), (200, 7000))
    },
}


def play(label: str, arguments: argparse.Namespace) -> str:
    row = ROWS[label]
    name, options = parse_spec(row.agent)
    options = options or {"nodes": str(arguments.nodes)}
    if arguments.load and name != "pvs":
        name, options = (
            "alphazero" if row.game == "go" else "nnue",
            options | {"load": arguments.load},
        )
    agent = format_spec(name, options)
    games, seed, openings = arguments.games or row.games, arguments.seed, row.opening_plies
    with TemporaryDirectory() as folder:
        if row.game == "gomoku":  # our own filter passes openings that one colour always wins
            even = islice(even_openings(load_game(row.game), openings, seed), -(-games // 2))
            openings = Path(folder, "openings.txt")
            openings.write_text("".join(f"{position.text}\n" for position in even))
        result = play_match(
            row.game, [agent, row.opponent], games, seed=seed, openings=openings,
            workers=arguments.workers,
        )  # fmt: skip
    own = result.agents[0]
    score = f"{own.score:.1%} ({own.interval[0]:.1%} to {own.interval[1]:.1%})"
    opponent = label if "katago" in label else row.opponent  # which has paths in it
    counts = f"{own.wins}-{own.draws}-{own.losses}"
    return f"| {row.game} | `{agent}` | `{opponent}` | {counts} | {score} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; or all")
    parser.add_argument("--games", type=int, help="in place of each row's own number")
    parser.add_argument("--nodes", type=int, default=200_000, help="a move")
    parser.add_argument("--seed", type=int, default=SEED, help="others give other openings")
    parser.add_argument("--load", metavar="RUN", help="in place of the shipped weights")
    parser.add_argument("--workers", type=int, help="games at once; by default, one a core")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"unknown row {min(unknown)}; the rows are {', '.join(ROWS)}")
    print("| Game | Agent | Opponent | Wins-draws-losses | Score (95% interval) |")
    print("|---|---|---|--:|--:|")
    for name in arguments.rows or ROWS:
        print(play(name, arguments), flush=True)


if __name__ == "__main__":
    main()
