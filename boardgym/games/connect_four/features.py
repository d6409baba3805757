"""What a residual net sees of Connect Four: threats, and the parity that decides who gets them."""

from boardgym.authoring import Array, BoardFeatures, Ints, count_bits
from boardgym.games.connect_four.rules import (
    BOTTOM,
    COLUMNS,
    DIRECTIONS,
    FLAT_BITS,
    FULL,
    ROWS,
    fours_along,
    playable,
    threats,
)

_ODD_ROWS = BOTTOM * 0b010101
# Each side's planes, then those that they share.
_STONES, _THREATS, _WOULD_THREATEN, _OPEN_LINES, _SIDE = range(5)
_EMPTY, _PLAYABLE, _ODD_ROW, _OWN_PARITY, _PLANES = range(2 * _SIDE, 2 * _SIDE + 5)
_IS_FIRST, _FULLNESS, _NUMBERS = range(3)


def _write_side(own: int, other: int, first: int, planes: Array) -> None:
    empty, winning = FULL & ~(own | other), threats(own, own | other)
    for cell in range(ROWS * COLUMNS):
        planes[cell, first + _STONES] = own >> FLAT_BITS[cell] & 1
        planes[cell, first + _THREATS] = winning >> FLAT_BITS[cell] & 1
    for step in DIRECTIONS:
        starts = fours_along(FULL & ~other, step)
        a, b, c, d = own, own >> step, own >> 2 * step, own >> 3 * step
        with_two = starts & (a & b | c & d | (a | b) & (c | d))
        lines = starts | starts << step | starts << 2 * step | starts << 3 * step
        pairs = (with_two | with_two << step | with_two << 2 * step | with_two << 3 * step) & empty
        for cell in range(ROWS * COLUMNS):
            planes[cell, first + _OPEN_LINES] += (lines >> FLAT_BITS[cell] & 1) / 3
            planes[cell, first + _WOULD_THREATEN] += (pairs >> FLAT_BITS[cell] & 1) / 2


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    taken = state[0] | state[1]
    for side in range(2):
        _write_side(state[player ^ side], state[1 - (player ^ side)], side * _SIDE, planes)
    for index, cell in enumerate(planes):
        at = FLAT_BITS[index]
        cell[_EMPTY], cell[_PLAYABLE] = ~taken >> at & 1, playable(taken) >> at & 1
        cell[_ODD_ROW], cell[_OWN_PARITY] = _ODD_ROWS >> at & 1, _ODD_ROWS >> at & 1 ^ player
    numbers[_IS_FIRST], numbers[_FULLNESS] = 1 - 2 * player, count_bits(taken) / (ROWS * COLUMNS)


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    """The winning four."""
    for side in range(2):
        for step in DIRECTIONS:
            starts = fours_along(state[player ^ side], step)
            four = starts | starts << step | starts << 2 * step | starts << 3 * step
            for cell in range(len(out)):
                if four >> FLAT_BITS[cell] & 1:
                    out[cell] = 1 - 2 * side


BOARD_FEATURES = BoardFeatures(write, _PLANES, _NUMBERS)
