"""Finds the moves that win at once."""

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.game import Game
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit

NO_WIN = -1


@jit
def _find_wins(
    table: Ints, states: Ints, most: float, child: Ints, legal: Ints, results: Floats, wins: Ints
) -> None:
    for row in range(len(states)):
        player = dispatch.mover(table, states[row])
        for action in legal[: dispatch.legal_actions(table, states[row], legal)]:
            dispatch.copy_state(states[row], child)
            if dispatch.apply(table, child, action) <= OVER:
                dispatch.returns(table, child, results)
                if results[player] >= most:
                    wins[row] = action
                    break


def winning_actions(game: Game, states: Ints) -> Ints:
    """For each row of `states`, an action that ends the game with `max_return` for the mover.

    A row that has none gets `NO_WIN`. So does every row of a game with hidden information, where
    the mover cannot be sure of a result.
    """
    compiled, wins = game.compiled, np.full(len(states), NO_WIN)
    if not game.has_hidden_information:
        child, legal = np.empty(compiled.words, np.int64), np.empty(compiled.branches, np.int64)
        results = np.empty(game.num_players)
        _find_wins(compiled.table, states, float(game.max_return), child, legal, results, wins)
    return wins
