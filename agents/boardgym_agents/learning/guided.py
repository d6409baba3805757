"""The base of agents that play by a tree search which their net guides."""

from functools import cache, partial
from typing import Annotated, Any

import numpy as np

from boardgym import Game, Position, make_batch
from boardgym.core.specs import Range
from boardgym.envs.encoding import Observation
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.learning.trained import PRETRAINED, TrainedAgent
from boardgym_agents.nets.model import Model
from boardgym_agents.search.batch.roots import SearchResult
from boardgym_agents.search.batch.search import BatchSearch, Evaluate
from boardgym_agents.search.budget import limits_now, own_limits, timer
from boardgym_agents.search.net_guided import trees_that_fit

_MOST_TREES = 256


class GuidedAgent(TrainedAgent):
    """A trained agent that plays by `BatchSearch`, alone or on many boards at once, on the CPU.

    A subclass writes `adopt`, which calls `search_with`.

    Args:
        load: A run's folder, `pretrained` for the shipped weights, or a `Model`.
        simulations: For each move.
        seconds: Ends a search early.
        seed: Fixes the random choices.
    """

    plays_in_batches = True
    not_copied = ("_search", "_evaluate")

    def __init__(
        self, load: str | Model = PRETRAINED, simulations: Annotated[int, Range(0)] = 200,
        seconds: float | None = None, seed: int | None = None,
    ) -> None:  # fmt: skip
        super().__init__(load, seed)
        self._own_limits, self._simulations = own_limits(seconds, simulations), simulations
        self.takes_wins = simulations > 0
        self._search: BatchSearch | None = None

    def search_with(
        self, game: Game, evaluate: Evaluate, observation: Observation = "planes", **options: Any
    ) -> None:
        """Sets up the search.

        Args:
            game: The one that `adopt` was given.
            evaluate: As for `BatchSearch.run`.
            observation: What it is shown, as for `make_batch`.
            **options: Those of `BatchSearch`.
        """
        self._evaluate, self._observation, self._options = evaluate, observation, options
        self._search = self._new_search(game, 1)

    def _new_search(self, game: Game, trees: int) -> BatchSearch:
        boards = make_batch(game, trees, observation=self._observation)
        return BatchSearch(boards, self._simulations, **self._options)

    def _run(self, game: Game, states: Ints, rngs: Ints) -> SearchResult:
        limits = limits_now(self, self._own_limits)
        if self._search is None or self._search.batch.num_envs < len(states):
            self._search = self._new_search(game, len(states))
        clock = cache(partial(timer, limits))  # it starts once the kernels and the net are loaded
        return self._search.search_states(
            self._evaluate, states, rngs, limits.nodes or 0, lambda: clock()() > 0
        )

    def analyse(self, position: Position) -> Analysis:
        self.prepare(position.game)
        found = self._run(position.game, position.words()[None], self._rng)
        action, legal = int(found.actions[0]), position.legal_actions()
        columns = [c[0, legal].tolist() for c in (found.action_values, found.visits, found.priors)]
        moves = [
            MoveAnalysis(move, value if visits else None, visits, prior)
            for move, value, visits, prior in zip(legal, *columns, strict=True)
        ]
        return Analysis(action, float(found.action_values[0, action]), tuple(moves))

    def choose(self, position: Position) -> int:
        return self.analyse(position).action

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        self.prepare(game)
        if self._own_limits.seconds:
            return super().choose_batch(game, states, rngs)
        actions = np.empty(len(states), np.int64)
        step = min(_MOST_TREES, trees_that_fit(game, self._simulations))
        for start in range(0, len(states), step):
            self._forget()
            part = slice(start, start + step)
            actions[part] = self._run(game, states[part], rngs[part]).actions
        self._forget()
        return actions

    def _forget(self) -> None:
        if self._search:
            self._search.reset()
