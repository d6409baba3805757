"""The `ismcts` agent."""

from functools import partial
from typing import Annotated

import numpy as np

from boardgym import Game, Position
from boardgym.core.specs import Range
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.ismcts.search import BYTES_A_SLOT, Search, simulate
from boardgym_agents.search.agent import SearchAgent
from boardgym_agents.search.budget import claim_memory, limits_now, own_limits, run_simulations
from boardgym_agents.search.information_table import BYTES_A_STATE, MAX_TABLE_MB, clear
from boardgym_agents.search.rollouts import DEFAULT_SIMULATIONS, RolloutOptions


class ISMCTSAgent(SearchAgent[Search]):
    """Monte Carlo tree search over information states, for games of hidden information.

    It takes everything that fits what it has seen as equally likely, so it reads nothing into a
    bet. It needs no training, but it does not tend to an equilibrium.

    Args:
        simulations: For a move. By default 1,000, or no limit with `seconds`.
        seconds: Time for a move.
        exploration: `c` in `mean + c·√(ln N / n)`, in units of the game's largest return.
        rollouts: Rollouts averaged at each leaf.
        rollout_depth: Cut a rollout after this many actions and score it by `heuristic`.
        heuristic: Only with `rollout_depth`. By default the game's first.
        memory_mb: The cap on the tree. A full tree stops growing, and the search goes on.
        seed: With one, and a budget of simulations, it repeats its moves.

    Examples:
        >>> position = boardgym.load_game("kuhn_poker").position("K J bet")
        >>> position.move_text(boardgym_agents.make_agent("ismcts", seed=0).choose(position))
        'fold'
    """

    def __init__(
        self,
        simulations: Annotated[int | None, Range(1, 10**12)] = None,
        seconds: float | None = None,
        exploration: float = 1.0,
        rollouts: int = 1,
        rollout_depth: int | None = None,
        heuristic: str | None = None,
        memory_mb: Annotated[float, Range(1, MAX_TABLE_MB)] = 256,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self._own_limits, self._memory_mb = own_limits(seconds, simulations), memory_mb
        self._options = RolloutOptions(exploration, rollouts, rollout_depth, heuristic, None, 0)

    def _build(self, game: Game) -> Search:
        rollouts, _, exploration = self._options.allocate(game)
        actions = game.max_legal_actions or game.num_actions
        states = 1 + int(self._memory_mb * 2**20 / (BYTES_A_STATE + actions * BYTES_A_SLOT))
        states = min(states, self._own_limits.nodes or states)  # a simulation adds at most one
        search = Search.allocate(game, rollouts, exploration, states, 1 + states * actions)
        known = search.known
        claim_memory(known.buckets, known.keys[:1], search.visits[:1], search.totals[:1])
        return search

    def analyse(self, position: Position) -> Analysis:
        search, legal = self._search_for(position.game), position.legal_actions()
        limits = limits_now(self, self._own_limits, nodes=DEFAULT_SIMULATIONS)
        clear(search.known)
        run_simulations(partial(simulate, search, position.words(), self._rng), limits)
        root = slice(*search.known.starts[:2])
        visits = search.visits[root]
        means = search.totals[root] / visits.clip(1)
        best = np.lexsort((means, visits))[-1]
        moves = tuple(
            MoveAnalysis(action, mean if count else None, count)
            for action, mean, count in zip(legal, means.tolist(), visits.tolist(), strict=True)
        )
        return Analysis(legal[best], float(means[best]), moves, nodes=int(visits.sum()))
