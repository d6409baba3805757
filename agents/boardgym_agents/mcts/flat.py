"""The `flat_mc` agent: Monte Carlo search without a growing tree."""

import math
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np

from boardgym import Game, Position
from boardgym.core import dispatch
from boardgym.core.rng import below
from boardgym.core.specs import Range
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.search.agent import SearchAgent
from boardgym_agents.search.budget import limits_now, own_limits, run_simulations
from boardgym_agents.search.evaluation import Workspace
from boardgym_agents.search.rollouts import (
    DEFAULT_SIMULATIONS,
    Bias,
    RolloutOptions,
    Rollouts,
    roll_out,
    set_bias,
)

MAX_SIMULATIONS = 100_000_000
_LEAF = np.dtype([("first", np.int32), ("second", np.int32), ("visits", float), ("total", float)])
_NO_ACTION = -1


class _Bandit(NamedTuple):
    rollouts: Rollouts
    bias: Bias  # its working space also serves to play a leaf's actions
    exploration: float


@jit
def _list_leaves(space: Workspace, seconds: Ints, leaves: Array, root: Ints, rng: Ints) -> int:
    """Pairs of actions in random order. Where dice or the end follow the first, it stands alone."""
    count = 0
    for first in space.actions[: dispatch.legal_actions(space.table, root, space.actions)]:
        dispatch.copy_state(root, space.state)
        seconds[0], replies = _NO_ACTION, 1
        if dispatch.apply(space.table, space.state, first) >= 0:
            replies = dispatch.legal_actions(space.table, space.state, seconds)
        for second in seconds[:replies]:
            place = below(rng, count + 1)
            leaves[count] = leaves[place]
            leaf = leaves[place]
            leaf.first, leaf.second, leaf.visits, leaf.total = first, second, 0.0, 0.0
            count += 1
    return count


@kernel
@inlined
def _select_ucb(bandit: _Bandit, leaves: Array, pulls: int) -> int:
    exploration, best, best_score = bandit.exploration * math.sqrt(math.log(pulls)), 0, -np.inf
    for index in range(len(leaves)):
        leaf = leaves[index]
        bonus = (exploration + bandit.bias.by_action[leaf.first]) / math.sqrt(leaf.visits)
        score = leaf.total / leaf.visits + bonus
        if score > best_score:
            best, best_score = index, score
    return best


@jit
def _pull(bandit: _Bandit, leaves: Array, root: Ints, rng: Ints, count: int) -> int:
    """Try `count` more leaves: each once, and after that by UCB."""
    table, state, start = bandit.bias.space.table, bandit.bias.space.state, 0
    player = dispatch.mover(table, root)
    for leaf in leaves:
        start += int(leaf.visits)
    for pulls in range(start, start + count):
        leaf = leaves[pulls if pulls < len(leaves) else _select_ucb(bandit, leaves, pulls)]
        dispatch.copy_state(root, state)
        mover = dispatch.apply(table, state, leaf.first)
        if leaf.second != _NO_ACTION:
            mover = dispatch.apply(table, state, leaf.second)
        roll_out(bandit.rollouts, state, mover, rng)
        leaf.visits += 1
        leaf.total += bandit.rollouts.values[player]
    return count


class FlatMonteCarloAgent(SearchAgent[_Bandit]):
    """UCB over the leaves of a fixed two-ply tree; plays the move whose rollouts went best.

    Args:
        simulations: Leaves to try for a move, up to 100 million. By default 1,000, or no limit
            with `seconds`.
        seconds: Time for a move.
        exploration: `c` in `mean + c·√(ln N / n)`, in units of the game's largest return.
        rollouts: Rollouts averaged at each try.
        rollout_depth: Cut a rollout after this many actions and score it by `heuristic`.
        heuristic: Only with `rollout_depth`. By default the game's first.
        bias: A heuristic that favours some first moves, less as their visits grow.
        bias_weight: How strongly.
        seed: With one, and a budget of simulations, it repeats its moves.

    Examples:
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(boardgym_agents.make_agent("flat_mc", seed=0).choose(position))
        'c1'
    """

    def __init__(
        self,
        simulations: Annotated[int | None, Range(1, MAX_SIMULATIONS)] = None,
        seconds: float | None = None,
        exploration: float = 1.0,
        rollouts: int = 1,
        rollout_depth: int | None = None,
        heuristic: str | None = None,
        bias: str | None = None,
        bias_weight: float = 2.0,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self._own_limits = own_limits(seconds, simulations)
        self._options = RolloutOptions(
            exploration, rollouts, rollout_depth, heuristic, bias, bias_weight
        )

    def _build(self, game: Game) -> _Bandit:
        return _Bandit(*self._options.allocate(game))

    def analyse(self, position: Position) -> Analysis:
        game, root, legal = position.game, position.words(), position.legal_actions()
        bandit = self._search_for(game)
        limits = limits_now(self, self._own_limits, nodes=DEFAULT_SIMULATIONS)
        if bandit.bias.weight:
            set_bias(bandit.bias, root)
        # Made for each position, since the square of all actions may not fit.
        leaves = np.empty(len(legal) * (game.max_legal_actions or game.num_actions), _LEAF)
        spare = bandit.bias.space, bandit.rollouts.space.actions
        leaves = leaves[: _list_leaves(*spare, leaves, root, self._rng)]
        run_simulations(partial(_pull, bandit, leaves, root, self._rng), limits)
        visits = np.bincount(leaves["first"], leaves["visits"], game.num_actions)
        means = np.bincount(leaves["first"], leaves["total"], game.num_actions) / visits.clip(1)
        bonus = bandit.bias.by_action / np.sqrt(visits.clip(1))
        scores = np.where(visits > 0, means + bonus, -np.inf)
        # The leaves are shuffled, so the first of the best breaks ties at random.
        chosen = int(leaves["first"][scores[leaves["first"]].argmax()])
        moves = tuple(
            MoveAnalysis(a, float(means[a]) if visits[a] else None, int(visits[a])) for a in legal
        )
        return Analysis(chosen, float(means[chosen]), moves)
