"""The agents that the page may choose. A request picks one by its key and sets capped numbers."""

import hashlib
import itertools
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from boardgym import Game
from boardgym.core.registry import factory_of
from boardgym.core.specs import check_range, option_defaults, unknown
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.human.sitting import default_opponent
from boardgym_agents.learning.checkpoints import MANIFEST, game_shape, read_manifest
from boardgym_agents.web import limits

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
    is_timed: bool = False
    revision: int = 0
    """Changes when a run that is still training saves again."""

    def settings(self, asked: Mapping[str, int]) -> dict[str, int]:
        chosen = {key: budget.default for key, budget in self.budgets.items() if budget.default}
        for key, value in asked.items():
            if key not in self.budgets:
                raise unknown(f"{self.label} option", key, self.budgets)
            check_range(key, value, 1, self.budgets[key].most)
            chosen[key] = value
        return chosen | ({"seconds": limits.MAX_SECONDS} if self.is_timed else {})


_SIMULATIONS = {"simulations": Budget(2000, limits.MAX_SIMULATIONS)}
_BUILT_IN = (
    Opponent("mcts", "mcts", _SIMULATIONS, is_timed=True),
    Opponent("alphabeta", "alphabeta", {"depth": Budget(4, limits.MAX_DEPTH)}, is_timed=True),
    Opponent("flat_mc", "flat_mc", _SIMULATIONS, is_timed=True),
    Opponent("scripted", "scripted"),
    Opponent("greedy", "greedy"),
    Opponent("random", "random"),
)


def _learned(label: str, spec: str, folder: Path, game: Game) -> Opponent | None:
    """The agent that was trained in `folder`, if it is whole and plays `game`."""
    try:
        manifest = read_manifest(folder)
        if not game_shape(manifest).fits(game):
            return None
        searches = "simulations" in option_defaults(factory_of("agent", manifest["agent"]))
        revision = (folder / MANIFEST).stat().st_mtime_ns
    except (ValueError, OSError, ImportError):
        return None
    budgets = {"simulations": Budget(None, limits.MAX_NET_SIMULATIONS)} if searches else {}
    return Opponent(label, spec, budgets, revision=revision)


class Opponents:
    """Lends agents to requests, and keeps a few so that weights are not read for every move."""

    def __init__(self, runs: Path | None = None) -> None:
        if runs is not None and not runs.is_dir():
            raise ValueError(f"--runs must be a folder; {runs} is not")
        self._runs = runs.resolve() if runs else None
        self._defaults: dict[Game, str] = {}
        self._idle: list[tuple[object, Agent]] = []
        self._lock = threading.Lock()

    def default(self, game: Game) -> str:
        with self._lock:
            known = self._defaults.get(game)
        if known is None:
            known = default_opponent(game)
            with self._lock:
                if len(self._defaults) >= limits.MAX_LOADED_GAMES:
                    self._defaults.clear()
                self._defaults[game] = known
        return known

    def _run_folders(self) -> dict[str, tuple[str, Path]]:
        """Each run's name and folder, under a key that is no path."""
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
        offers = {}
        if self.default(game) == "pretrained":
            offers["pretrained"] = Opponent("pretrained", "pretrained")
        offers |= {opponent.spec: opponent for opponent in _BUILT_IN}
        for key, (name, folder) in self._run_folders().items():
            if run := _learned(name, str(folder), folder, game):
                offers[key] = run
        return offers

    def _find(self, game: Game, key: str) -> Opponent:
        built_in = next((opponent for opponent in _BUILT_IN if opponent.spec == key), None)
        offers = {key: built_in} if built_in else self.offered(game)
        if key not in offers:
            raise unknown("opponent", key, offers)
        return offers[key]

    @contextmanager
    def borrow(self, game: Game, key: str, asked: Mapping[str, int]) -> Iterator[Agent]:
        """An agent that no other request uses meanwhile."""
        opponent = self._find(game, key)
        settings = opponent.settings(asked)
        identity = game, opponent.spec, opponent.revision, settings
        with self._lock:
            index = next((i for i, (kept, _) in enumerate(self._idle) if kept == identity), None)
            agent = None if index is None else self._idle.pop(index)[1]
        agent = agent or make_agent(opponent.spec, **settings)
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
