"""Adds a run to the shipped agents, and measures them all.

python benchmarks/shipped.py add RUN NAME --against random --play depth=3
python benchmarks/shipped.py score [NAME...]    # play the matches on the cards again
python benchmarks/shipped.py table              # rewrite the table in the docs
"""

import argparse
import shlex
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

from boardgym import load_game
from boardgym.core.specs import format_spec, parse_spec
from boardgym_agents import make_agent
from boardgym_agents.agent import Agent
from boardgym_agents.learning.checkpoints import Checkpoint, read_checkpoint, write_checkpoint
from boardgym_agents.learning.files import write_json
from boardgym_agents.learning.shipped import CARD, CARD_VERSION, WEIGHTS, Shipped, all_shipped
from boardgym_agents.pretrained.agent import shipped_agent
from boardgym_agents.training.evaluation import Evaluation, evaluate
from boardgym_agents.training.folders import read_run

PAGE = Path(__file__).parents[1] / "docs" / "agents" / "pretrained.md"
START, END = "<!-- shipped -->", "<!-- /shipped -->"
PEER_GAMES, PEER_OPENING_MOVES = 200, 4
SEED = 2024


def recipe(run: dict[str, Any]) -> str:
    """The command that trains it again."""
    plan = run["plan"]
    specs = [format_spec(entry["name"], entry["given"]) for entry in run["learners"]]
    words = ["boardgym", "train", run["game"], *specs, "--out", "FOLDER"]
    for key in ("games", "minutes", "seed", "checkpoints"):
        words += [f"--{key}", str(plan[key])] if plan[key] is not None else []
    words += ["--start-from", "EARLIER_RUN"] if plan["start_from"] else []
    for opponent in plan["opponents"]:
        words += ["--opponent", opponent]
    return shlex.join(words)


def write_card(entry: Shipped) -> None:
    write_json(entry.folder / CARD, CARD_VERSION, entry.card)


def match(entry: Shipped, others: list[Agent], games: int, opening_moves: int) -> Evaluation:
    game = load_game(entry.game.spec)
    with shipped_agent(entry) as agent:
        return evaluate(game, agent, "", others, games, SEED, opening_moves)


def score(entry: Shipped) -> None:
    for row in entry.card["strength"]:
        others = [make_agent(row["opponent"]) for _ in range(entry.game.num_players - 1)]
        found = match(entry, others, row["games"], row["opening_moves"])
        before = f" (was {row['score']:.1%})" if "score" in row else ""
        print(f"{entry.folder.name}: {found.score:.1%} against {row['opponent']}{before}")
        row |= {"score": round(found.score, 4), "interval": [round(x, 4) for x in found.interval]}
        row |= {"wins": found.wins, "draws": found.draws, "losses": found.losses}
    write_card(entry)


def rank(spec: str) -> None:
    """Let the agents for one game meet. `pretrained` is the one with the best mean score."""
    peers = [entry for entry in all_shipped() if entry.game.spec == spec]
    scores: dict[Path, list[float]] = {entry.folder: [] for entry in peers}
    for first, second in combinations(peers, 2):
        others = [shipped_agent(second) for _ in range(first.game.num_players - 1)]
        found = match(first, others, PEER_GAMES, PEER_OPENING_MOVES).score
        print(f"{first.folder.name}: {found:.1%} against {second.folder.name}")
        scores[first.folder].append(found)
        scores[second.folder].append(1 - found)
    for entry in peers:
        own = scores[entry.folder]
        entry.card["against_peers"] = round(fmean(own), 4) if own else None
        write_card(entry)


def add(arguments: argparse.Namespace) -> None:
    checkpoint, run = read_checkpoint(arguments.run), read_run(arguments.run)
    folder, model = WEIGHTS / arguments.name, checkpoint.model
    write_checkpoint(folder, Checkpoint(model))
    conditions = {"games": arguments.games, "opening_moves": arguments.opening_moves}
    card = {
        "recipe": recipe(run),
        "options": run["learners"][0]["options"],
        "training": {
            key: round(checkpoint.run[key]) for key in ("games", "seconds", "cpu_seconds")
        },
        "play": parse_spec(f":{','.join(arguments.play)}")[1],
        "strength": [{"opponent": opponent, **conditions} for opponent in arguments.against],
        "against_peers": None,
        "notes": arguments.notes,
    }
    score(Shipped(folder, model.agent, model.game, card))
    all_shipped.cache_clear()
    rank(model.game.spec)


def rescore(arguments: argparse.Namespace) -> None:
    known = {entry.folder.name: entry for entry in all_shipped()}
    chosen = [known[name] for name in arguments.names or known]
    for entry in chosen:
        score(entry)
    for spec in sorted({entry.game.spec for entry in chosen}):
        rank(spec)
    write_table(arguments)


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def table_row(entry: Shipped) -> str:
    card, training = entry.card, entry.card["training"]
    peers = card["against_peers"]
    cells = [
        f"`{entry.game.spec}`",
        f"`{format_spec(entry.agent, card['play'])}`",
        f"{training['games']:,}",
        duration(training["cpu_seconds"]),
        "<br>".join(f"{row['score']:.1%} against `{row['opponent']}`" for row in card["strength"]),
        "" if peers is None else f"{peers:.1%}",
    ]
    return f"| {' | '.join(cells)} |"


def table() -> str:
    entries = sorted(all_shipped(), key=lambda e: (e.game.spec, -(e.card["against_peers"] or 0)))
    header = "| Game | Agent | Training games | CPU time | Score | Against the others |"
    return "\n".join([START, header, "|---|---|--:|--:|---|--:|", *map(table_row, entries), END])


def write_table(arguments: argparse.Namespace) -> None:
    before, _, rest = PAGE.read_text("utf-8").partition(START)
    PAGE.write_text(before + table() + rest.partition(END)[2], "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    adding = commands.add_parser("add")
    adding.add_argument("run", type=Path)
    adding.add_argument("name", help="of its folder, such as td-othello")
    adding.add_argument("--against", action="append", required=True, metavar="AGENT")
    adding.add_argument("--play", action="append", default=[], metavar="KEY=VALUE")
    adding.add_argument("--games", type=int, default=1000)
    adding.add_argument("--opening-moves", type=int, default=0)
    adding.add_argument("--notes", default="")
    adding.set_defaults(act=add)
    scoring = commands.add_parser("score")
    scoring.add_argument("names", nargs="*", metavar="NAME")
    scoring.set_defaults(act=rescore)
    commands.add_parser("table").set_defaults(act=write_table)
    arguments = parser.parse_args()
    arguments.act(arguments)


if __name__ == "__main__":
    main()
