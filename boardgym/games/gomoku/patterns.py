"""Tables of what one more stone would make, in a game of five in a row.

A *pattern* is what a stone on an empty cell would make along one line. Its *shape* is the patterns
along all four lines. Each pattern is defined by the best that a further stone would turn it into:

    OPEN_FOUR   .XX*X.    two cells complete five        FOUR    OXX*X.    one cell does
    OPEN_THREE  .X.*X.    may become an open four        THREE   OX*X..    may become a four
    OPEN_TWO    ..X*..    may become an open three       TWO     OX*...    may become a three
"""

import numpy as np

from boardgym.authoring import Array

# A wide pattern has more ways to grow.
NONE, TWO, OPEN_TWO, WIDE_TWO, WIDEST_TWO, THREE, OPEN_THREE, WIDE_THREE = range(8)
FOUR, OPEN_FOUR, FIVE, PATTERNS = range(8, 12)

# A line is the cells within REACH on both sides, as a number in base 3. The furthest ones matter
# only where a longer line fails to win.
REACH = 5
SPAN = 2 * REACH + 1
_EMPTY, _OWN, _BLOCKED = range(3)
_POWERS = np.insert(3 ** np.arange(2 * REACH), REACH, 0)
TERNARY = (np.arange(1 << SPAN)[:, None] >> np.arange(SPAN) & 1) @ _POWERS
"""By a bit for each cell of a line: the number in which those cells are the digit 1."""


def _patterns(is_exact: bool) -> Array:
    lines = np.arange(3 ** (2 * REACH))
    cells = np.array([lines // power % 3 if power else lines * 0 + _OWN for power in _POWERS])
    is_own, is_five = cells == _OWN, np.zeros(len(lines), np.bool_)
    for first in range(1, REACH + 1):
        is_longer = is_exact & (is_own[first - 1] | is_own[first + 5])
        is_five |= is_own[first : first + 5].all(axis=0) & ~is_longer
    # For each cell, the line with a stone there; or else the last line, which is all blocked.
    grown = np.where(cells[1:-1] == _EMPTY, lines + _POWERS[1:-1, None], -1)
    patterns = is_five * np.int8(FIVE)
    for lowest, choices in (
        (FIVE, ((2, OPEN_FOUR), (1, FOUR))),
        (OPEN_FOUR, ((2, WIDE_THREE), (1, OPEN_THREE))),
        (FOUR, ((1, THREE),)),
        (OPEN_THREE, ((4, WIDEST_TWO), (3, WIDE_TWO), (1, OPEN_TWO))),
        (THREE, ((1, TWO),)),
    ):
        ways = (patterns[grown] >= lowest).sum(axis=0)
        for fewest, pattern in choices:
            patterns[(patterns == NONE) & (ways >= fewest)] = pattern
    return patterns


PATTERN = np.array([_patterns(False), _patterns(True)])
"""By whether exactly five are needed, and by line."""

# A cell's four patterns are a number in base PATTERNS. Its shape leaves out their order.
DIGITS = PATTERNS ** np.arange(4)
_SORTED = np.sort(np.arange(PATTERNS**4)[:, None] // DIGITS % PATTERNS)
_, _FIRSTS, _SHAPE = np.unique(_SORTED @ DIGITS, return_index=True, return_inverse=True)
SHAPE, SHAPES = _SHAPE.astype(np.uint16), len(_FIRSTS)
_, _, _SECOND, _BEST = _SORTED[_FIRSTS].T

# By shape, how forcing the move is. A four that builds also prepares another threat.
QUIET, PLAIN_FOUR, BUILDING_FOUR, WINS_IN_THREE, WINS = range(5)
FORCE = np.select(
    [_BEST == FIVE, (_BEST == OPEN_FOUR) | (_SECOND == FOUR), _BEST < FOUR, _SECOND >= OPEN_TWO],
    [WINS, WINS_IN_THREE, QUIET, BUILDING_FOUR],
    PLAIN_FOUR,
)

# By shape, how promising the move is. Lines count for more together, since threats win in pairs.
_WORTH = np.array([0, 2, 8, 11, 13, 13, 26, 30, 16, 150, 150])[_SORTED[_FIRSTS]]
_PAIRS = (_WORTH.sum(axis=1) ** 2 - (_WORTH**2).sum(axis=1)) // 2
PROMISE = np.minimum(_WORTH.sum(axis=1) + _PAIRS // 12 + 100 * (_SECOND >= OPEN_THREE), 500)
