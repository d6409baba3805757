"""Whom a person plays, unless they name an agent: the default opponent, or a level."""

from functools import lru_cache
from typing import NamedTuple

from boardgym import Game, Position
from boardgym.core.extras import MissingExtraError
from boardgym.core.specs import format_spec, unknown
from boardgym_agents.agent import Agent, Analysis, make_agent
from boardgym_agents.learning.shipped import any_ships, strongest_shipped
from boardgym_agents.limits import Limits
from boardgym_agents.playing import ready_agent
from boardgym_agents.pretrained.agent import options_for_a_clock, without_budget
from boardgym_agents.pretrained.fallback import best_search


class Level(NamedTuple):
    limits: Limits
    random_share: float
    """The share of its moves that are random, which weakens even an agent that does not search."""


LEVELS = {
    "beginner": Level(Limits(seconds=0.5, nodes=30, depth=1), 0.4),
    "easy": Level(Limits(seconds=0.5, nodes=200, depth=2), 0.2),
    "medium": Level(Limits(seconds=1, nodes=2000, depth=4), 0.07),
    "hard": Level(Limits(seconds=2, nodes=20_000, depth=8), 0.02),
    "full": Level(Limits(seconds=5), 0),
}


def _plays(spec: str, game: Game) -> bool:
    try:
        with ready_agent(spec, game):
            return True
    except (ValueError, MissingExtraError):
        return False


@lru_cache(32)
def default_opponent(game: Game) -> str:
    """Returns `pretrained`, or a tree search if no weights ship or their package is missing."""
    if any_ships(game) and _plays("pretrained", game):
        return "pretrained"
    return "ismcts" if game.has_hidden_information and _plays("ismcts", game) else "mcts"


def strongest_spec(game: Game) -> str:
    """Returns the strongest agent's spec. It has no budget of its own, so set its `limits`."""
    if default_opponent(game) == "pretrained":
        entry = strongest_shipped(game)
        return format_spec(entry.agent, options_for_a_clock(entry))
    name, options = best_search(game)
    return format_spec(name, without_budget(options))


class LevelAgent(Agent):
    """The strongest agent for `game`, held to one of `LEVELS`."""

    sees_only_its_view = True  # the agent that plays is shown no more than it may see
    takes_wins = True  # a random move in place of a win only keeps a lost player waiting

    def __init__(self, game: Game, level: str, seed: int | None = None) -> None:
        super().__init__(seed)
        if level not in LEVELS:
            raise unknown("level", level, LEVELS)
        self.__name__, self._level = f"level {level}", LEVELS[level]
        self._agent = make_agent(strongest_spec(game), seed)
        self._agent.limits = self._level.limits

    def _random_move(self, position: Position) -> int | None:
        if position.decision_kind in position.game.stake_decisions:
            return None  # a random double or drop throws the whole game away
        rng = self.rng
        is_random = rng.random() < self._level.random_share
        return int(rng.choice(position.legal_actions())) if is_random else None

    def choose(self, position: Position) -> int:
        action = self._random_move(position)
        return self._agent.choose(position) if action is None else action

    def analyse(self, position: Position) -> Analysis:
        if (action := self._random_move(position)) is not None:
            return Analysis(action, None, ())
        return self._agent.analyse(position) or Analysis(self._agent.choose(position), None, ())

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._agent.reset(self._draw_seed())

    def close(self) -> None:
        self._agent.close()
