"""Breakthrough on bitboards. A smaller board is the lower left corner of this one:

    56 57 58 59 60 61 62 63     Black, player 1, moves down
     .  .  .  .  .  .  .  .
     8  9 10 11 12 13 14 15
     0  1  2  3  4  5  6  7     White, player 0, moves up

Actions and planes count ranks from the player's own side, and files from the left for both.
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
    nth_bit,
    pick,
    shift_right,
    signed,
)

SIZE, BOARD = range(2)  # the parameters: the side, and all squares as a bitboard
# The state: each player's pawns at that player's index, then the mover.
MOVER, STATE_SIZE = 2, 3
STRIDE, DIRECTIONS = 8, 3
LEFT, STRAIGHT, RIGHT = range(DIRECTIONS)
_RANKS = np.array([signed(0xFF << STRIDE * rank) for rank in range(STRIDE)])
_FILE_A = 0x0101010101010101
# A pawn's worth by its ranks left to go. Those at home guard the goal, and are worth more.
_PAWN_VALUES = np.array([0, 36, 22, 15, 12, 11, 10, 10])
_HOME_BONUS = 5


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


@inlined
def own_rank(size: int, player: int, rank: int) -> int:
    """From the board's ranks to the player's, or back."""
    return size - 1 - rank if player else rank


@inlined
def _rank_of(params: Ints, player: int, rank: int) -> int:
    return _RANKS[own_rank(params[SIZE], player, rank)]


@inlined
def _able(state: Array, params: Ints, player: int, targets: int, direction: int) -> int:
    """The player's pawns that have one of `targets` next to them in that direction."""
    behind = targets << STRIDE if player else shift_right(targets, STRIDE)
    if direction == LEFT:
        return state[player] & (behind << 1) & ~_FILE_A
    return state[player] & (behind if direction == STRAIGHT else shift_right(behind & ~_FILE_A, 1))


@inlined
def _movable(state: Array, params: Ints, direction: int) -> int:
    player = state[MOVER]
    free = params[BOARD] & ~state[player]
    targets = free & ~state[1 - player] if direction == STRAIGHT else free
    return _able(state, params, player, targets, direction)


@inlined
def _action(params: Ints, player: int, square: int, direction: int) -> int:
    rank, file = own_rank(params[SIZE], player, square >> 3), square & 7
    return (rank * params[SIZE] + file) * DIRECTIONS + direction


@inlined
def _list(params: Ints, player: int, pawns: int, direction: int, out: Ints, count: int) -> int:
    for square in each_bit(pawns):
        out[count] = _action(params, player, square, direction)
        count += 1
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    count = 0
    for direction in range(DIRECTIONS):
        pawns = _movable(state, params, direction)
        count = _list(params, state[MOVER], pawns, direction, out, count)
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    left, straight = _movable(state, params, LEFT), _movable(state, params, STRAIGHT)
    movable = left, straight, _movable(state, params, RIGHT)
    index = pick(bits, count_bits(left) + count_bits(straight) + count_bits(movable[RIGHT]))
    direction = LEFT
    while index >= count_bits(movable[direction]):
        index -= count_bits(movable[direction])
        direction += 1
    return _action(params, state[MOVER], nth_bit(movable[direction], index), direction)


@inlined
def squares_of(size: int, player: int, action: int) -> tuple[int, int]:
    """Where the pawn stands, and where it goes."""
    cell, direction = action // DIRECTIONS, action % DIRECTIONS
    source = STRIDE * own_rank(size, player, cell // size) + cell % size
    return source, source + (-STRIDE if player else STRIDE) + direction - STRAIGHT


@inlined
def has_won(state: Array, params: Ints, player: int) -> bool:
    return (state[player] & _rank_of(params, 1 - player, 0) != 0) | (state[1 - player] == 0)


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[MOVER]
    source, target = squares_of(params[SIZE], player, action)
    state[player] ^= bit(source) | bit(target)
    state[1 - player] &= ~bit(target)
    state[MOVER] = OVER if has_won(state, params, player) else 1 - player


def returns(state: Array, params: Ints, out: Floats) -> None:
    winner = 0 if has_won(state, params, 0) else 1
    out[winner], out[1 - winner] = 1, -1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    for plane in range(2):
        for square in each_bit(state[player ^ plane]):
            planes[own_rank(params[SIZE], player, square >> 3), square & 7, plane] = 1


@inlined
def _arriving(state: Array, params: Ints, player: int) -> int:
    """The pawns one step from the goal. They can always take it."""
    return state[player] & _rank_of(params, 1 - player, 1)


def captures(state: Array, params: Ints, out: Ints) -> int:
    """Or the moves that win, if there are any."""
    player, count = state[MOVER], 0
    arriving = _arriving(state, params, player)
    for direction in range(DIRECTIONS):
        pawns = _movable(state, params, direction)
        pawns &= arriving or _able(state, params, player, state[1 - player], direction)
        count = _list(params, player, pawns, direction, out, count)
    return count


def in_check(state: Array, params: Ints) -> bool:
    player = state[MOVER]
    return _arriving(state, params, 1 - player) != 0 and _arriving(state, params, player) == 0


def _army(state: Array, params: Ints, player: int) -> int:
    total = _HOME_BONUS * count_bits(state[player] & _rank_of(params, player, 0))
    for left in range(1, params[SIZE]):
        total += _PAWN_VALUES[left] * count_bits(state[player] & _rank_of(params, 1 - player, left))
    return total


def advancement(state: Array, params: Ints, player: int) -> float:
    return _army(state, params, player) - _army(state, params, 1 - player)


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
    captures=captures,
    in_check=in_check,
)
