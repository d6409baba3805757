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
    inlined,
    nth_bit,
    pick,
    with_mask,
    wrapping_multiply,
    write_two_planes,
)

# The state: each player's stones at that player's index, then the mover.
MOVER = 2
STATE_SIZE = 3

ROWS, COLUMNS = 6, 7
STRIDE = ROWS + 1
FIRST_COLUMN = (1 << ROWS) - 1
BOTTOM = sum(1 << STRIDE * column for column in range(COLUMNS))
TOP = BOTTOM << (ROWS - 1)
FULL = BOTTOM * FIRST_COLUMN
DIRECTIONS = (1, STRIDE - 1, STRIDE, STRIDE + 1)
# The bit of each cell, by row from the top and column.
BITS = STRIDE * np.arange(COLUMNS) + np.arange(ROWS)[::-1, None]
FLAT_BITS = BITS.flatten()
# A product with `_GATHER` brings the bottom row's bits side by side, from bit `_GATHERED` up.
_GATHER, _GATHERED = sum(1 << ROWS * column for column in range(COLUMNS)), ROWS * (COLUMNS - 1)


@inlined
def fours_along(stones: int, step: int) -> int:
    pairs = stones & (stones >> step)
    return pairs & (pairs >> 2 * step)


def has_four(stones: int) -> bool:
    straight = fours_along(stones, 1) | fours_along(stones, STRIDE)
    return straight | fours_along(stones, STRIDE - 1) | fours_along(stones, STRIDE + 1) != 0


@inlined
def _completions_along(stones: int, step: int) -> int:
    before, after = stones << step, stones >> step
    two_before, two_after = before & (stones << 2 * step), after & (stones >> 2 * step)
    return two_before & (stones << 3 * step | after) | two_after & (stones >> 3 * step | before)


@inlined
def threats(stones: int, taken: int) -> int:
    """The empty cells that would give `stones` four in a row."""
    found = stones << 1 & stones << 2 & stones << 3
    found |= _completions_along(stones, STRIDE - 1) | _completions_along(stones, STRIDE)
    return (found | _completions_along(stones, STRIDE + 1)) & (FULL ^ taken)


@inlined
def playable(taken: int) -> int:
    return (taken + BOTTOM) & FULL


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


@inlined
def _row(cells: int, row: int) -> int:
    """A row of `cells`, counted from the bottom, as a bit for each column."""
    return wrapping_multiply(cells >> row & BOTTOM, _GATHER) >> _GATHERED & (1 << COLUMNS) - 1


def mask(state: Array, params: Ints, word: int) -> int:
    return _row(~(state[0] | state[1]), ROWS - 1)


@with_mask(mask)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    open_tops = TOP & ~(state[0] | state[1])
    count = 0
    for column in range(COLUMNS):
        out[count] = column
        count += open_tops >> (STRIDE * column + ROWS - 1) & 1
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    open_tops = TOP & ~(state[0] | state[1])
    # Trying one column first saves the search, and leaves the open ones equally likely.
    column = pick(bits << 32, COLUMNS)
    if open_tops >> (STRIDE * column + ROWS - 1) & 1:
        return column
    return nth_bit(open_tops, pick(bits, count_bits(open_tops))) // STRIDE


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[MOVER]
    taken = state[0] | state[1]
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


def _line_score(own: int, other: int) -> int:
    """Each line of four that `other` has not blocked: 1 for one stone, 3 for two, 9 for three."""
    room = FULL & ~other
    score = 0
    for step in DIRECTIONS:
        starts = fours_along(room, step)
        a, b, c, d = own, own >> step, own >> 2 * step, own >> 3 * step
        score += count_bits(starts & (a | b | c | d))
        score += 2 * count_bits(starts & (a & b | c & d | (a | b) & (c | d)))
        score += 6 * count_bits(starts & (a & b & (c | d) | c & d & (a | b)))
    return score


def open_lines(state: Array, params: Ints, player: int) -> float:
    own, other = state[player], state[1 - player]
    return _line_score(own, other) - _line_score(other, own)


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
)
