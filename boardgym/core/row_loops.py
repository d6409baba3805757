"""Entries that loop over many boards, with a game's rules and sizes compiled into the loop.

On bitboards, a call through the table costs more than the rule that it reaches. These serve the
games that declare `with_mask`. Each takes the addresses of the table, of the first state and of a
list of the other arrays' addresses, and then a count of rows.
"""

import math
from typing import NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import mask_of
from boardgym.core.declaration import Declaration
from boardgym.core.entries import state_and_params
from boardgym.native.arrays import Ints
from boardgym.native.bits import count_bits
from boardgym.native.compiler import Entry, compile_entry, inlined, kernel
from boardgym.native.intrinsics import address_of, array_at, scratch, zeroed_at
from boardgym.native.unpacking import unpack_bits

_MOST_ARRAYS = 5


class RowLoops(NamedTuple):
    """The addresses of the entries; 0 where a game has none."""

    apply: int = 0
    """Takes the movers, the legal actions as bits, and the actions. Plays those up to the first
    that is illegal, notes who moves next, and returns how many it played."""
    show: int = 0
    """Takes the movers, and writes the legal actions as bits, their counts, planes and masks."""


@kernel
@inlined
def run(entry: int, table: Ints, states: Ints, addresses: tuple[int, ...]) -> int:
    """Over all rows of `states`, with the addresses of the same rows in the other arrays."""
    listed = scratch(_MOST_ARRAYS)
    for index, address in enumerate(addresses):
        listed[index] = address
    return dispatch.invoke(entry, table, states, address_of(listed), len(states))


def _apply_loop(game: Declaration, words: int, mask_words: int) -> Entry:
    apply, mover, dtype = game.rules.apply, game.rules.mover, game.state_dtype

    def apply_rows(table: int, states: int, arrays: int, count: int) -> int:
        movers_at, bits_at, actions_at = array_at(arrays, 3, np.int64)
        movers, bits = (
            array_at(movers_at, count, np.int64),
            array_at(bits_at, (count, mask_words), np.int64),
        )
        for row, action in enumerate(array_at(actions_at, count, np.int64)):
            if not bits[row, np.uint64(action >> 6)] >> (action & 63) & 1:
                return row
            state, params = state_and_params(table, states + 8 * words * row, dtype)
            apply(state, params, action)
            movers[row] = mover(state, params)
        return count

    return apply_rows


def _show_loop(game: Declaration, words: int, mask_words: int) -> Entry:
    observe, mask, dtype = game.rules.observe, mask_of(game.rules), game.state_dtype
    assert mask
    shape, plane_dtype = tuple(map(int, game.observation_shape)), game.observation_dtype
    plane_bytes, actions = math.prod(shape) * np.dtype(plane_dtype).itemsize, int(game.num_actions)

    def show_rows(table: int, states: int, arrays: int, count: int) -> int:
        movers_at, bits_at, counts_at, planes_at, masks_at = array_at(arrays, 5, np.int64)
        counts = array_at(counts_at, count, np.int64)
        for row, player in enumerate(array_at(movers_at, count, np.int64)):
            state, params = state_and_params(table, states + 8 * words * row, dtype)
            bits, legal = array_at(bits_at + 8 * mask_words * row, mask_words, np.int64), 0
            for word in range(mask_words):
                bits[word] = mask(state, params, word) if player >= 0 else 0
                legal += count_bits(bits[word])
            counts[row] = legal
            unpack_bits(bits, array_at(masks_at + actions * row, actions, np.int8))
            planes = zeroed_at(planes_at + plane_bytes * row, shape, plane_dtype)
            observe(state, params, max(player, 0), planes)
        return 0

    return show_rows


def compile_row_loops(game: Declaration, words: int) -> RowLoops:
    """Compiles both loops for a game with a mask, whose states have this many words."""
    mask_words = -(-int(game.num_actions) // 64)
    owner = f"{game.name} {words} {game.num_actions} {game.observation_shape}"
    loops = _apply_loop(game, int(words), mask_words), _show_loop(game, int(words), mask_words)
    return RowLoops(*(compile_entry(loop, owner) for loop in loops))
