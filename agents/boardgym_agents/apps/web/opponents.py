"""The agents that the page may choose. A request picks one by its key and sets capped numbers."""

import hashlib
import itertools
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from boardgym import Game
from boardgym.core.plugins import added, factory_of
from boardgym.core.specs import check_range, option_defaults, unknown
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.apps.opponents import LEVELS, LevelAgent, default_opponent
from boardgym_agents.apps.web import limits
from boardgym_agents.learning.shipped import all_shipped, strongest_shipped
from boardgym_agents.nets.checkpoints import MANIFEST, game_shape, read_manifest

_RUN_DEPTHS = 4


class Budget(NamedTuple):
    default: int | None
    """`None` leaves it to the agent."""
    most: int


@dataclass(frozen=True)
class Opponent:
    label: str
    spec: str
    """What `make_agent` gets. It never comes from a request."""
    budgets: Mapping[str, Budget] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """Options that no request can set."""
    revision: int = 0
    """Changes when a run that is still training saves again."""
    level: str | None = None
    """One of `LEVELS`, which then takes the place of `spec`."""

    def settings(self, asked: Mapping[str, int]) -> dict[str, Any]:
        chosen = {key: budget.default for key, budget in self.budgets.items() if budget.default}
        for key, value in asked.items():
            if key not in self.budgets:
                raise unknown(f"{self.label} option", key, self.budgets)
            check_range(key, value, 1, self.budgets[key].most)
            chosen[key] = value
        # An agent that got `seconds` and no other budget would use them all.
        return {**self.fixed, **chosen} | ({"seconds": limits.MAX_SECONDS} if chosen else {})


_SIMULATIONS = {"simulations": Budget(2000, limits.MAX_SIMULATIONS)}
_BUILT_IN = {
    "mcts": _SIMULATIONS,
    "alphabeta": {"depth": Budget(4, limits.MAX_DEPTH)},
    "pvs": {"nodes": Budget(200_000, limits.MAX_NODES)},
    "flat_mc": _SIMULATIONS,
    "ismcts": _SIMULATIONS,
}
_NET_BUDGETS = {
    "simulations": Budget(None, limits.MAX_NET_SIMULATIONS),
    "depth": Budget(None, limits.MAX_NET_DEPTH),
    "nodes": Budget(None, limits.MAX_NODES),
}


def _by_name(game: Game) -> dict[str, Opponent]:
    """Returns the levels, the agents without weights, then those that `--import` registered."""
    names = [*_BUILT_IN, "scripted", "greedy", "random", *added("agent")]
    if not game.has_hidden_information:
        names.remove("ismcts")
    if not game.is_two_player_zero_sum or game.has_chance_in_play or game.has_hidden_information:
        names.remove("pvs")
    levels = {f"level-{name}": Opponent(f"level {name}", name, level=name) for name in LEVELS}
    return levels | {name: Opponent(name, name, _BUILT_IN.get(name, {})) for name in names}


def _budgets(agent: str) -> dict[str, Budget]:
    """Returns the budgets that the page may set: none, unless the clock can stop the search."""
    options = option_defaults(factory_of("agent", agent))
    return {key: b for key, b in _NET_BUDGETS.items() if key in options and "seconds" in options}


def _shipped(game: Game) -> dict[str, Opponent]:
    """Returns `pretrained`, then the other weights that ship for `game`."""
    best = strongest_shipped(game)
    offers = {"pretrained": Opponent("pretrained", "pretrained", _budgets(best.agent))}
    for entry in all_shipped():
        if entry is not best and entry.fits(game):
            name, fixed = entry.folder.name, entry.card["play"] | {"load": str(entry.folder)}
            offers[f"shipped-{name}"] = Opponent(name, entry.agent, _budgets(entry.agent), fixed)
    return offers


def _learned(label: str, folder: Path, game: Game) -> Opponent | None:
    """Returns the agent that was trained in `folder`, if it is whole and plays `game`."""
    try:
        manifest = read_manifest(folder)
        if not game_shape(manifest).fits(game, manifest["settings"]):
            return None
        budgets = _budgets(manifest["agent"])
        revision = (folder / MANIFEST).stat().st_mtime_ns
    except (ValueError, OSError, ImportError):
        return None
    return Opponent(label, str(folder), budgets, revision=revision)


class Opponents:
    """Lends agents to requests, and keeps a few so that weights are not read for every move."""

    def __init__(self, runs: Path | None = None) -> None:
        if runs is not None and not runs.is_dir():
            raise ValueError(f"--runs must be a folder; {runs} is not")
        self._runs = runs.resolve() if runs else None
        self._idle: list[tuple[object, Agent]] = []
        self._lock = threading.Lock()

    def _run_folders(self) -> dict[str, tuple[str, Path]]:
        """Returns each run's name and folder, under a key that is no path."""
        if self._runs is None:
            return {}
        root, folders = self._runs, {}
        found = (sorted(root.glob("*/" * depth + MANIFEST)) for depth in range(_RUN_DEPTHS))
        for manifest in itertools.islice(itertools.chain.from_iterable(found), limits.MAX_RUNS):
            name = manifest.parent.relative_to(root.parent).as_posix()
            name = name.encode(errors="replace").decode()
            key = f"run-{hashlib.sha256(bytes(manifest)).hexdigest()[:16]}"
            folders[key] = name, manifest.parent
        return folders

    def offered(self, game: Game) -> dict[str, Opponent]:
        offers = _shipped(game) if default_opponent(game) == "pretrained" else {}
        offers = {key: o for key, o in _by_name(game).items() if o.level} | offers | _by_name(game)
        for key, (name, folder) in self._run_folders().items():
            if run := _learned(name, folder, game):
                offers[key] = run
        return offers

    @contextmanager
    def borrow(self, game: Game, key: str, asked: Mapping[str, int]) -> Iterator[Agent]:
        """Yields an agent that no other request uses meanwhile."""
        offers = _by_name(game) if key in _by_name(game) else self.offered(game)
        if (opponent := offers.get(key)) is None:
            raise unknown("opponent", key, offers)
        settings = opponent.settings(asked)
        identity = game, key, opponent.revision, settings
        with self._lock:
            index = next((i for i, (kept, _) in enumerate(self._idle) if kept == identity), None)
            agent = None if index is None else self._idle.pop(index)[1]
        if agent is None:
            level = opponent.level
            agent = LevelAgent(game, level) if level else make_agent(opponent.spec, **settings)
        try:
            agent.prepare(game)
            yield agent
        except BaseException:
            agent.close()
            raise
        with self._lock:
            self._idle.append((identity, agent))
            if len(self._idle) > limits.MAX_IDLE_AGENTS:
                self._idle.pop(0)[1].close()
