"""Tic-tac-toe. A cell's bit is its action, numbered as in `pettingzoo.classic`:

0 3 6
1 4 7
2 5 8
"""

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    count_bits,
    pick,
    with_mask,
    write_two_planes,
)

# The state: each player's marks at that player's index, then the mover.
MOVER = 2
STATE_SIZE = 3

FULL = 0b111_111_111
LINES = (0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124)
HAS_LINE = np.array([any(marks & line == line for line in LINES) for marks in range(FULL + 1)])
_NTH_CELL = np.array(
    [sorted(range(9), key=lambda cell: ~cells >> cell & 1) for cells in range(FULL + 1)], np.int8
)


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


def empty_cells(state: Array) -> int:
    return FULL ^ (state[0] | state[1])


def mask(state: Array, params: Ints, word: int) -> int:
    return empty_cells(state)


@with_mask(mask)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    empty = empty_cells(state)
    for rank in range(9):  # all nine, since a loop of fixed length has no branch to mispredict
        out[rank] = _NTH_CELL[empty, rank]
    return count_bits(empty)


def sample(state: Array, params: Ints, bits: int) -> int:
    empty = empty_cells(state)
    return _NTH_CELL[empty, pick(bits, count_bits(empty))]


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[MOVER]
    state[player] |= 1 << action
    ended = HAS_LINE[state[player]] | (empty_cells(state) == 0)
    state[MOVER] = OVER if ended else 1 - player


def returns(state: Array, params: Ints, out: Floats) -> None:
    result = int(HAS_LINE[state[0]]) - int(HAS_LINE[state[1]])
    out[0], out[1] = result, -result


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    write_two_planes(planes, 0, 9, state[player], state[1 - player])


def open_lines(state: Array, params: Ints, player: int) -> float:
    """Marks on lines that the other player has not blocked, squared, less the other's."""
    lead = 0
    for line in LINES:
        own, other = count_bits(state[player] & line), count_bits(state[1 - player] & line)
        if own == 0 or other == 0:
            lead += own * own - other * other
    return lead


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
)
