"""What a residual net sees of Connect Four: threats, and the parity that decides who gets them."""

import numpy as np

from boardgym.authoring import Array, BoardFeatures, Ints, count_bits, each_bit, inlined, lowest_bit
from boardgym.games.connect_four.lines import DIRECTIONS, playable, threats
from boardgym.games.connect_four.proofs import EVEN_ROWS, ODD_ROWS, above, bounds_after, safe_moves
from boardgym.games.connect_four.rules import BITS, COLUMNS, FULL, ROWS, fours_along

_FLAT_BITS = BITS.flatten()
# Each side's planes, then those that they share. A side's good rows are those that a zugzwang
# gives it: the odd ones for the first player, and the even ones for the second.
_STONES, _THREATS, _WOULD_THREATEN, _OPEN_LINES, _ABOVE_THREAT, _UNDER_THREAT = range(6)
_GOOD_LINES, _BAD_LINES, _MAKES_GOOD, _MAKES_BAD, _MAKES_PLAYABLE, _SIDE = range(6, 12)
_EMPTY, _PLAYABLE, _ODD_ROW, _OWN_PARITY, _LEAST, _MOST, _PLANES = range(2 * _SIDE, 2 * _SIDE + 7)
_IS_FIRST, _FULLNESS, _BEST_LEAST, _BEST_MOST, _NUMBERS = range(5)
_CELL_OF_BIT = np.zeros(FULL.bit_length(), np.int64)
_CELL_OF_BIT[_FLAT_BITS] = range(ROWS * COLUMNS)


def _add(planes: Array, plane: int, cells: int, amount: float) -> None:
    for index in each_bit(cells):
        planes[_CELL_OF_BIT[index], plane] += amount


@inlined
def _cells_of(starts: int, step: int) -> int:
    return starts | starts << step | starts << 2 * step | starts << 3 * step


def _write_side(own: int, taken: int, good_rows: int, first: int, planes: Array) -> None:
    other, empty, winning = own ^ taken, FULL ^ taken, threats(own, taken)
    useful = empty & ~(threats(other, taken) << 1)  # the other's threat beneath would come first
    _add(planes, first + _STONES, own, 1.0)
    _add(planes, first + _THREATS, winning, 1.0)
    _add(planes, first + _ABOVE_THREAT, above(winning), 1.0)
    _add(planes, first + _UNDER_THREAT, winning >> 1 & empty, 1.0)
    promising = 0
    for step in DIRECTIONS:
        starts = fours_along(own | empty, step)
        a, b, c, d = own, own >> step, own >> 2 * step, own >> 3 * step
        pairs = _cells_of(starts & (a & b | c & d | (a | b) & (c | d)), step) & empty
        promising |= pairs
        _add(planes, first + _OPEN_LINES, _cells_of(starts, step), 1 / 3)
        _add(planes, first + _WOULD_THREATEN, pairs, 0.5)
        for plane, rows in ((_GOOD_LINES, good_rows), (_BAD_LINES, ~good_rows)):
            starts = fours_along(own | useful & rows | playable(taken), step)
            _add(planes, first + plane, _cells_of(starts, step) & empty, 0.5)
    while promising:  # the threats that a stone in each cell would make
        stone, cell = promising & -promising, planes[_CELL_OF_BIT[lowest_bit(promising)]]
        promising ^= stone
        next_cells = playable(taken) | (stone & playable(taken)) << 1
        made = threats(own | stone, taken | stone) & useful & ~winning
        cell[first + _MAKES_GOOD] = count_bits(made & good_rows & ~next_cells) / 2
        cell[first + _MAKES_BAD] = count_bits(made & ~good_rows & ~next_cells) / 2
        cell[first + _MAKES_PLAYABLE] = count_bits(made & next_cells) / 2


def _write_bounds(own: int, taken: int, planes: Array, numbers: Array) -> None:
    """How far each move's result is proven to be above a loss, and below a win, from 0 to 1."""
    moves, safe = playable(taken), safe_moves(taken, threats(own ^ taken, taken))
    wins, numbers[_BEST_MOST] = moves & threats(own, taken), 1
    while moves:
        move, cell = moves & -moves, planes[_CELL_OF_BIT[lowest_bit(moves)]]
        moves, least, most = moves ^ move, -1, -1
        if wins:  # the other moves no longer matter
            least = most = 1 if move & wins else -1
        elif move & safe:
            least, most = bounds_after(own, taken, move)
        cell[_LEAST], cell[_MOST] = (1 + least) / 2, (1 - most) / 2
        numbers[_BEST_LEAST] = max(numbers[_BEST_LEAST], cell[_LEAST])
        numbers[_BEST_MOST] = min(numbers[_BEST_MOST], cell[_MOST])


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    taken = state[0] | state[1]
    for side in range(2):
        good_rows = EVEN_ROWS if player ^ side else ODD_ROWS
        _write_side(state[player ^ side], taken, good_rows, side * _SIDE, planes)
    _add(planes, _EMPTY, FULL ^ taken, 1.0)
    _add(planes, _PLAYABLE, playable(taken), 1.0)
    _add(planes, _ODD_ROW, ODD_ROWS, 1.0)
    _add(planes, _OWN_PARITY, EVEN_ROWS if player else ODD_ROWS, 1.0)
    _write_bounds(state[player], taken, planes, numbers)
    numbers[_IS_FIRST], numbers[_FULLNESS] = 1 - 2 * player, count_bits(taken) / (ROWS * COLUMNS)


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    """The winning four."""
    for side in range(2):
        for step in DIRECTIONS:
            four = _cells_of(fours_along(state[player ^ side], step), step)
            for cell in range(len(out)):
                if four >> _FLAT_BITS[cell] & 1:
                    out[cell] = 1 - 2 * side


BOARD_FEATURES = BoardFeatures(write, _PLANES, _NUMBERS)
