"""The bases of agents that need no weights."""

from typing import Any, Generic, TypeVar

from boardgym import Game, Position
from boardgym_agents.agent import Agent, Analysis

Search = TypeVar("Search")


def require_zero_sum(game: Game, agent: str) -> None:
    """Refuse a game in which the other players may not be opponents."""
    if game.num_players > 1 and not game.zero_sum:
        raise ValueError(f"{agent} needs a zero-sum game, which {game.name} is not; use mcts")


def require_perfect_information(game: Game, agent: str) -> None:
    """Refuse a game in which a position holds something that a player may not know."""
    if game.has_hidden_information:
        raise ValueError(f"{agent} would see what is hidden in {game.name}; use ismcts or cfr")


class BatchAgent(Agent):
    """A subclass writes a quick `choose_batch`; one position is a batch of one."""

    is_instant = True

    def choose(self, position: Position) -> int:
        return self.choose_batch(position.game, position.words()[None], self._rng)[0]


class SearchAgent(Agent, Generic[Search]):
    """Keeps buffers for the game at hand. A subclass writes `_build` and `analyse`.

    A forced move is played without a search.
    """

    takes_wins = True
    _built: tuple[Game, Search] | None = None

    def prepare(self, game: Game) -> None:
        self._search_for(game)

    def _search_for(self, game: Game) -> Search:
        if self._built is None or self._built[0] != game:
            self._built = game, self._build(game)
        return self._built[1]

    def _build(self, game: Game) -> Search:
        raise NotImplementedError

    def analyse(self, position: Position) -> Analysis:
        raise NotImplementedError

    def choose(self, position: Position) -> int:
        self.prepare(position.game)
        legal = position.legal_actions()
        return legal[0] if len(legal) == 1 else self._choose_freely(position)

    def _choose_freely(self, position: Position) -> int:
        return self.analyse(position).action

    def __getstate__(self) -> dict[str, Any]:
        # The buffers hold addresses, which mean nothing in another process.
        return vars(self) | {"_built": None}
