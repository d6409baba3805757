"""The strength of `td`.

python benchmarks/results_td.py [PART...] [--train]

`shapes` always trains. The other parts measure the shipped weights, or with `--train` new ones
by the same recipes. The parts `backgammon` and `cube` need gnubg.
"""

import argparse
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping
from functools import partial, reduce
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from boardgym import Position, load_game
from boardgym.games.game_2048 import powers
from boardgym_agents import play_match, train
from boardgym_agents.arena.error_rate import error_rate
from boardgym_agents.learning.shipped import strongest_shipped
from boardgym_agents.playing import PlayedGame

SEED, GAMES, OPENING_MOVES = 2024, 1000, 8
FILTERED = "depth=3,margin=0.12"
SHAPE_GAMES = 20_000
HIDDEN = ("[10]", "[50]", "[10,10]", "[50,50]")
VARIANTS = (("one", 0), ("one", 0.7), ("one", 1), ("sharp", 0.7), ("blended", 0.7))

Weights = Callable[[str, str], str]
"""The folder of a learner's weights for a game."""


def show(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def score(game: str, agent: str, opponent: str, opening_moves: int = 0) -> str:
    found = play_match(game, [agent, opponent], GAMES, seed=SEED, opening_moves=opening_moves)
    return f"{100 * found.agents[0].score:.1f}"


def show_error_rate(label: str, agent: str, games: int) -> None:
    found = error_rate(agent, games=games, plies=2, seed=SEED)
    interval = " ({:.1f}–{:.1f})".format(*found.interval) if found.interval else ""
    show(label, games, f"{found.memg:.1f}{interval}", found.rating)


def shipped(game: str, learner: str) -> str:
    entry = strongest_shipped(load_game(game), (learner,))
    cost = entry.card["training"]
    print(f"{learner}, {game}: {cost['games']:,} games in {cost['cpu_seconds']:.0f} CPU s")
    return str(entry.folder)


def trained(parent: Path, game: str, learner: str) -> str:
    entry = strongest_shipped(load_game(game), (learner,))
    place = Path(mkdtemp(dir=parent))
    for command in entry.card["recipe"].split(" && "):
        words = [sys.executable, "-m", "boardgym_agents.apps.cli", *shlex.split(command)[1:]]
        subprocess.run(words, cwd=place, check=True)
    return str(place / "FOLDER")


def shapes(_: Weights) -> None:
    """Each cell is the score at depth 1 and at depth 3."""
    show("Hidden", *(f"`{phases}`, λ = {lam}" for phases, lam in VARIANTS), "CPU seconds a run")
    for hidden in HIDDEN:
        cells, seconds = [], []
        for phases, lam in VARIANTS:
            spec = f"td:hidden={hidden},phases={phases},lam={lam},cut_traces=false,boards=128"
            with TemporaryDirectory() as folder:
                settings = {"games": SHAPE_GAMES, "checkpoints": 1, "evaluation_games": 0}
                done = train("othello", spec, folder, opponents=["random"], seed=0, **settings)
                agents = (f"td:load={folder},depth={depth}" for depth in (1, 3))
                cells.append(" / ".join(score("othello", agent, "random") for agent in agents))
            seconds.append(done.cpu_seconds)
        show(f"`{hidden}`", *cells, f"{min(seconds):.0f}–{max(seconds):.0f}")


def othello(weights: Weights) -> None:
    folder, heuristics = weights("othello", "td"), ("discs", "positional", "mobility")
    opponents = ["random", *(f"greedy:heuristic={name}" for name in heuristics)]
    show("Depth", *(f"`{name}`" for name in ("random", *heuristics)))
    for depth in (1, 3):
        agent = f"td:load={folder},depth={depth}"
        show(depth, *(score("othello", agent, other, OPENING_MOVES) for other in opponents))


def backgammon(weights: Weights) -> None:
    show_error_rate(f"`td:{FILTERED}`", f"td:load={weights('backgammon', 'td')},{FILTERED}", 100)


def cube(weights: Weights) -> None:
    agent = f"td:load={weights('backgammon:gammons=true', 'td')},depth=2"
    found = error_rate(agent, "backgammon:match=7", games=30, plies=2, seed=SEED)
    for label, part in (("overall", found), ("checkers", found.checkers), ("cube", found.cube)):
        assert part and part.interval
        show(label, "{:.1f} ({:.1f}–{:.1f})".format(part.memg, *part.interval), part.rating)


def tiles(weights: Weights) -> None:
    """How often it reaches each tile at 2048."""
    largest: list[int] = []

    def note(played: PlayedGame) -> None:
        end = reduce(Position.child, played.plies, load_game("2048").position())
        largest.append(2 ** int(powers(end.state).max()))

    found = play_match("2048", [f"td:load={weights('2048', 'td')}"], GAMES, seed=SEED, on_game=note)
    show("mean score", f"{found.agents[0].mean_return:,.0f}")
    for tile in (1024, 2048, 4096, 8192):
        show(tile, f"{sum(each >= tile for each in largest) / len(largest):.1%}")


def risk(weights: Weights) -> None:
    for game in ("risk:map=small", "risk"):
        agent = f"td:load={weights(game, 'td')}"
        show(f"`{game}`", f"{score(game, agent, 'scripted')} against `scripted`")


def main(parts: Mapping[str, Callable[[Weights], None]], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--train", action="store_true", help="train the weights anew")
    arguments = parser.parse_args()
    for name in set(arguments.parts) - set(parts):
        parser.error(f"there is no part {name!r}; choose from {', '.join(parts)}")
    with TemporaryDirectory() as scratch:
        for name in arguments.parts or parts:
            parts[name](partial(trained, Path(scratch)) if arguments.train else shipped)


if __name__ == "__main__":
    PARTS = (shapes, othello, backgammon, cube, tiles, risk)
    main({part.__name__: part for part in PARTS}, __doc__)
