"""One environment's step as a single call of compiled code."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from boardgym.core import dispatch
from boardgym.core.game import Game
from boardgym.native.arrays import Array, Ints
from boardgym.native.intrinsics import address_of, array_at, zeroed_at

NO_ACTION = -1
ILLEGAL = -100
_RNG, _OUT, _ODDS, _MASK, _PLANES, _RETURNS, _BUFFERS = range(7)


def _advance(table_at: int, state_at: int, buffers_at: int, action: int) -> int:
    table = array_at(table_at, dispatch.PARAMS, np.int64)
    state = array_at(state_at, table[dispatch.WORDS], np.int64)
    at = array_at(buffers_at, _BUFFERS, np.int64)
    rng = array_at(at[_RNG], 1, np.int64)
    out = array_at(at[_OUT], table[dispatch.BRANCHES], np.int64)
    odds = array_at(at[_ODDS], table[dispatch.BRANCHES], np.float64)
    if action == NO_ACTION:
        player = dispatch.mover(table, state)
    elif array_at(at[_MASK], action + 1, np.int8)[action]:
        player = dispatch.apply(table, state, action)
    else:
        return ILLEGAL
    player = dispatch.roll_dice(table, state, player, rng, out, odds)
    mask = zeroed_at(at[_MASK], table[dispatch.ACTIONS], np.int8)
    if player >= 0:
        for index in range(dispatch.legal_actions(table, state, out)):
            mask[out[index]] = 1
        dispatch.invoke(table[dispatch.OBSERVE], table, state, player, at[_PLANES])
    else:
        dispatch.invoke(table[dispatch.RETURNS], table, state, at[_RETURNS], 0)
    return player


class Stepper:
    """A step leaves the next mover's `mask` and `planes`, or at the end the `returns`."""

    def __init__(self, game: Game) -> None:
        self._game, self._buffers = game, game.compiled.buffers()
        self.returns = np.empty(game.num_players)
        self.mask = np.zeros(game.num_actions, np.int8)
        self.planes: Array = np.zeros(game.observation_shape, game.observation_dtype)
        self._rng: Ints | None = None

    def bind(self, state: Ints, rng: Ints) -> Callable[[int], int]:
        """A function that plays an action in `state`, and the dice after it.

        It takes `NO_ACTION` at the start, and returns the next mover or `ILLEGAL`.
        """
        if rng is not self._rng:
            buffers = rng, *self._buffers, self.mask, self.planes, self.returns
            self._rng, self._addresses = rng, np.array(list(map(address_of, buffers)), np.int64)
        return partial(self._game.compiled.routine(_advance), state, self._addresses)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rng": None}  # so that a copy finds its own addresses
