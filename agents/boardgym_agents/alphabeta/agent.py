"""The `alphabeta` agent."""

from typing import Annotated

from boardgym import Game, Position
from boardgym.core.specs import Range
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Analysis
from boardgym_agents.search.agent import SearchAgent, require_zero_sum
from boardgym_agents.search.budget import limits_now, own_limits
from boardgym_agents.search.expectimax import MAX_DEPTH, AlphaBeta, SearchStats

_DEFAULT_DEPTH = 3


class AlphaBetaAgent(SearchAgent[AlphaBeta]):
    """Minimax with alpha-beta pruning and iterative deepening, on a heuristic.

    It takes all other players for opponents, and so refuses a game that is not zero-sum.

    Args:
        depth: Actions to look ahead, up to 128. By default 3, or no limit with `seconds`.
        seconds: Time for a move. It plays the result of the last complete depth.
        heuristic: A name from the game's page, or `none`. By default the game's first.
        ordering: Try the table's move first, then the rest by the heuristic or by how often they
            have pruned.
        table_mb: The size of the transposition table, up to 4,096; 0 turns it off.
        seed: Decides among moves that are equally good.

    Examples:
        >>> position = boardgym.load_game("tictactoe").position("X../.../... O")
        >>> position.move_text(boardgym_agents.make_agent("alphabeta:depth=8").choose(position))
        'b2'
    """

    def __init__(
        self,
        depth: Annotated[int | None, Range(1, MAX_DEPTH)] = None,
        seconds: float | None = None,
        heuristic: str | None = None,
        ordering: bool = True,
        table_mb: Annotated[float, Range(0, 4096)] = 16,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self._own_limits = own_limits(seconds, depth=depth)
        self._heuristic, self._ordering, self._table_mb = heuristic, ordering, table_mb

    @property
    def stats(self) -> SearchStats:
        """`nodes`, `table_probes`, `table_hits` and `hit_rate`, over all its moves at this game."""
        return self._built[1].stats if self._built else SearchStats()

    def _build(self, game: Game) -> AlphaBeta:
        require_zero_sum(game, "alphabeta")
        evaluator = game.compiled.heuristic(self._heuristic)
        return AlphaBeta(game, evaluator, self._table_mb, self._ordering)

    def _choose_freely(self, position: Position) -> int:
        limits = limits_now(self, self._own_limits, depth=_DEFAULT_DEPTH, nodes=None)
        return self._search_for(position.game).choose(position, self._rng, limits)

    def analyse(self, position: Position) -> Analysis:
        limits = limits_now(self, self._own_limits, depth=_DEFAULT_DEPTH, nodes=None)
        return self._search_for(position.game).analyse(position, self._rng, limits)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        if self._own_limits.seconds:
            return super().choose_batch(game, states, rngs)
        depth = self._own_limits.depth or _DEFAULT_DEPTH
        return self._search_for(game).choose_batch(states, rngs, depth)
