"""What a residual net sees of Hex, and the rollout policy, which both know bridges.

A bridge is two stones with two empty neighbours in common: if one is taken, the other joins them.
"""

import numpy as np

from boardgym.authoring import Array, BoardFeatures, Ints, inlined, pick, scratch
from boardgym.games.hex.rules import (
    JOINED,
    SIDE,
    SIZE,
    TURN,
    can_swap,
    has_stone,
    sample,
    transposed,
)

_EMPTY, _OWN, _OTHER, _OFF_BOARD = range(4)
_RING = ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1))  # the neighbours, clockwise
_PADDED_WORDS = 32  # a byte for each cell of the largest board, and for a rim between its rows
_RELAXED = 192  # cells: those of any board, and a constant, so that it compiles to whole vectors
_FAR = 99
_NEARNESS = 1 / np.arange(1, _FAR + 2, dtype=np.float32)

# Each side's planes, then the one that they share.
_STONES, _AT_EDGE, _NEAR_START, _NEAR_END, _ON_PATH, _IN_BRIDGE, _SIDE_PLANES = range(7)
_IS_EMPTY, _PLANES = 2 * _SIDE_PLANES, 2 * _SIDE_PLANES + 1
_NUMBERS = 2  # how near each side is to winning, or 0 while the sides may yet be swapped


@inlined
def _content(state: Array, params: Ints, player: int, row: int, column: int) -> int:
    """In the player's frame. The top and the bottom edge count as that player's stones."""
    if not 0 <= column < params[SIZE]:
        return _OFF_BOARD
    cell = row * params[SIZE] + column
    if not 0 <= row < params[SIZE] or has_stone(state, player, cell):
        return _OWN
    return _OTHER if has_stone(state, 1 - player, transposed(params, cell)) else _EMPTY


@inlined
def _between(own: int, empty: int) -> int:
    """Of sets of neighbours by their place in `_RING`: the empty ones between two own stones."""
    return empty & (own << 1 | own >> 5) & (own >> 1 | own << 5)


def rollout(state: Array, params: Ints, bits: int, last_action: int) -> int:
    """Mend a bridge that the last stone has entered, or else play at random."""
    size = params[SIZE]
    if 0 <= last_action < size * size:
        column, row = divmod(last_action, size)  # it is in the other player's frame
        own = empty = 0
        for index, (down, right) in enumerate(_RING):
            content = _content(state, params, state[TURN], row + down, column + right)
            own, empty = own | (content == _OWN) << index, empty | (content == _EMPTY) << index
        between = _between(own, empty)
        for turn in range(6 if between else 0):
            index = (pick(bits, 6) + turn) % 6
            if between >> index & 1:
                return (row + _RING[index][0]) * size + column + _RING[index][1]
    return sample(state, params, bits)


@inlined
def _relax(costs: Array, known: Array, width: int, out: Array) -> bool:
    """A step of Bellman and Ford's, for many cells at a time. Returns whether any came nearer."""
    above, left, here = known[1:], known[width:], known[width + 1 :]
    right, below, change = known[width + 2 :], known[2 * width :], np.uint8(0)
    for at in range(len(out)):
        nearest = min(above[at], above[at + 1], left[at], right[at], below[at], below[at + 1])
        out[at] = min(here[at], np.uint8(nearest + costs[at]))
        change |= out[at] ^ here[at]
    return change != 0


def _find_distances(costs: Array, size: int, row: int, out: Array) -> None:
    """The stones needed to join each cell to the edge beside `row`, its own included."""
    other, width = scratch(_PADDED_WORDS).view(np.uint8), size + 1
    for place in range(len(out)):
        out[place] = other[place] = _FAR
    for place in range(row * width + 1, row * width + 1 + size):
        out[place] = other[place] = 0
    inner = slice(width + 1, width + 1 + _RELAXED)
    while _relax(costs[inner], out, width, other[inner]):
        _relax(costs[inner], other, width, out[inner])


@inlined
def _is_in_bridge(board: Array, width: int, place: int) -> bool:
    own = empty = 0
    for index, (down, right) in enumerate(_RING):
        content = board[place + down * width + right]
        own, empty = own | (content == _OWN) << index, empty | (content == _EMPTY) << index
    return _between(own, empty) != 0


def _write_side(state: Array, params: Ints, player: int, is_other: bool, planes: Array) -> int:
    """Returns the stones that the player needs."""
    size, width = params[SIZE], params[SIZE] + 1
    board, costs = scratch(_PADDED_WORDS).view(np.uint8), scratch(_PADDED_WORDS).view(np.uint8)
    top, bottom = scratch(_PADDED_WORDS).view(np.uint8), scratch(_PADDED_WORDS).view(np.uint8)
    for place in range(len(board)):
        board[place], costs[place] = _OFF_BOARD, _FAR
    for column in range(size):
        board[1 + column] = board[(size + 1) * width + 1 + column] = _OWN
        for row in range(size):
            place = (row + 1) * width + column + 1
            is_own = has_stone(state, player, row * size + column)
            is_taken = has_stone(state, 1 - player, column * size + row)
            board[place] = _OWN * is_own + _OTHER * is_taken
            costs[place] = 1 - is_own + (_FAR - 1) * is_taken
    _find_distances(costs, size, 0, top)
    _find_distances(costs, size, size + 1, bottom)
    needed = _FAR
    for place in range(size * width, (size + 1) * width):
        needed = min(needed, int(top[place]))
    for row in range(size):
        for column in range(size):
            place, cell = (row + 1) * width + column + 1, row * size + column
            at = transposed(params, cell) if is_other else cell
            out, is_empty = planes[at, is_other * _SIDE_PLANES :], board[place] == _EMPTY
            detour = int(top[place]) + int(bottom[place]) - is_empty - needed
            out[_STONES], out[_AT_EDGE] = board[place] == _OWN, (row == 0) | (row == size - 1)
            out[_NEAR_START], out[_NEAR_END] = _NEARNESS[top[place]], _NEARNESS[bottom[place]]
            out[_ON_PATH], planes[at, _IS_EMPTY] = max(0.0, 1 - detour / 3), is_empty
            out[_IN_BRIDGE] = is_empty & _is_in_bridge(board, width, place)
    return needed


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    for side in range(2):
        needed = _write_side(state, params, player ^ side, side == 1, planes)
        numbers[side] = 0 if can_swap(state, params) else 3 / (2 + needed)


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    """The winner's stones that reach the first edge, among which is the winning chain."""
    winner = 1 - state[TURN]
    for cell in range(len(out)):
        if state[winner * SIDE + JOINED + (cell >> 6)] >> (cell & 63) & 1:
            out[cell if winner == player else transposed(params, cell)] = 2 * (winner == player) - 1


BOARD_FEATURES = BoardFeatures(write, _PLANES, _NUMBERS)
