"""What nets see of shogi: the 119 planes of Pgx and dlshogi, and older nets' sparse features."""

import numpy as np

from boardgym.authoring import Array, Ints, SparseFeatures, each_bit, inlined, scratch
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.geometry import FILE, RANK, SIZE, SQUARE, SQUARES, cells_with
from boardgym.games.shogi.layout import KINDS, OFFSETS, SLIDES, STEPS, WALL, kind_of

# For each side: where each kind stands, what it attacks, and what 1, 2 and 3 pieces attack.
_ATTACKS, _CROWDS, _SIDE_PLANES = KINDS, 2 * KINDS, 2 * KINDS + 3
# Then for each side's hand, a plane for every piece held, in this order; and the check.
_HAND_KINDS = (at.PAWN, at.LANCE, at.KNIGHT, at.SILVER, at.GOLD, at.BISHOP, at.ROOK)
_HAND_PLANES = (8, 4, 4, 4, 4, 2, 2)
_FIRST_HAND, PLANES = 2 * _SIDE_PLANES, 119


@inlined
def _mark_attacks(state: Array, owner: int, player: int, source: int, planes: Array) -> None:
    piece, first = state[source], _SIDE_PLANES * (owner ^ player)
    for direction in each_bit(STEPS[owner, piece]):
        cell = source + OFFSETS[direction]
        while state[cell] != WALL:
            row, column = RANK[player, cell], SIZE - 1 - FILE[player, cell]
            planes[row, column, first + _ATTACKS + kind_of(piece)] = 1
            for plane in range(first + _SIDE_PLANES - 1, first + _CROWDS, -1):
                planes[row, column, plane] = planes[row, column, plane - 1]
            planes[row, column, first + _CROWDS] = 1
            if state[cell] or not SLIDES[owner, piece] >> direction & 1:
                break
            cell += OFFSETS[direction]


@inlined
def _fill(planes: Array, plane: int) -> None:
    for row in range(SIZE):
        for column in range(SIZE):
            planes[row, column, plane] = 1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    cells, plane = scratch(SQUARES), _FIRST_HAND
    for side in range(2):
        owner = player ^ side
        for index in range(cells_with(state, WALL, at.flag_of(owner), cells)):
            cell = cells[index]
            row, column = RANK[player, cell], SIZE - 1 - FILE[player, cell]
            planes[row, column, _SIDE_PLANES * side + kind_of(state[cell])] = 1
            _mark_attacks(state, owner, player, cell, planes)
        for index in range(len(_HAND_KINDS)):
            held = state[at.hand_slot(owner, _HAND_KINDS[index])]
            for more in range(min(held, _HAND_PLANES[index])):
                _fill(planes, plane + more)
            plane += _HAND_PLANES[index]
    if state[at.CHECKER] and state[at.TURN] == player:
        _fill(planes, plane)


SUPPLY = (18, 4, 4, 4, 2, 2, 4, 2)
"""By kind, how many pieces a set has."""
HELD_BEFORE = np.cumsum([0, *SUPPLY[: at.KING]])
_HAND_FEATURES, _PIECES = int(HELD_BEFORE[-1]), 2 * KINDS
_NEAR, _NEAR_SQUARES = 2, 25  # the five by five squares around a king
_FIRST_HELD = _PIECES * SQUARES
_FIRST_NEAR = _FIRST_HELD + 2 * _HAND_FEATURES


def _placements(state: Array, params: Ints, player: int, out: Ints) -> int:
    """Each piece on its square or in a hand, and once more by its place near either king."""
    cells, count = scratch(SQUARES), 0
    for side in range(2):
        owner = player ^ side
        for index in range(cells_with(state, WALL, at.flag_of(owner), cells)):
            cell = cells[index]
            piece = KINDS * side + kind_of(state[cell])
            out[count] = SQUARES * piece + SQUARE[player, cell]
            count += 1
            for whose in range(2):
                king = state[at.KINGS + (player ^ whose)]
                across = FILE[player, cell] - FILE[player, king]
                along = RANK[player, cell] - RANK[player, king]
                if king and 0 < max(abs(across), abs(along)) <= _NEAR:
                    place = (2 * _NEAR + 1) * (across + _NEAR) + along + _NEAR
                    out[count] = _FIRST_NEAR + _NEAR_SQUARES * (_PIECES * whose + piece) + place
                    count += 1
        for kind in range(at.KING):
            for held in range(state[at.hand_slot(owner, kind)]):
                out[count] = _FIRST_HELD + _HAND_FEATURES * side + HELD_BEFORE[kind] + held
                count += 1
    return count


PLACEMENTS = SparseFeatures(
    _placements,
    size=_FIRST_NEAR + 2 * _PIECES * _NEAR_SQUARES,
    max_active=sum(SUPPLY) + 2 * _NEAR_SQUARES,
)
