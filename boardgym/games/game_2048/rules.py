"""2048. The board is one integer, with four bits for each cell:

     0  1  2  3
     4  5  6  7     Cell `i` has bits `4 * i` to `4 * i + 3`. They hold 0 if it is empty,
     8  9 10 11     and else the tile's power of two.
    12 13 14 15

Play goes on after the 2048 tile. Left out: two tiles of 32,768 do not merge.
"""

import numpy as np

from boardgym.authoring import (
    CHANCE,
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    count_bits,
    each_bit,
    inlined,
    nth_bit,
    pick,
    shift_right,
    signed,
    with_mask,
)

# The state. `DUE` counts the tiles that chance has yet to add.
BOARD, SCORE, DUE, STATE_SIZE = range(4)
LEFT, UP, RIGHT, DOWN = range(4)
SIDE, CELLS, CELL_BITS, ROW_BITS = 4, 16, 4, 16
POWERS = 1 << CELL_BITS
_CELL, _ROW = POWERS - 1, (1 << ROW_BITS) - 1
_LOWEST_BITS = 0x1111111111111111  # of each cell
_BEFORE_LAST_COLUMN, _BEFORE_LAST_ROW = 0x0111011101110111, 0x0000111111111111
_ONE_FOUR_IN = 10  # new tiles; the others are twos


def _slide_all_rows() -> tuple[Ints, Ints]:
    """Each row's cells after a move to the left, and the points for it."""
    cells = np.arange(_ROW + 1)[:, None] >> CELL_BITS * np.arange(SIDE) & _CELL
    points = np.zeros(len(cells), np.int64)

    def close_gaps(cells: Ints) -> Ints:
        return np.take_along_axis(cells, np.argsort(cells == 0, axis=1, kind="stable"), axis=1)

    cells = close_gaps(cells)
    for column in range(SIDE - 1):
        tile = cells[:, column]
        merges = (tile == cells[:, column + 1]) & (tile > 0) & (tile < _CELL)
        cells[merges, column : column + 2] = np.outer(tile[merges] + 1, [1, 0])
        points += merges << cells[:, column]
    return (close_gaps(cells) << CELL_BITS * np.arange(SIDE)).sum(axis=1), points


_rows, _points = _slide_all_rows()
_SLID, _POINTS = _rows.astype(np.uint16), _points.astype(np.int32)
# For a transpose, as bit masks: the cells that stay, that move on, and that move back.
_CELLS_STAY, _CELLS_ON, _CELLS_BACK = map(
    signed, (0xF0F00F0FF0F00F0F, 0x0000F0F00000F0F0, 0x0F0F00000F0F0000)
)
_BLOCKS_STAY, _BLOCKS_ON, _BLOCKS_BACK = map(
    signed, (0xFF00FF0000FF00FF, 0x00000000FF00FF00, 0x00FF00FF00000000)
)
_EVEN_CELLS, _EVEN_PAIRS = 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF


@inlined
def power_at(board: int, cell: int) -> int:
    return board >> CELL_BITS * cell & _CELL


@inlined
def transposed(board: int) -> int:
    """Within each block of 2×2 cells, then the blocks."""
    board = board & _CELLS_STAY | (board & _CELLS_ON) << 12 | shift_right(board & _CELLS_BACK, 12)
    return board & _BLOCKS_STAY | (board & _BLOCKS_ON) << 24 | (board & _BLOCKS_BACK) >> 24


@inlined
def mirrored(board: int) -> int:
    """Neighbouring cells change places, then neighbouring pairs."""
    board = (board & _EVEN_CELLS) << CELL_BITS | board >> CELL_BITS & _EVEN_CELLS
    return (board & _EVEN_PAIRS) << 2 * CELL_BITS | board >> 2 * CELL_BITS & _EVEN_PAIRS


@inlined
def _slide(board: int, direction: int) -> tuple[int, int]:
    """The board after a move, and the points. The board is turned so that the move is leftward."""
    is_vertical, is_backward = (
        -(direction & 1),
        -(direction >> 1),
    )  # masks, for there to be no branch
    board ^= (board ^ transposed(board)) & is_vertical
    board ^= (board ^ mirrored(board)) & is_backward
    slid, points = np.int64(0), np.int64(0)
    for shift in range(0, SIDE * ROW_BITS, ROW_BITS):
        row = board >> shift & _ROW
        slid, points = slid | np.int64(_SLID[row]) << shift, points + _POINTS[row]
    board = int(slid)
    board ^= (board ^ mirrored(board)) & is_backward
    return board ^ (board ^ transposed(board)) & is_vertical, int(points)


@inlined
def _empty_cells(board: int) -> int:
    """The lowest bit of each."""
    board |= board >> 2
    return ~(board | board >> 1) & _LOWEST_BITS


@inlined
def _can_slide(board: int, step: int, has_next: int) -> tuple[bool, bool]:
    """Toward the lower cells and toward the higher ones, along cells that are `step` bits apart."""
    empty, after = _empty_cells(board), board >> step
    merges = _empty_cells(board ^ after) & ~(empty | _empty_cells(~board))
    is_gap = empty ^ _empty_cells(after)
    return (merges | is_gap & empty) & has_next != 0, (merges | is_gap & ~empty) & has_next != 0


@inlined
def _directions(board: int) -> int:
    """A bit for each that moves a tile."""
    left, right = _can_slide(board, CELL_BITS, _BEFORE_LAST_COLUMN)
    up, down = _can_slide(board, ROW_BITS, _BEFORE_LAST_ROW)
    return left << LEFT | up << UP | right << RIGHT | down << DOWN


def mover(state: Array, params: Ints) -> int:
    if state[DUE]:
        return CHANCE
    return 0 if _directions(state[BOARD]) else OVER


def mask(state: Array, params: Ints, word: int) -> int:
    return _directions(state[BOARD])


@with_mask(mask)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    count, directions = 0, _directions(state[BOARD])
    for direction in range(4):
        out[count] = direction
        count += directions >> direction & 1
    return count


def chance_outcomes(state: Array, params: Ints, outcomes: Ints, probabilities: Floats) -> int:
    """An outcome is `2 * cell` for a two, and one more for a four."""
    empty, count = _empty_cells(state[BOARD]), 0
    for_a_four = 1 / (_ONE_FOUR_IN * count_bits(empty))
    for index in each_bit(empty):
        two = 2 * (index // CELL_BITS)
        outcomes[count], probabilities[count] = two, (_ONE_FOUR_IN - 1) * for_a_four
        outcomes[count + 1], probabilities[count + 1] = two + 1, for_a_four
        count += 2
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    if not state[DUE]:
        directions = _directions(state[BOARD])
        return nth_bit(directions, pick(bits, count_bits(directions)))
    empty = _empty_cells(state[BOARD])
    rank, cell = pick(bits, count_bits(empty)), 0
    for cells in (8, 4, 2, 1):  # a binary search, with no branch
        cell += cells * (count_bits(empty & (1 << CELL_BITS * (cell + cells)) - 1) <= rank)
    return 2 * cell + (pick(bits << 32, _ONE_FOUR_IN) == 0)


def apply(state: Array, params: Ints, action: int) -> None:
    if state[DUE]:
        state[BOARD] |= (1 + action % 2) << CELL_BITS * (action // 2)
        state[DUE] -= 1
    else:
        state[BOARD], points = _slide(state[BOARD], action)
        state[SCORE] += points
        state[DUE] = 1


def returns(state: Array, params: Ints, out: Floats) -> None:
    out[0] = state[SCORE]


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    for cell in range(CELLS):
        planes[cell // SIDE, cell % SIDE, power_at(state[BOARD], cell)] = 1


def room(state: Array, params: Ints, player: int) -> float:
    """Empty cells, less a quarter for each step of one power between neighbouring tiles."""
    board, steps = state[BOARD], 0
    for turned in (board, transposed(board)):
        for cell in range(CELLS):
            if cell % SIDE:
                here, before = power_at(turned, cell), power_at(turned, cell - 1)
                steps += abs(here - before) if here and before else 0
    return count_bits(_empty_cells(board)) - steps / 4


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    chance_outcomes=chance_outcomes,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
)
