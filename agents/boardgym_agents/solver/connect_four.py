"""Connect Four. A win scores 22 less the winner's stones at the end, as in Pascal Pons's tests."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from boardgym import Game, Position
from boardgym.core.rng import mix
from boardgym.games.connect_four.proofs import EVEN_ROWS, ODD_ROWS, above, safe_moves, upper_bound
from boardgym.games.connect_four.rules import BOTTOM, COLUMNS, ROWS, STRIDE, playable, threats
from boardgym.native.arrays import Ints
from boardgym.native.bits import bit, count_bits, lowest_bit, without_lowest
from boardgym.native.compiler import inlined
from boardgym_agents.solver.base import OUTCOMES
from boardgym_agents.solver.move_lists import (
    FIRST_BOARD,
    FRAME_WIDTH,
    SECOND_BOARD,
    add_move,
    current_move,
    prune_known_children,
)
from boardgym_agents.solver.search import KEY, LEFT, THRESHOLD, SearchSolver, walk_of
from boardgym_agents.solver.table import prefetch_entry, probe

_OWN, _TAKEN = FIRST_BOARD, SECOND_BOARD  # the mover's stones, and all stones
_CELLS = ROWS * COLUMNS
_MOST_STONES_TO_MIRROR = 14  # later, mirror images seldom meet in one search
_FEWEST_STONES_TO_PLAY_FOR_SCORE = 12
_FEWEST_STONES_TO_SAMPLE = 10
_QUICK_MOVES = 6


def _fours_through_cells() -> Ints:
    counts = np.zeros(COLUMNS * STRIDE, np.int64)
    board = {column * STRIDE + row for column in range(COLUMNS) for row in range(ROWS)}
    for first, step in itertools.product(board, (1, STRIDE - 1, STRIDE, STRIDE + 1)):
        four = range(first, first + 4 * step, step)
        if board.issuperset(four):
            counts[four] += 1
    return counts


_CENTRALITY = _fours_through_cells()
_THREAT_RANK, _LASTING_THREAT_RANK = 16, 8


@inlined
def _win_score(stones: int) -> int:
    """For the player who wins by adding a stone to so many."""
    return (_CELLS + 1 - stones) >> 1


@inlined
def _mirrored(code: int) -> int:
    image = 0
    for column in range(COLUMNS):
        image = image << STRIDE | code >> STRIDE * column & (1 << STRIDE) - 1
    return image


@inlined
def _key(own: int, taken: int) -> int:
    code = own + taken + BOTTOM
    if count_bits(taken) <= _MOST_STONES_TO_MIRROR:
        code = min(code, _mirrored(code))
    return mix(code)


@inlined
def _rank(cell: int, own_threats: int, their_threats: int, taken: int) -> int:
    """Best are the moves that make threats, above all in the rows that fall to their maker."""
    useful = own_threats & ~(their_threats << 1)
    good_rows = ODD_ROWS if count_bits(taken) & 1 else EVEN_ROWS
    lasting = useful & good_rows & ~playable(taken) & ~above(their_threats)
    rank = _THREAT_RANK * count_bits(useful) + _LASTING_THREAT_RANK * count_bits(lasting)
    return rank + _CENTRALITY[cell]


@inlined
def _rank_moves(frame: Ints, bounds: Ints, moves: int, their_threats: int) -> int:
    """List the moves, unless one reaches the threshold for sure."""
    frame[LEFT] = 0
    while moves:
        cell = lowest_bit(moves)
        moves = without_lowest(moves)
        taken = frame[_TAKEN] | bit(cell)
        ours, theirs = frame[_OWN] | bit(cell), frame[_OWN] ^ frame[_TAKEN]
        key = _key(theirs, taken)
        prefetch_entry(bounds, key)
        our_threats = threats(ours, taken)
        if safe_moves(taken, our_threats) == 0:
            return _win_score(count_bits(taken) + 1)
        if frame[THRESHOLD] <= 1:
            least = -upper_bound(theirs, taken, our_threats)
            if least >= frame[THRESHOLD]:
                return least
        add_move(frame, cell, _rank(cell, our_threats, their_threats & ~taken, taken), key)
    return prune_known_children(frame, bounds)


@inlined
def _enter(frame: Ints, bounds: Ints, table: Ints) -> int:
    """The mover cannot win at once: only safe moves lead here."""
    own, taken = frame[_OWN], frame[_TAKEN]
    stones, their_threats = count_bits(taken), threats(own ^ taken, taken)
    moves = safe_moves(taken, their_threats)
    if moves == 0:
        return -_win_score(stones + 1)
    if stones >= _CELLS - 2:
        return 0
    frame[KEY] = _key(own, taken)
    lower, upper = probe(bounds, frame[KEY])
    lower, upper = max(lower, -_win_score(stones + 3)), min(upper, _win_score(stones + 2))
    if lower >= frame[THRESHOLD] or upper < frame[THRESHOLD]:
        return lower if lower >= frame[THRESHOLD] else upper
    return _rank_moves(frame, bounds, moves, their_threats)


@inlined
def _descend(frame: Ints, child: Ints, table: Ints) -> int:
    child[_OWN] = frame[_OWN] ^ frame[_TAKEN]
    child[_TAKEN] = frame[_TAKEN] | bit(current_move(frame))
    return -1


def _boards(position: Position) -> tuple[int, int]:
    """The mover's stones, and all stones."""
    state = position.state
    return int(state[position.player]), int(state[0] | state[1])


class ConnectFourSolver(SearchSolver):
    table_entries = 1 << 24

    def __init__(self, game: Game, seconds: float = math.inf) -> None:
        super().__init__(game, walk_of(_enter, _descend), _CELLS, FRAME_WIDTH, seconds)

    def _set_root(self, frame: Ints, position: Position) -> None:
        frame[_OWN], frame[_TAKEN] = _boards(position)

    def _bound(self, position: Position, threshold: int) -> int:
        own, taken = _boards(position)
        if threats(own, taken) & playable(taken):
            return _win_score(taken.bit_count())
        return super()._bound(position, threshold)

    def _final_score(self, position: Position, action: int) -> int:
        return super()._final_score(position, action) * _win_score(_boards(position)[1].bit_count())

    def is_quick(self, position: Position) -> bool:
        return _boards(position)[1].bit_count() >= _FEWEST_STONES_TO_SAMPLE

    def _all_thresholds(self, position: Position) -> Sequence[int]:
        stones = _boards(position)[1].bit_count()
        return range(min(0, 1 - _win_score(stones + 1)), _win_score(stones) + 1)

    def _thresholds_in_play(self, position: Position) -> Sequence[int]:
        """Early on, only a win or a loss within a few moves is told from a slower one."""
        every = self._all_thresholds(position)
        if _boards(position)[1].bit_count() >= _FEWEST_STONES_TO_PLAY_FOR_SCORE:
            return every
        return [*every[:_QUICK_MOVES], *OUTCOMES, *every[-_QUICK_MOVES:]]
