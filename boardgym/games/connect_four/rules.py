"""Connect Four on bitboards. The spare bit above each column keeps lines from wrapping:

.  .  .  .  .  .  .
5 12 19 26 33 40 47
4 11 18 25 32 39 46
3 10 17 24 31 38 45
2  9 16 23 30 37 44
1  8 15 22 29 36 43
0  7 14 21 28 35 42
"""

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    count_bits,
    gather_bits,
    inlined,
    list_bits,
    nth_bit,
    pick,
    with_mask,
    write_two_planes,
)

# The state: each player's stones at that player's index, then the mover.
MOVER = 2
STATE_SIZE = 3

ROWS, COLUMNS = 6, 7
STRIDE = ROWS + 1
FIRST_COLUMN = (1 << ROWS) - 1
BOTTOM = sum(1 << STRIDE * column for column in range(COLUMNS))
FULL = BOTTOM * FIRST_COLUMN
# The bit of each cell, by row from the top and column.
BITS = STRIDE * np.arange(COLUMNS) + np.arange(ROWS)[::-1, None]


@inlined
def fours_along(stones: int, step: int) -> int:
    """Returns the first stone of each line of four whose bits are `step` apart."""
    pairs = stones & (stones >> step)
    return pairs & (pairs >> 2 * step)


def has_four(stones: int) -> bool:
    straight = fours_along(stones, 1) | fours_along(stones, STRIDE)
    return straight | fours_along(stones, STRIDE - 1) | fours_along(stones, STRIDE + 1) != 0


@inlined
def _row(cells: int, row: int) -> int:
    """Returns one row of `cells`, counted from the bottom, as a bit for each column."""
    return gather_bits(cells >> row, STRIDE, COLUMNS)


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


@inlined
def open_columns(state: Array, params: Ints, word: int) -> int:
    """A column is legal while its top cell is empty."""
    return _row(~(state[0] | state[1]), ROWS - 1)


@with_mask(open_columns)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    return list_bits(open_columns(state, params, 0), out)


def sample(state: Array, params: Ints, bits: int) -> int:
    """Tries one column first, which is quick and leaves the open ones equally likely."""
    columns, first = open_columns(state, params, 0), pick(bits << 32, COLUMNS)
    return first if columns >> first & 1 else nth_bit(columns, pick(bits, count_bits(columns)))


def apply(state: Array, params: Ints, action: int) -> None:
    player, taken = state[MOVER], state[0] | state[1]
    # Adding a column's bottom bit carries up to its lowest empty cell.
    stone = (taken + BOTTOM) & (FIRST_COLUMN << STRIDE * action)
    state[player] |= stone
    ended = has_four(state[player]) | (taken | stone == FULL)
    state[MOVER] = OVER if ended else 1 - player


def returns(state: Array, params: Ints, out: Floats) -> None:
    result = int(has_four(state[0])) - int(has_four(state[1]))
    out[0], out[1] = result, -result


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    own = other = 0
    for row in range(ROWS):  # the top row comes first in the planes, so it ends up lowest
        own = own << COLUMNS | _row(state[player], row)
        other = other << COLUMNS | _row(state[1 - player], row)
    write_two_planes(planes, 0, ROWS * COLUMNS, own, other)


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
)
