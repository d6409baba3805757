"""The `td` agent."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

import numpy as np

from boardgym import Game, Position
from boardgym.core.specs import Range, check_range
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.learning.trained import PRETRAINED, TrainedAgent
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.value.model import NetEvaluator, ValueModel
from boardgym_agents.search.budget import limits_now, own_limits
from boardgym_agents.search.expectimax import MAX_DEPTH, AlphaBeta
from boardgym_agents.search.turns import Ranking, TurnSearch, choose_all, explore, steps_of

_MAX_TURN_DEPTH = 4
_TABLE_MB = 16
_Found = TypeVar("_Found")


class TDAgent(TrainedAgent):
    """Greedy on a learned value net at depth 1, and a search with that net deeper down.

    The search is alpha-beta. Where a turn is several actions, or the game is not zero-sum, it is
    expectimax over whole turns instead.

    Args:
        load: A run's folder, or `pretrained` for the shipped weights.
        depth: In plies, or in whole turns for expectimax, where it is at most 4. By default 1, or
            as deep as `seconds` allow.
        seconds: The time for a move, or for a whole turn.
        epsilon: The chance of a random move.
        candidates: How many of the best turns expectimax looks into.
        seed: Fixes the random choices.
        margin: Makes expectimax far quicker. It searches only the turns whose value is within this
            of the best, and within a quarter of it after depth 2; the net alone picks the replies.

    Raises:
        ValueError: An option is out of range, or `load` holds no weights of `td`.

    Examples:
        >>> agent = boardgym_agents.make_agent("td:depth=2", seed=0)
        >>> start = boardgym.load_game("othello").position()
        >>> agent.choose(start) in start.legal_actions()
        True
    """

    trained_by = ("td",)

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        depth: Annotated[int | None, Range(1, MAX_DEPTH)] = None,
        seconds: float | None = None,
        epsilon: Annotated[float, Range(0, 1)] = 0.0,
        candidates: Annotated[int, Range(1)] = 8,
        seed: int | None = None,
        margin: Annotated[float | None, Range(0, 1_000_000)] = None,
    ) -> None:
        super().__init__(load, seed)
        self._own_limits = own_limits(seconds, depth=depth)
        self._depth = depth or (MAX_DEPTH if seconds else 1)
        self._epsilon, self._candidates, self._margin = epsilon, candidates, margin
        self._plan: dict[Position, int] = {}
        self.is_instant, self.takes_wins = self._depth == 1, not epsilon

    def adopt(self, model: Model, game: Game) -> None:
        self._net = NetEvaluator(ValueModel.from_stored(model, game))
        self._ranking = Ranking.allocate(game)
        self._search: TurnSearch | AlphaBeta
        if game.turn_length == 1 and game.zero_sum:
            self._search = AlphaBeta(game, self._net.evaluator, _TABLE_MB * (self._depth > 1))
            return
        check_range(f"at {game.name}, depth", self._own_limits.depth or 1, 1, _MAX_TURN_DEPTH)
        self._search = TurnSearch(game, self._net.evaluator, self._candidates, self._margin)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        self.prepare(game)
        if self._depth > 1:
            return super().choose_batch(game, states, rngs)
        actions = np.empty(len(states), np.int64)
        table, evaluator = game.compiled.table, self._net.evaluator
        choose_all(table, evaluator, states, rngs, self._epsilon, self._ranking, actions)
        return actions

    def _turn_depth(self) -> int:
        """Under a level's limits, expectimax goes as deep as is quick."""
        quick = 2 if self._margin is None else 3
        most = _MAX_TURN_DEPTH if self._own_limits.seconds else quick
        asked = limits_now(self, self._own_limits, depth=1).depth
        return self._own_limits.depth or min(asked or most, most)

    def _search_turns(self, search: TurnSearch, at_depth: Callable[[int], _Found]) -> _Found:
        if not self._own_limits.seconds:
            return at_depth(self._turn_depth())
        return search.deepen(at_depth, self._turn_depth(), limits_now(self, self._own_limits))

    def choose(self, position: Position) -> int:
        self.prepare(position.game)
        limits = limits_now(self, self._own_limits, depth=1)
        depth = self._turn_depth() if isinstance(self._search, TurnSearch) else limits.depth
        if self._depth == depth == 1:
            return self.choose_batch(position.game, position.words()[None], self._rng)[0]
        legal = position.legal_actions()
        if len(legal) == 1:
            return legal[0]
        if (index := explore(self._rng, self._epsilon, len(legal))) >= 0:
            return legal[index]
        if isinstance(self._search, AlphaBeta):
            return self._search.choose(position, self._rng, limits)
        if position not in self._plan:
            turn = self._search_turns(self._search, partial(self._search.best_turn, position))
            self._plan = steps_of(position, turn)
        return self._plan.pop(position)

    def analyse(self, position: Position) -> Analysis:
        self.prepare(position.game)
        if isinstance(self._search, AlphaBeta):
            limits = limits_now(self, self._own_limits, depth=1)
            return self._search.analyse(position, self._rng, limits)
        values = self._search_turns(self._search, partial(self._search.weigh_steps, position))
        action = max(values, key=values.__getitem__)
        moves = tuple(MoveAnalysis(*pair) for pair in sorted(values.items()))
        return Analysis(action, values[action], moves)

    def _forget(self) -> None:
        self._plan = {}
