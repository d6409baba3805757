r"""Hex. Black joins the top to the bottom, and White the left to the right.

Each player has a frame in which their own edges are the top and the bottom: the board as it lies
for Black, and its transpose for White. Actions, planes and bits are in that frame, so both players
face the same problem. Transposing keeps cells adjacent, so one table of neighbours serves both.

    Black       White
    0 1 2       0 3 6
     3 4 5       1 4 7
      6 7 8       2 5 8
"""

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    bit,
    count_bits,
    each_bit,
    inlined,
    lowest_bit,
    nth_bit,
    pick,
    scratch,
    shift_right,
    with_mask,
    without_lowest,
    write_two_planes,
)

WORDS = 3  # in a set of cells

# The state: a side for each player, which is three sets of cells in that player's frame.
EMPTY = 0
JOINED = WORDS  # own stones with a path to the top
LOOSE = 2 * WORDS  # the other own stones
SIDE = 3 * WORDS
TURN = 2 * SIDE  # who moves, or has lost
ENDED = TURN + 1
STATE_SIZE = ENDED + 1

# The parameters: two options, then a record for each cell.
SIZE, HAS_SWAP, CELLS = range(3)
NEIGHBOURS, TRANSPOSED, RECORD = 0, WORDS, WORDS + 1

STEPS = ((-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0))


def cell_set(cells: list[int]) -> Ints:
    words = np.zeros(WORDS, np.int64)
    for cell in cells:
        words[cell >> 6] |= bit(cell & 63)
    return words


def make_params(size: int, swap: bool) -> list[int]:
    params = [size, int(swap)]
    for row, column in np.ndindex(size, size):
        near = [(row + down, column + right) for down, right in STEPS]
        inside = [r * size + c for r, c in near if 0 <= r < size and 0 <= c < size]
        params += cell_set(inside).tolist()
        params.append(column * size + row)
    return params


@inlined
def _stones(state: Array, player: int, word: int) -> int:
    return state[player * SIDE + JOINED + word] | state[player * SIDE + LOOSE + word]


@inlined
def has_stone(state: Array, player: int, cell: int) -> bool:
    return bool(_stones(state, player, cell >> 6) >> (cell & 63) & 1)


@inlined
def transposed(params: Ints, cell: int) -> int:
    return params[CELLS + cell * RECORD + TRANSPOSED]


@inlined
def _count(state: Array, cells: int) -> int:
    return count_bits(state[cells]) + count_bits(state[cells + 1]) + count_bits(state[cells + 2])


@inlined
def _neighbours(params: Ints, cell: int) -> tuple[int, int, int]:
    start = CELLS + cell * RECORD + NEIGHBOURS
    return params[start], params[start + 1], params[start + 2]


@inlined
def _touches_top(state: Array, params: Ints, side: int, cell: int) -> bool:
    low, middle, high = _neighbours(params, cell)
    joined = side + JOINED
    contact = low & state[joined] | middle & state[joined + 1] | high & state[joined + 2]
    return (contact != 0) | (cell < params[SIZE])


def _join(state: Array, params: Ints, side: int, cell: int) -> bool:
    """Join `cell` to the top, with the loose stones linked to it. Do they reach the bottom?"""
    loose, bottom = side + LOOSE, params[SIZE] * (params[SIZE] - 1)
    low = middle = high = 0  # the stones still to visit
    has_won = False
    while True:
        state[side + JOINED + (cell >> 6)] |= bit(cell & 63)
        has_won |= cell >= bottom
        near = _neighbours(params, cell)
        low |= near[0] & state[loose]
        middle |= near[1] & state[loose + 1]
        high |= near[2] & state[loose + 2]
        state[loose] &= ~low
        state[loose + 1] &= ~middle
        state[loose + 2] &= ~high
        if low:
            cell, low = lowest_bit(low), without_lowest(low)
        elif middle:
            cell, middle = 64 + lowest_bit(middle), without_lowest(middle)
        elif high:
            cell, high = 128 + lowest_bit(high), without_lowest(high)
        else:
            return has_won


@inlined
def place(state: Array, params: Ints, player: int, cell: int) -> None:
    side, across = player * SIDE, transposed(params, cell)
    state[side + EMPTY + (cell >> 6)] &= ~bit(cell & 63)
    state[SIDE - side + EMPTY + (across >> 6)] &= ~bit(across & 63)
    if _touches_top(state, params, side, cell):
        state[ENDED] |= _join(state, params, side, cell)
    else:
        state[side + LOOSE + (cell >> 6)] |= bit(cell & 63)


@inlined
def can_swap(state: Array, params: Ints) -> bool:
    if not params[HAS_SWAP]:
        return False
    return _count(state, EMPTY) == params[SIZE] ** 2 - 1 and state[TURN] == 1


def mover(state: Array, params: Ints) -> int:
    return OVER if state[ENDED] else state[TURN]


def mask(state: Array, params: Ints, word: int) -> int:
    cells, swap = state[state[TURN] * SIDE + EMPTY + word], params[SIZE] ** 2
    return cells | bit(swap & 63) if can_swap(state, params) and word == swap >> 6 else cells


@with_mask(mask)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    count = 0
    for word in range(WORDS):
        for index in each_bit(state[state[TURN] * SIDE + EMPTY + word]):
            out[count] = 64 * word + index
            count += 1
    if can_swap(state, params):
        out[count] = params[SIZE] ** 2
        count += 1
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    if can_swap(state, params):
        return -1
    empty = state[TURN] * SIDE + EMPTY
    in_one = count_bits(state[empty])
    in_two = in_one + count_bits(state[empty + 1])
    rank = pick(bits, in_two + count_bits(state[empty + 2]))
    past_one, past_two = int(rank >= in_one), int(rank >= in_two)
    rank -= past_one * in_one + past_two * (in_two - in_one)
    word = past_one + past_two
    return 64 * word + nth_bit(state[empty + word], rank)


def apply(state: Array, params: Ints, action: int) -> None:
    if action == params[SIZE] ** 2:
        # White takes the opening stone, mirrored: that is just an exchange of frames.
        for word in range(SIDE):
            state[word], state[SIDE + word] = state[SIDE + word], state[word]
    else:
        place(state, params, state[TURN], action)
    state[TURN] ^= 1


def returns(state: Array, params: Ints, out: Floats) -> None:
    out[state[TURN]], out[1 - state[TURN]] = -1, 1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    flat, depth, cells = planes.flat, planes.shape[2], params[SIZE] * params[SIZE]
    for word in range((cells + 63) >> 6):
        count = min(cells - 64 * word, 64)
        taken = shift_right(-1, 64 - count) & ~state[player * SIDE + EMPTY + word]
        own = _stones(state, player, word)
        if depth == 2:
            write_two_planes(planes, 64 * word, count, own, taken & ~own)
            continue
        for index in each_bit(taken):
            flat[(64 * word + index) * depth + (~own >> index & 1)] = 1
    if can_swap(state, params):
        for cell in range(cells):
            flat[cell * depth + 2] = 1


def _stones_needed(state: Array, params: Ints, player: int) -> int:
    """Fill every empty cell that touches the top, round after round, until the bottom is met."""
    side, rim = scratch(SIDE), scratch(WORDS)
    for word in range(SIDE):
        side[word] = state[player * SIDE + word]
    for rounds in range(1, params[SIZE] ** 2):
        for word in range(WORDS):
            rim[word], cells = 0, side[EMPTY + word]
            for index in each_bit(cells):
                if _touches_top(side, params, 0, 64 * word + index):
                    rim[word] |= bit(index)
        for word in range(WORDS):
            cells = rim[word]
            side[EMPTY + word] &= ~cells
            for index in each_bit(cells):
                if _join(side, params, 0, 64 * word + index):
                    return rounds
    return params[SIZE] ** 2


def shortest_path(state: Array, params: Ints, player: int) -> float:
    """Returns how many more stones the other player needs than this one. The move is worth half."""
    lead = _stones_needed(state, params, 1 - player) - _stones_needed(state, params, player)
    return lead + (0.5 if state[TURN] == player else -0.5)


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
)
