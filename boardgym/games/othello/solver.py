"""Othello endgames. A score is the final lead in discs, with empty squares going to the winner."""

import math
from collections.abc import Callable, Sequence

from boardgym.authoring import (
    UNDECIDED,
    Array,
    GameSolver,
    Ints,
    Position,
    bit,
    count_bits,
    each_bit,
    grids,
    inlined,
    lowest_bit,
    mix,
    without_lowest,
)
from boardgym.games.othello import rules
from boardgym.games.othello.rules import MOVES, PASS, TURN, flips, moves

# So many empty squares are now and then solved within a second. Each more takes twice as long.
_EMPTIES_IN_A_SECOND = 22
_QUICK_EMPTIES = 16
_FEWEST_TO_COUNT_REPLIES, _FEWEST_TO_LOOK_AHEAD = 5, 10  # empty squares
_CORNERS = grids.bitboard([0, 7, 56, 63])
_QUARTERS = tuple(
    grids.bitboard(8 * (top + row) + left + column for row in range(4) for column in range(4))
    for top in (0, 4)
    for left in (0, 4)
)


@inlined
def _last_square(own: int, other: int) -> int:
    """The mover's final lead, with one square left."""
    square, lead = lowest_bit(~(own | other)), 2 * count_bits(own) - 63
    gained = count_bits(flips(own, other, square))
    if gained:
        return lead + 2 * gained + 1
    lost = count_bits(flips(other, own, square))
    return lead - 2 * lost - 1 if lost or lead < 0 else lead + 1


def _bound(state: Array, params: Ints, threshold: int) -> int:
    """Plays out the last two squares."""
    own, other = state[state[TURN]], state[1 - state[TURN]]
    empty, best = ~(own | other), -UNDECIDED
    while empty and count_bits(~(own | other)) == 2 and best < threshold:
        square, empty = lowest_bit(empty), without_lowest(empty)
        flipped = flips(own, other, square)
        if flipped:
            best = max(best, -_last_square(other ^ flipped, own | flipped | bit(square)))
    return UNDECIDED if best == -UNDECIDED else best


@inlined
def _key_of(own: int, other: int) -> int:
    return mix(mix(own) ^ other)


def _key(state: Array, params: Ints) -> int:
    return _key_of(state[state[TURN]], state[1 - state[TURN]])


def _moves(state: Array, params: Ints, threshold: int, out: Ints) -> int:
    """The best moves leave few replies, or go into a quarter with an odd number of squares left."""
    own, other, legal = state[state[TURN]], state[1 - state[TURN]], state[MOVES]
    empties, odd, count = count_bits(~(own | other)), 0, 0
    for quarter in _QUARTERS:
        odd |= quarter & -(count_bits(~(own | other) & quarter) & 1)
    out[0, 0], out[0, 1], out[0, 2] = PASS, 0, 0
    for square in each_bit(legal):
        rank, key = (odd >> square & 1) + 2 * (_CORNERS >> square & 1), 0
        if empties >= _FEWEST_TO_COUNT_REPLIES:
            flipped = flips(own, other, square)
            theirs, ours = other ^ flipped, own | flipped | bit(square)
            replies = moves(theirs, ours)
            rank -= 4 * (count_bits(replies) + count_bits(replies & _CORNERS))
            if empties >= _FEWEST_TO_LOOK_AHEAD:
                rank, key = rank + 2 * count_bits(moves(ours, theirs)), _key_of(theirs, ours)
        out[count, 0], out[count, 1], out[count, 2] = square, rank, key
        count += 1
    return max(count, 1)


def _empties(position: Position) -> int:
    return count_bits(~(position.state[0] | position.state[1]))


class OthelloSolver(GameSolver):
    """Plays for the largest lead, and gives up at once on a position that is too large."""

    margin, bound = staticmethod(rules.margin), staticmethod(_bound)
    moves, key = staticmethod(_moves), staticmethod(_key)

    def thresholds(self, position: Position) -> Sequence[int]:
        return range(-63, 65)

    def is_quick(self, position: Position) -> bool:
        return _empties(position) <= _QUICK_EMPTIES

    def prepare(
        self, position: Position, seconds: float, check_time: Callable[[], None]
    ) -> str | None:
        if _empties(position) > _EMPTIES_IN_A_SECOND + math.log2(seconds):
            return f"{_empties(position)} empty squares are too many for {seconds:g} s"
        return None
