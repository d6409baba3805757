"""64-bit names for the entries of the table.

They are hashes of observations, whose encoding a game's version fixes, so a saved table outlives
changes to how a game stores its state.
"""

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.rng import mix
from boardgym.native.arrays import Array, Ints
from boardgym.native.bits import wrapping_add
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.views import View
from boardgym_agents.nets.inputs import Symmetries


@kernel
def _hash_images(planes: Array, cell_codes: Ints, hashes: Ints) -> None:
    for image in range(len(hashes)):
        hashes[image] = 0
    for cell in range(len(planes)):
        if planes[cell] != 0:
            bits = np.float64(planes[cell]).view(np.int64)
            for image in range(len(hashes)):
                hashes[image] = wrapping_add(hashes[image], mix(cell_codes[cell, image] ^ bits))


@kernel
@inlined
def _least(hashes: Ints, tags: Ints) -> int:
    """The one key that all images share. It is odd, which leaves 0 for free slots."""
    least = mix(hashes[0] ^ tags[0])
    for image in range(1, len(hashes)):
        least = min(least, mix(hashes[image] ^ tags[image]))
    return least | 1


@jit
def _action_keys(
    observations: Array, masks: Array, cell_codes: Ints, actions: Ints, hashes: Ints, keys: Ints
) -> None:
    for row in range(len(masks)):
        _hash_images(observations[row], cell_codes, hashes)
        for action in range(masks.shape[1]):
            if masks[row, action]:
                keys[row, action] = _least(hashes, actions[:, action])


@jit
def _afterstate_keys(
    table: Ints, states: Ints, masks: Array, cell_codes: Ints, child: Ints, planes: Array,
    hashes: Ints, moves_again: Ints, keys: Ints,
) -> None:  # fmt: skip
    for row in range(len(masks)):
        player = dispatch.mover(table, states[row])
        for action in range(masks.shape[1]):
            if masks[row, action]:
                dispatch.copy_state(states[row], child)
                again = dispatch.apply(table, child, action) == player
                dispatch.observe(table, child, player, planes)
                _hash_images(planes, cell_codes, hashes)
                keys[row, action] = _least(hashes, moves_again[int(again)])


@jit
def _scramble(codes: Ints) -> None:
    for index in range(len(codes)):
        codes[index] = mix(codes[index])


def has_afterstates(game: AnyGame) -> bool:
    """Where a game hides something, trying a move would give that away."""
    return isinstance(game, Game) and not game.has_hidden_information


class Keys:
    """Names each legal action by the position after it, or by the observation and the action."""

    def __init__(self, game: AnyGame, afterstates: bool, symmetries: Symmetries) -> None:
        if afterstates and not has_afterstates(game):
            raise ValueError(
                f"a table of afterstates needs the rules of a game that hides nothing; for "
                f"{game.spec}, train with afterstates=false"
            )
        self._game = game if afterstates and isinstance(game, Game) else None
        self._actions = symmetries.actions
        # Where each cell goes in each image.
        self._cell_codes = np.argsort(symmetries.planes).T.copy()
        _scramble(self._cell_codes.reshape(-1))
        self._moves_again = np.repeat([[0], [1]], len(symmetries.planes), axis=1)

    def of(self, view: View) -> Ints:
        """(decisions, actions); 0 for illegal actions."""
        keys, hashes = np.zeros(view.masks.shape, np.int64), np.empty(len(self._actions), np.int64)
        flat = view.observations.reshape(len(keys), -1)
        if self._game is None:
            _action_keys(flat, view.masks, self._cell_codes, self._actions, hashes, keys)
        else:
            _afterstate_keys(
                self._game.compiled.table, view.states, view.masks, self._cell_codes,
                np.empty_like(view.states[0]), np.empty_like(flat[0]), hashes, self._moves_again,
                keys,
            )  # fmt: skip
        return keys
