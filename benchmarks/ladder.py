"""Measures the ladders that ship, checks them by their scores, and tabulates them in the manual.

python benchmarks/ladder.py measure GAME... [--uct N] [--budget N] [--margin ELO] [--seconds CPU]
python benchmarks/ladder.py check [GAME...] [--margin ELO]
python benchmarks/ladder.py table
python benchmarks/ladder.py engines [GAME...]

`measure` keeps the rungs that a game has and adds those above them, which leaves the scale as it
is. If the shipped weights have changed, or with --again, it rates their rungs anew.
"""

import argparse
import hashlib
import json
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boardgym import Game, load_game
from boardgym.core.plugins import factory_of
from boardgym.core.specs import option_defaults
from boardgym_agents.arena.ladder import rungs as ladder
from boardgym_agents.arena.ladder.climbing import Climber, Rung
from boardgym_agents.arena.ladder.rating import rate
from boardgym_agents.learning.shipped import any_ships, strongest_shipped
from boardgym_agents.playing import ready_agent

BUDGETS = {
    "nodes": [4**power for power in range(2, 10)],
    "simulations": [0, *(4**power for power in range(1, 7))],
    "depth": [1, 2, 3],
}
ENGINES = {
    "othello": [f"gtp:level={level}" for level in (1, 2, 3)],
    "chess": [f"uci:nodes={nodes}" for nodes in (1, 100, 10_000)],
    "go": ["gtp:level=1", "gtp:level=10"],
    "backgammon": ["gnubg:plies=0"],
}
MANUAL = Path(__file__).parents[1] / "docs" / "ladder.md"
SHIPPED = "pretrained"
MOST_GAMES = 4000
LEAST_GAIN = 50  # Elo, for a budget of the shipped agent to be a rung
# Where a budget is more than so many Elo above the top, it first gives rungs with random moves.
WIDEST_STEP, LEAST_BRIDGE = 450, 150
EPSILONS = (0.7, 0.5, 0.35, 0.25, 0.17, 0.11, 0.07, 0.04, 0.02)


def weights_checksum(game: Game) -> str:
    files = sorted(strongest_shipped(game).folder.glob("*.safetensors"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def shipped_specs(game: Game, most: int) -> list[str]:
    """The shipped agent at growing budgets, each of which is a count."""
    if not any_ships(game):
        return []
    options = option_defaults(factory_of("agent", strongest_shipped(game).agent))
    name = next((name for name in BUDGETS if name in options), None)
    return [f"pretrained:{name}={n}" for n in BUDGETS[name] if n <= most] if name else []


def measure(game: Game, entry: dict[str, Any], args: argparse.Namespace) -> Iterator[list[Rung]]:
    """Yields the game's rungs each time that they have changed."""
    known = [Rung(*rung) for rung in entry.get("rungs", [ladder.RANDOM])]
    rungs = [rung for rung in known if not rung.agent.startswith(SHIPPED)]
    shipped, specs = known[len(rungs) :], shipped_specs(game, args.budget)
    plain = [ladder.uct(n) for n in ladder.UCT_SIMULATIONS[len(rungs) - 1 :] if n <= args.uct]
    if shipped and not (args.again or plain) and entry["weights"] == weights_checksum(game):
        rungs += shipped
        specs = specs[specs.index(last) + 1 :] if (last := shipped[-1].agent) in specs else []
    yield rungs
    rough, close = (Climber(game, each, MOST_GAMES, args.workers) for each in (150, args.margin))

    def gain_of(climber: Climber, spec: str) -> tuple[float, Rung]:
        rung = ladder.measure_rung(climber, spec, rungs)
        print(game.spec, *rung, f"at {time.process_time():.0f} CPU s", flush=True)
        return rung.elo - max(each.elo for each in rungs), rung

    for spec in plain:
        began, (gain, rung) = time.process_time(), gain_of(close, spec)
        if gain <= ladder.WIDEST_GAP:
            rungs.append(rung)
            yield rungs
        if gain > ladder.WIDEST_GAP or time.process_time() - began > args.seconds:
            break
    epsilons = iter(EPSILONS)
    for spec in specs:
        began, (gain, _) = time.process_time(), gain_of(rough, spec)
        while gain > WIDEST_STEP and (epsilon := next(epsilons, None)):
            if gain_of(rough, weaker := f"{spec},epsilon={epsilon}")[0] >= LEAST_BRIDGE:
                rungs.append(gain_of(close, weaker)[1])
                began, (gain, _) = time.process_time(), gain_of(rough, spec)
        if gain > ladder.WIDEST_GAP:
            print("That is too far above the top rung to be measured.")
            break
        if gain >= LEAST_GAIN and (found := gain_of(close, spec))[0] >= LEAST_GAIN:
            rungs.append(found[1])
            yield rungs
        if time.process_time() - began > args.seconds:
            break


def save(entries: dict[str, Any]) -> None:
    text = json.dumps({"version": ladder.VERSION, "games": dict(sorted(entries.items()))})
    for mark in ('"games": {', "]]}, ", "], ", '"rungs": ['):  # a line for each rung
        text = text.replace(mark, f"{mark.rstrip()}\n")
    ladder.SHIPPED_FILE.write_text(f"{text}\n", encoding="utf-8")


def check(game: Game, entry: dict[str, Any], margin: float) -> bool:
    """Rates each rung again, by other games. It must be within three standard errors."""
    rungs, holds = [Rung(*rung) for rung in entry["rungs"]], True
    for number, rung in enumerate(rungs[1:], 1):
        with ready_agent(rung.agent, game) as agent:
            climber = Climber(game, margin, MOST_GAMES, reach=ladder.WIDEST_GAP)
            found = climber.climb(agent, iter(rungs[:number]), 2024)
        allowed = 1.5 * math.hypot(found.estimate.margin, rung.margin)
        is_near = abs(found.estimate.elo - rung.elo) <= allowed
        verdict = "ok" if is_near else "MOVED"
        print(f"{game.spec} {rung.agent}: {rung.elo} is now {found.estimate.elo:.0f}, {verdict}")
        holds &= is_near
    return holds


def table(entries: dict[str, Any]) -> str:
    lines = [
        "| Game | UCT at 4, 16, 64... simulations | `pretrained` at these budgets | Margin |",
        "|---|---|---|--:|",
    ]
    for spec, entry in entries.items():
        rungs = [Rung(*rung) for rung in entry["rungs"][1:]]
        plain = ", ".join(f"{r.elo}" for r in rungs if r.agent.startswith("mcts"))
        parts = [(r.agent.partition(":"), r.elo) for r in rungs]
        shipped = ", ".join(f"`{part[2]}` {elo}" for part, elo in parts if part[0] == "pretrained")
        lines.append(f"| `{spec}` | {plain} | {shipped} | ±{max(r.margin for r in rungs)} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=["measure", "check", "table", "engines"])
    parser.add_argument("games", nargs="*")
    parser.add_argument("--uct", type=int, default=1024, help="the most simulations of UCT")
    parser.add_argument("--budget", type=int, default=4096, help="the shipped agent's highest")
    parser.add_argument("--margin", type=float, default=30, help="in Elo, for each rung")
    parser.add_argument("--seconds", type=float, default=600, help="stop after a costlier rung")
    parser.add_argument("--workers", type=int, help="how many games at once")
    parser.add_argument("--again", action="store_true", help="after a change to its search")
    args, entries = parser.parse_args(), ladder.shipped_ladders()
    games = list(map(load_game, args.games))
    if args.task == "measure":
        for game in games:
            for rungs in measure(game, entries.get(game.spec, {}), args):
                weights = weights_checksum(game) if rungs[-1].agent.startswith(SHIPPED) else None
                entries[game.spec] = {"weights": weights, "rungs": rungs}
                save(entries)
    elif args.task == "check":
        chosen = games or list(map(load_game, entries))
        sys.exit(sum(not check(game, entries[game.spec], args.margin) for game in chosen))
    elif args.task == "table":
        page = MANUAL.read_text(encoding="utf-8")
        start, end = page.index("<!-- ladders -->"), page.index("<!-- /ladders -->")
        page = f"{page[:start]}<!-- ladders -->\n\n{table(entries)}\n\n{page[end:]}"
        MANUAL.write_text(page, encoding="utf-8")
    else:
        for name in args.games or [name for name in ENGINES if name in entries]:
            for spec in ENGINES[name]:
                print(name, spec, rate(name, spec, margin=args.margin, seed=0), flush=True)


if __name__ == "__main__":
    main()
