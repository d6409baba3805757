"""Helps to solve Connect Four. A win scores 22 less the winner's stones, as in Pons's test sets."""

import itertools
from collections.abc import Sequence

import numpy as np

from boardgym.authoring import (
    UNDECIDED,
    Array,
    GameSolver,
    Ints,
    Position,
    bit,
    count_bits,
    each_bit,
    inlined,
    mix,
)
from boardgym.games.connect_four.lines import DIRECTIONS, playable, threats
from boardgym.games.connect_four.proofs import EVEN_ROWS, ODD_ROWS, above, safe_moves, upper_bound
from boardgym.games.connect_four.rules import BOTTOM, COLUMNS, MOVER, ROWS, STRIDE, has_four

_CELLS = ROWS * COLUMNS
_MOST_STONES_TO_MIRROR = 14  # later, mirror images seldom meet in one search
_FEWEST_STONES_TO_PLAY_FOR_SCORE = 12
_FEWEST_STONES_TO_SAMPLE = 10
_QUICK_MOVES = 6


def _fours_through_cells() -> Ints:
    counts = np.zeros(COLUMNS * STRIDE, np.int64)
    board = {column * STRIDE + row for column in range(COLUMNS) for row in range(ROWS)}
    for first, step in itertools.product(board, DIRECTIONS):
        four = range(first, first + 4 * step, step)
        if board.issuperset(four):
            counts[four] += 1
    return counts


_CENTRALITY = _fours_through_cells()
_THREAT_RANK, _LASTING_THREAT_RANK = 16, 8


@inlined
def _win_score(stones: int) -> int:
    """The score of the player who wins by adding a stone to so many."""
    return (_CELLS + 1 - stones) >> 1


def _margin(state: Array, params: Ints, player: int) -> float:
    result = int(has_four(state[player])) - int(has_four(state[1 - player]))
    return result * _win_score(count_bits(state[0] | state[1]) - 1)


def _bound(state: Array, params: Ints, threshold: int) -> int:
    own, taken = state[state[MOVER]], state[0] | state[1]
    stones, their_threats = count_bits(taken), threats(own ^ taken, taken)
    if threats(own, taken) & playable(taken):
        return _win_score(stones)
    if safe_moves(taken, their_threats) == 0:
        return -_win_score(stones + 1)
    if stones >= _CELLS - 2:
        return 0
    lower, upper = -_win_score(stones + 3), _win_score(stones + 2)
    return lower if lower >= threshold else upper if upper < threshold else UNDECIDED


@inlined
def _key_of(own: int, taken: int) -> int:
    code, image = own + taken + BOTTOM, 0
    if count_bits(taken) > _MOST_STONES_TO_MIRROR:
        return mix(code)
    for column in range(COLUMNS):
        image = image << STRIDE | code >> STRIDE * column & (1 << STRIDE) - 1
    return mix(min(code, image))


def _key(state: Array, params: Ints) -> int:
    return _key_of(state[state[MOVER]], state[0] | state[1])


@inlined
def _rank(cell: int, own_threats: int, their_threats: int, taken: int) -> int:
    """The best moves make threats, above all in the rows that fall to their maker."""
    useful = own_threats & ~(their_threats << 1)
    good_rows = ODD_ROWS if count_bits(taken) & 1 else EVEN_ROWS
    lasting = useful & good_rows & ~playable(taken) & ~above(their_threats)
    rank = _THREAT_RANK * count_bits(useful) + _LASTING_THREAT_RANK * count_bits(lasting)
    return rank + _CENTRALITY[cell]


def _moves(state: Array, params: Ints, threshold: int, out: Ints) -> int:
    """Lists the moves that do not lose at once, unless one is sure to reach `threshold`."""
    own, theirs, count = state[state[MOVER]], state[1 - state[MOVER]], 0
    their_threats = threats(theirs, own | theirs)
    for cell in each_bit(safe_moves(own | theirs, their_threats)):
        taken = own | theirs | bit(cell)
        own_threats = threats(own | bit(cell), taken)
        least = -UNDECIDED
        if safe_moves(taken, own_threats) == 0:
            least = _win_score(count_bits(taken) + 1)
        elif threshold <= 1:
            least = -upper_bound(theirs, taken, own_threats)
        if least >= threshold:
            out[0, 0] = least
            return 0
        rank = _rank(cell, own_threats, their_threats & ~taken, taken)
        out[count, 0], out[count, 1], out[count, 2] = cell // STRIDE, rank, _key_of(theirs, taken)
        count += 1
    return count


def _stones(position: Position) -> int:
    return count_bits(position.state[0] | position.state[1])


class ConnectFourSolver(GameSolver):
    """Plays for the quickest win or the slowest loss, with Allis's strategies as proofs."""

    margin, bound = staticmethod(_margin), staticmethod(_bound)
    moves, key = staticmethod(_moves), staticmethod(_key)
    table_mb = 128

    def is_quick(self, position: Position) -> bool:
        return _stones(position) >= _FEWEST_STONES_TO_SAMPLE

    def thresholds(self, position: Position) -> Sequence[int]:
        stones = _stones(position)
        return range(min(0, 1 - _win_score(stones + 1)), _win_score(stones) + 1)

    def thresholds_in_play(self, position: Position) -> Sequence[int]:
        """Early on, only a win or a loss within a few moves is told from a slower one."""
        every = self.thresholds(position)
        if _stones(position) >= _FEWEST_STONES_TO_PLAY_FOR_SCORE:
            return every
        return [*every[:_QUICK_MOVES], 0, 1, *every[-_QUICK_MOVES:]]
