"""An optimist: it heads for the first win that it finds, as if the others would play along."""

from typing import Annotated, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import below
from boardgym.core.specs import Range
from boardgym.native.arrays import Ints
from boardgym.native.compiler import jit, kernel
from boardgym_agents.search.agent import BatchAgent
from boardgym_agents.search.evaluation import Workspace

MAX_NODES = 100_000_000
_MAX_PLIES = 1000


class _Stack(NamedTuple):
    """Each array has a row for each ply of the current line."""

    states: Ints
    untried: Ints  # its actions or outcomes; the first `left` of them are still to be tried
    left: Ints


@kernel
def _first_step_to_a_win(space: Workspace, stack: _Stack, budget: int, rng: Ints) -> int:
    """Search from the first of the stack's states, trying branches in random order."""
    table, (states, untried, left) = space.table, stack
    player = dispatch.mover(table, states[0])
    left[0] = dispatch.legal_actions(table, states[0], untried[0])
    ply, first_step = 0, untried[0, 0]
    while ply >= 0 and budget > 0:
        if left[ply] == 0:
            ply -= 1
            continue
        index = below(rng, left[ply])
        action = untried[ply, index]
        left[ply] -= 1
        untried[ply, index] = untried[ply, left[ply]]
        if ply == 0:
            first_step = action
        budget -= 1
        dispatch.copy_state(states[ply], states[ply + 1])
        mover = dispatch.apply(table, states[ply + 1], action)
        if mover <= OVER:
            dispatch.returns(table, states[ply + 1], space.results)
            if space.results[player] > 0:
                break
        elif ply + 2 < len(states):
            ply += 1
            left[ply] = dispatch.branches(table, states[ply], mover, untried[ply], space.weights)
    return first_step


@jit
def _search_all(
    space: Workspace, stack: _Stack, budget: int, states: Ints, rngs: Ints, actions: Ints
) -> None:
    for row in range(len(states)):
        dispatch.copy_state(states[row], stack.states[0])
        actions[row] = _first_step_to_a_win(space, stack, budget, rngs[row : row + 1])


class DepthFirstAgent(BatchAgent):
    """Goes toward the first win, which is a return above 0, that a depth-first search finds.

    It takes a win in one move.

    Args:
        nodes: The most positions to visit for one move, up to 100 million.
        seed: Decides the order of the search.

    Examples:
        >>> position = boardgym.load_game("tictactoe").position("XOX/XOO/..X O")
        >>> position.move_text(boardgym_agents.make_agent("dfs").choose(position))
        'b3'
    """

    takes_wins = True

    def __init__(
        self, nodes: Annotated[int, Range(1, MAX_NODES)] = 10_000, seed: int | None = None
    ) -> None:
        super().__init__(seed)
        self._nodes = nodes

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        compiled, plies = game.compiled, min(self._nodes, _MAX_PLIES) + 1
        shapes = (plies, compiled.words), (plies, compiled.branches), plies, len(states)
        *stack, actions = (np.empty(shape, np.int64) for shape in shapes)
        _search_all(Workspace.allocate(game), _Stack(*stack), self._nodes, states, rngs, actions)
        return actions
