"""Adds a run to the shipped agents, and measures them all.

python benchmarks/shipped.py add RUN NAME --against random --play depth=3
python benchmarks/shipped.py measure NAME --against greedy --opening-moves 4 --play depth=1
python benchmarks/shipped.py measure NAME --against gtp:level=3 --openings 8
python benchmarks/shipped.py score [NAME...]    # play the matches on the cards again
python benchmarks/shipped.py rank GAME --peer-games 200
python benchmarks/shipped.py remove NAME
python benchmarks/shipped.py table              # only rewrite the tables in the docs

An opponent is an agent's spec, or MODULE.CLASS:options for an agent in this folder. A game for one
player takes none.
"""

import argparse
import importlib
import re
import shlex
import shutil
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

from boardgym import load_game
from boardgym.core.specs import check_range, checked_options, format_spec, parse_spec, unknown
from boardgym_agents import make_agent, play_match
from boardgym_agents.agent import Agent
from boardgym_agents.experiments.folders import read_run
from boardgym_agents.learning.shipped import CARD, CARD_VERSION, WEIGHTS, Shipped, all_shipped
from boardgym_agents.learning.trained import PRETRAINED
from boardgym_agents.nets.checkpoints import Checkpoint, read_checkpoint, write_checkpoint
from boardgym_agents.nets.files import read_json, write_json
from boardgym_agents.playing.scores import AgentScore
from boardgym_agents.pretrained.agent import options_for_a_clock, shipped_agent
from shipped_tables import write_tables

PEER_OPENING_MOVES = 4
PEER_SECONDS = 0.02  # a move
# Risk's games have hundreds of small moves, and backgammon's dice take a thousand games to tell.
PEER_SECONDS_BY_GAME = {"risk": 0.004, "backgammon": 0.001}
OUTSIDE_ENGINES = {"backgammon": "gnubg", "chess": "uci", "go": "gtp", "othello": "gtp:level=3"}
SEED = 2024
_MACHINE_OPTIONS = ("ray", "selfplay_device")


def portable(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in _MACHINE_OPTIONS}


def history(folder: Path) -> tuple[list[str], dict[str, float]]:
    """The commands that train it again, and what they took, with the runs that it started from.

    They give the games played, since minutes buy more or fewer of them on another machine.
    """
    if (folder / CARD).is_file():
        card = read_json(folder / CARD, CARD_VERSION)
        return card["recipe"].split(" && "), card["training"]
    run, done = read_run(folder), read_checkpoint(folder).run
    plan, learner = run["plan"], run["learners"][0]
    spec = format_spec(learner["name"], portable(learner["given"]))
    words = ["boardgym", "train", run["game"], spec, "--out", "FOLDER"]
    words += ["--games", str(done["games"]), "--seed", str(plan["seed"])]
    words += ["--checkpoints", str(plan["checkpoints"])] if plan["checkpoints"] != 10 else []
    words += [word for opponent in plan["opponents"] for word in ("--opponent", opponent)]
    commands, cost = [], {key: done[key] for key in ("games", "seconds", "cpu_seconds")}
    if plan["start_from"] == PRETRAINED:
        raise ValueError(
            f"{folder} started from shipped weights, which may change, so it has no recipe; "
            f"start it from a copy of their folder"
        )
    if plan["start_from"]:
        commands, earlier = history(Path(plan["start_from"]))
        commands[-1] = commands[-1].replace("--out FOLDER", f"--out STAGE_{len(commands)}")
        words += ["--start-from", f"STAGE_{len(commands)}"]
        cost = {key: value + earlier[key] for key, value in cost.items()}
    return [*commands, shlex.join(words)], cost


def make_opponent(spec: str) -> Agent:
    name, options = parse_spec(spec)
    module, _, attribute = name.partition(".")
    if attribute and Path(__file__).with_name(f"{module}.py").is_file():
        factory = getattr(importlib.import_module(module), attribute)
        return factory(**checked_options(factory, name, options))
    return make_agent(spec)


def write_card(entry: Shipped) -> None:
    write_json(entry.folder / CARD, CARD_VERSION, entry.card)


def on_the_clock(entry: Shipped) -> Agent:
    """As its card says only if it cannot search for a time: then it has no search, or a depth."""
    seconds = PEER_SECONDS_BY_GAME.get(entry.game.name, PEER_SECONDS)
    try:
        agent = make_agent(entry.agent, seconds=seconds, **options_for_a_clock(entry))
        agent.prepare(load_game(entry.game.spec))
    except ValueError:
        return shipped_agent(entry)
    return agent


def match(entry: Shipped, opponent: str | Shipped, row: dict[str, Any]) -> AgentScore:
    """Under the conditions in `row`; at equal time if it has no `play`."""
    game, began = load_game(row.get("game", entry.game.spec)), time.process_time()
    with ExitStack() as stack:
        agent = shipped_agent(entry, **row["play"]) if "play" in row else on_the_clock(entry)
        others = [
            make_opponent(opponent) if isinstance(opponent, str) else on_the_clock(opponent)
            for _ in range(game.num_players - 1)
        ]
        agents = [stack.enter_context(each) for each in (agent, *others)]
        name = opponent if isinstance(opponent, str) else opponent.folder.name
        games = row["games"] + -row["games"] % game.num_players
        starts = {"opening_moves": row["opening_moves"], "openings": row.get("openings")}
        result = play_match(game, agents, games, seed=SEED, **starts)
    found = result.agents[0]
    before = f", was {row['score']:.1%}" if "score" in row else ""
    cost = f"{result.games:,} games, {time.process_time() - began:.0f} CPU s"
    print(f"{entry.folder.name}: {found.score:.1%} against {name}{before} ({cost})", flush=True)
    return found


def score_row(entry: Shipped, row: dict[str, Any]) -> None:
    found = match(entry, row["opponent"], row)
    row |= {"score": round(found.score, 4), "interval": [round(x, 4) for x in found.interval]}
    row |= {"wins": found.wins, "draws": found.draws, "losses": found.losses}
    row["games"] = found.wins + found.draws + found.losses or row["games"]  # openings may run out
    if load_game(entry.game.spec).max_return > 1:  # then winning often is not the aim
        row["mean_return"] = round(found.mean_return or 0, 3)


def rank(spec: str, changed: set[str]) -> None:
    """A game's agents meet each other and an outside engine, if they have `changed` or not met."""
    all_shipped.cache_clear()
    peers = {entry.folder.name: entry for entry in all_shipped() if entry.game.spec == spec}
    for (name, entry), (other_name, other) in combinations(peers.items(), 2):
        if changed & {name, other_name} or other_name not in entry.card["peers"]:
            games = min(entry.card["peer_games"], other.card["peer_games"])
            found = match(entry, other, {"games": games, "opening_moves": PEER_OPENING_MOVES})
            entry.card["peers"][other_name] = round(found.score, 4)
            other.card["peers"][name] = round(1 - found.score, 4)
    engine = OUTSIDE_ENGINES.get(spec) if len(peers) > 1 else None
    for name, entry in peers.items():
        if engine and (name in changed or engine not in entry.card["peers"]):
            row = {"games": entry.card["peer_games"], "opening_moves": PEER_OPENING_MOVES}
            entry.card["peers"][engine] = round(match(entry, engine, row).score, 4)
        met = {k: score for k, score in entry.card["peers"].items() if k in peers or k == engine}
        entry.card["peers"] = met
        entry.card["against_peers"] = round(fmean(met.values()), 4) if met else None
        write_card(entry)


def find(name: str) -> Shipped:
    known = {entry.folder.name: entry for entry in all_shipped()}
    if name not in known:
        raise unknown("shipped agent", name, known)
    return known[name]


def play_settings(arguments: argparse.Namespace) -> dict[str, str]:
    return parse_spec(f":{','.join(arguments.play)}")[1]


def new_rows(arguments: argparse.Namespace, play: dict[str, str]) -> list[dict[str, Any]]:
    check_range("--games", arguments.games, 1)
    conditions = {"play": play, "games": arguments.games, "opening_moves": arguments.opening_moves}
    conditions |= {"openings": arguments.openings} if arguments.openings else {}
    conditions |= {"game": arguments.game} if arguments.game else {}
    return [{"opponent": opponent, **conditions} for opponent in arguments.against or [""]]


def add(arguments: argparse.Namespace) -> None:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]*", arguments.name):
        raise ValueError(f"a name has small letters, digits, - and _; got {arguments.name!r}")
    check_range("--peer-games", arguments.peer_games, 1)
    model, (commands, cost) = read_checkpoint(arguments.run).model, history(arguments.run)
    card = {
        "recipe": " && ".join(commands),
        "options": portable(read_run(arguments.run)["learners"][0]["options"]),
        "training": {key: round(value, 1) for key, value in cost.items()},
        "play": play_settings(arguments),
        "strength": new_rows(arguments, {}),
        "peer_games": arguments.peer_games,
        "peers": {},
        "against_peers": None,
        "notes": arguments.notes,
        "any_value_of": arguments.any_value_of,
    }
    with TemporaryDirectory() as scratch:  # so that a mistake changes nothing that ships
        entry = Shipped(Path(scratch, arguments.name), model.agent, model.game, card)
        write_checkpoint(entry.folder, Checkpoint(model))
        for row in card["strength"]:
            score_row(entry, row)
    entry = replace(entry, folder=WEIGHTS / arguments.name)
    write_checkpoint(entry.folder, Checkpoint(model))
    write_card(entry)
    rank(model.game.spec, {arguments.name})


def remove(arguments: argparse.Namespace) -> None:
    entry = find(arguments.name)
    shutil.rmtree(entry.folder)
    rank(entry.game.spec, set())


def conditions_of(row: dict[str, Any]) -> tuple[Any, ...]:
    play = str(sorted(row["play"].items()))
    return row["opponent"], play, row["opening_moves"], row.get("openings"), row.get("game")


def measure(arguments: argparse.Namespace) -> None:
    entry = find(arguments.name)
    for row in new_rows(arguments, play_settings(arguments)):
        score_row(entry, row)
        rows = {conditions_of(each): each for each in [*entry.card["strength"], row]}
        entry.card["strength"] = list(rows.values())
        write_card(entry)


def rescore(arguments: argparse.Namespace) -> None:
    chosen = [find(name) for name in arguments.names] or list(all_shipped())
    for entry in chosen:
        for row in entry.card["strength"]:
            score_row(entry, row)
        write_card(entry)
    for spec in sorted({entry.game.spec for entry in chosen}):
        rank(spec, {entry.folder.name for entry in chosen})


def rank_again(arguments: argparse.Namespace) -> None:
    check_range("--peer-games", arguments.peer_games, 1)
    spec = load_game(arguments.game).spec
    for entry in all_shipped():
        if entry.game.spec == spec:
            entry.card.update(peer_games=arguments.peer_games, peers={})
            write_card(entry)
    rank(spec, set())


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    adding = commands.add_parser("add", help="ship a run, or replace the weights of that name")
    adding.add_argument("run", type=Path)
    measuring = commands.add_parser("measure", help="put more matches on a card")
    for command in (adding, measuring):
        command.add_argument("name", help="of its folder, such as td-othello")
        command.add_argument("--against", action="append", metavar="AGENT")
        command.add_argument("--play", action="append", default=[], metavar="KEY=VALUE")
        command.add_argument("--game", help="another board or number of players for the match")
        command.add_argument("--games", type=int, default=1000)
        command.add_argument("--opening-moves", type=int, default=0)
        command.add_argument("--openings", type=int, metavar="PLIES", help="paired and distinct")
    adding.add_argument("--peer-games", type=int, default=100, help="against each other agent")
    adding.add_argument("--notes", default="")
    adding.add_argument("--any-value-of", nargs="*", default=[], metavar="OPTION", help="it suits")
    adding.set_defaults(act=add)
    measuring.set_defaults(act=measure)
    scoring = commands.add_parser("score", help="play every match on the cards again")
    scoring.add_argument("names", nargs="*", metavar="NAME")
    ranking = commands.add_parser("rank", help="play a game's tournament again")
    ranking.add_argument("game")
    ranking.add_argument("--peer-games", type=int, default=100, help="in each match")
    ranking.set_defaults(act=rank_again)
    scoring.set_defaults(act=rescore)
    removing = commands.add_parser("remove", help="stop shipping the weights of that name")
    removing.add_argument("name")
    removing.set_defaults(act=remove)
    commands.add_parser("table", help="rewrite the docs").set_defaults(act=lambda arguments: None)
    return parser


def main(words: list[str] | None = None) -> None:
    arguments = make_parser().parse_args(words)
    try:
        arguments.act(arguments)
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    write_tables()


if __name__ == "__main__":
    main()
