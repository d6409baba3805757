"""The squares, the lines and the action numbers of shogi.

An action is `81 * plane + 9 * file + rank` of the square reached, as the mover sees the board.
Planes 0 to 9 are the directions, 10 to 19 the same with promotion, and 20 to 26 the drops.
"""

import numpy as np

from boardgym.authoring import Array, Ints, each_bit
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.layout import RAYS

SIZE, SQUARES = 9, 81
PROMOTING, FIRST_DROP, NUM_ACTIONS = 10 * SQUARES, 20 * SQUARES, 27 * SQUARES
_END = at.board_end(SIZE)
_HALF = 48  # twice this many cells cover the board, and end within its walls

# By player: the cell of each square as that player sees the board, and the reverse.
_CELLS = [at.cell_at(*divmod(square, SIZE)) for square in range(SQUARES)]
CELL = np.array([_CELLS, _CELLS[::-1]])
SQUARE = np.zeros((2, _END), np.int64)
SQUARE[[[0], [1]], CELL] = np.arange(SQUARES)
FILE, RANK = np.divmod(SQUARE, SIZE)
# By player: a direction on the board as that player sees it, which is also the reverse.
FRAME = np.array([np.arange(at.ALL_DIRECTIONS), at.OPPOSITE])
# By kind: the furthest rank from which it can still move.
FIRST_RANK = np.array([1, 1, 2] + [0] * (at.KINDS - 3))

# The difference of two cells' places, plus SAME_PLACE, says how they lie to each other.
_SPAN = 2 * SIZE - 1
PLACE, SAME_PLACE = _SPAN * FILE[0] + RANK[0], _SPAN * _SPAN // 2


def _lines() -> Array:
    """For two cells, the direction that leads from the first to the second, or -1."""
    lines = np.full((_END, _END), -1, np.int8)
    files, ranks = (place[0, CELL[0]] - place[0, CELL[0], None] for place in (FILE, RANK))
    for direction, (right, down) in enumerate(at.DIRECTIONS):
        for distance in range(1, SIZE if direction < RAYS else 2):
            starts, ends = np.nonzero((files == distance * right) & (ranks == distance * down))
            lines[CELL[0, starts], CELL[0, ends]] = direction
    return lines


def _near_king() -> Array:
    """By piece and its place from a king: a bit for each of the king's neighbours that it
    attacks, and above those a bit for each that it would slide to on an empty board."""
    near = np.zeros((at.CODES, _SPAN * _SPAN), np.uint16)
    steps, slides = at.STEPS.sum(axis=0), at.SLIDES.sum(axis=0)
    for neighbour, (right, down) in enumerate(at.DIRECTIONS[:RAYS]):
        for direction, (files, ranks) in enumerate(at.DIRECTIONS):
            for distance in range(1, SIZE):
                across, along = right - distance * files, down - distance * ranks
                if max(abs(across), abs(along)) < SIZE:
                    reach = (steps if distance == 1 else slides) >> direction & 1
                    bits = reach << neighbour + RAYS * (distance > 1)
                    near[:, SAME_PLACE + _SPAN * across + along] |= bits.astype(np.uint16)
    return near.astype(np.int32)


LINE, NEAR_KING = _lines(), _near_king()


def cells_with(state: Array, mask: int, wanted: int, cells: Ints) -> int:
    """List the cells whose content has the bits `wanted` under `mask`, and return how many."""
    size = 0
    for half in range(2):
        # Gathering bits first lets the processor compare many cells at once.
        first, found = at.FIRST_CELL + half * _HALF, 0
        for index in range(_HALF):
            found |= (state[first + index] & mask == wanted) << index
        for index in each_bit(found):
            cells[size] = first + index
            size += 1
    return size
