"""Squares, attacks and action numbers, all from the side of the player who moves.

8  56 57 58 59 60 61 62 63
   ...
2   8  9 10 11 12 13 14 15
1   0  1  2  3  4  5  6  7
    a  b  c  d  e  f  g  h

An action is `(8 * file + rank) * 73 + plane`, for the square that the piece leaves. The planes are
56 moves along lines, 8 knight's moves, and 9 promotions to less than a queen (Silver et al., 2018).
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from boardgym.authoring import (
    Array,
    Ints,
    grids,
    highest_bit,
    inlined,
    shift_right,
    signed,
    wrapping_add,
)

PLANES = 73
NUM_ACTIONS = 64 * PLANES
FIRST_UNDERPROMOTION = 64  # then three planes for each of left, ahead and right

RANK_1 = 0xFF
RANK_3 = RANK_1 << 16
RANK_8 = signed(RANK_1 << 56)
FILE_A = 0x0101010101010101
FILE_H = signed(FILE_A << 7)
DARK_SQUARES = signed(0xAA55AA55AA55AA55)

# Steps are (files, ranks), in the order of their planes.
_KING_STEPS = [(x, y) for x, y in product((-1, 0, 1), repeat=2) if x or y]
_KNIGHT_STEPS = [(x, y) for x, y in product(range(-2, 3), repeat=2) if abs(x * y) == 2]
_PLANE_STEPS = [(far * right, far * up) for far in range(1, 8) for right, up in _KING_STEPS]
_PLANE_STEPS += _KNIGHT_STEPS + [(right, 1) for right in (-1, 0, 1) for _ in range(3)]
_RANK, _FILE, _DIAGONAL, _ANTIDIAGONAL = range(4)
_LINE_STEPS = ((1, 0), (0, 1), (1, 1), (-1, 1))


def _targets(square: int, steps: Sequence[tuple[int, int]]) -> list[int]:
    cells = ((square % 8 + right, square // 8 + up) for right, up in steps)
    return [8 * rank + file for file, rank in cells if 0 <= file < 8 and 0 <= rank < 8]


def _ray(square: int, right: int, up: int) -> list[int]:
    return _targets(square, [(far * right, far * up) for far in range(1, 8)])


def _rays_through() -> Ints:
    rays = np.zeros((64, 64), np.int64)
    for square, (right, up) in product(range(64), _KING_STEPS):
        ray = _ray(square, right, up)
        rays[square, ray] = grids.bitboard(ray)
    return rays


def _action_tables() -> tuple[Array, Array]:
    actions, targets = np.zeros((64, 64), np.int16), np.zeros(NUM_ACTIONS, np.int8)
    for square, (plane, step) in product(range(64), enumerate(_PLANE_STEPS)):
        for target in _targets(square, [step]):
            action = (square % 8 * 8 + square // 8) * PLANES + plane
            targets[action] = target
            if plane < FIRST_UNDERPROMOTION:
                actions[square, target] = action
    return actions, targets


KING_ATTACKS = np.array([grids.bitboard(_targets(square, _KING_STEPS)) for square in range(64)])
KNIGHT_ATTACKS = np.array([grids.bitboard(_targets(square, _KNIGHT_STEPS)) for square in range(64)])
RAY_THROUGH = _rays_through()
"""From the first square through the second to the edge; empty if they share no line."""
ACTIONS, _TARGETS = _action_tables()
"""By source and target."""
ACTION_PLACES = [(n % PLANES, target ^ 56) for n, target in enumerate(_TARGETS.tolist())]
"""An action lies on its target, which has most to say about it. Cells count from the far rank."""
_RISING = np.array([[grids.bitboard(_ray(s, x, y)) for x, y in _LINE_STEPS] for s in range(64)])
_FALLING = np.array([[grids.bitboard(_ray(s, -x, -y)) for x, y in _LINE_STEPS] for s in range(64)])
_LINES = _RISING | _FALLING
STRAIGHTS = _LINES[:, _RANK] | _LINES[:, _FILE]
DIAGONALS = _LINES[:, _DIAGONAL] | _LINES[:, _ANTIDIAGONAL]


@inlined
def transposed(square: int) -> int:
    return (square & 7) << 3 | square >> 3


@inlined
def source_of(action: int) -> int:
    return transposed(action // PLANES)


@inlined
def target_of(action: int) -> int:
    return int(np.int64(_TARGETS[action]))


@inlined
def flipped(squares: int) -> int:
    """The same squares from the other side. The compiler makes this one instruction."""
    squares = shift_right(squares, 8) & 0x00FF00FF00FF00FF | (squares & 0x00FF00FF00FF00FF) << 8
    squares = shift_right(squares, 16) & 0x0000FFFF0000FFFF | (squares & 0x0000FFFF0000FFFF) << 16
    return shift_right(squares, 32) | squares << 32


@inlined
def between(first: int, second: int) -> int:
    return RAY_THROUGH[first, second] & RAY_THROUGH[second, first]


@inlined
def _slides(square: int, line: int, occupied: int) -> int:
    """The squares of a line from the nearest piece below to the nearest above."""
    rising, falling = _RISING[square, line], _FALLING[square, line]
    above = rising & occupied
    up_to_above = above ^ wrapping_add(above, -1)
    return (rising | falling) & up_to_above & (-1 << highest_bit(falling & occupied | 1))


@inlined
def rook_attacks(square: int, occupied: int) -> int:
    return _slides(square, _RANK, occupied) | _slides(square, _FILE, occupied)


@inlined
def bishop_attacks(square: int, occupied: int) -> int:
    return _slides(square, _DIAGONAL, occupied) | _slides(square, _ANTIDIAGONAL, occupied)


@inlined
def attacks_up(pawns: int) -> int:
    return (pawns & ~FILE_A) << 7 | (pawns & ~FILE_H) << 9


@inlined
def attacks_down(pawns: int) -> int:
    return shift_right(pawns & ~FILE_H, 7) | shift_right(pawns & ~FILE_A, 9)
