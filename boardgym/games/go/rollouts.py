"""Go's rollout policy, after MoGo's (Gelly, Wang, Munos and Teytaud, 2006).

In this order it answers an atari, makes a good shape beside the last stone, or plays at random. It
never fills an eye of its own, and passes only when nothing else is left.
"""

import numpy as np

from boardgym.authoring import Array, Ints, grids, inlined, mix, pick
from boardgym.games.go.board import (
    BLACK,
    BOTH,
    CELLS,
    COLOUR,
    EDGE,
    EMPTY,
    HEAD,
    LIBERTIES,
    NEXT,
    RECORD,
    ROW,
    SIZE,
    TURN,
    WHITE,
    can_play,
    cell_at,
    neighbours,
)
from boardgym.games.go.tactics import NOWHERE, counter_capture, is_self_atari, last_liberty

# The rows around a move, which is in the middle, for either colour. A small letter is anything but
# that colour, `?` is anything, and `#` lies off the board.
_HANE = ("XOX ... ???", "XO. ... ?.?", "XO? X.. x.?")
_CUTS = ("XO? O.o ?o?", "XO? O.X ???", "?X? O.O ooo")
_ON_THE_SIDE = ("X.? O.? ###", "OX? X.O ###", "?X? x.O ###", "?XO x.x ###", "?OX X.O ###")
_RANDOM_TRIES = 6
_LARGEST_SACRIFICE = 5  # stones; more leave the capturer room for two eyes


def _good_shapes() -> Array:
    """By the eight colours around a point, two bits each, row by row."""
    table = np.zeros((4,) * 8, np.bool_)
    for pattern in (*_HANE, *_CUTS, *_ON_THE_SIDE):
        marks = pattern.replace(" ", "")
        for one, other in ((BLACK, WHITE), (WHITE, BLACK)):
            allowed = {".": [EMPTY], "#": [EDGE], "X": [one], "O": [other], "?": [0, 1, 2, 3]}
            allowed |= {"x": [EMPTY, other, EDGE], "o": [EMPTY, one, EDGE]}
            table[np.ix_(*(allowed[mark] for mark in marks[:4] + marks[5:]))] = True
    places = np.array([[0, 1, 2], [3, -1, 4], [5, 6, 7]])
    for name in ("mirror", "flip", "transpose"):  # these make all eight symmetries
        table = table | table.transpose(np.delete(grids.SQUARE_MAPS[name](places), 4))
    return table.ravel()


_GOOD_SHAPES = _good_shapes()


@inlined
def _around(params: Ints, point: int) -> tuple[int, int, int, int, int, int, int, int]:
    up, down = point - params[ROW], point + params[ROW]
    left, right = point - RECORD, point + RECORD
    return up - RECORD, up, up + RECORD, left, right, down - RECORD, down, down + RECORD


@inlined
def _has_good_shape(state: Array, params: Ints, point: int) -> bool:
    code = 0
    for near in _around(params, point):
        code = 4 * code + state[near + COLOUR]
    return _GOOD_SHAPES[code]


@inlined
def _is_eye(state: Array, params: Ints, point: int, colour: int) -> bool:
    """Surrounded by `colour`, with too few enemies on the diagonals to make it false."""
    for near in neighbours(params, point):
        if not state[near + COLOUR] & colour:  # the edge has both colours
            return False
    enemies, is_at_edge, around = 0, False, _around(params, point)
    for corner in (around[0], around[2], around[5], around[7]):
        enemies += state[corner + COLOUR] == colour ^ BOTH
        is_at_edge |= state[corner + COLOUR] == EDGE
    return enemies + is_at_edge < 2


def _stones_joined(state: Array, params: Ints, point: int, colour: int) -> int:
    """The size of the chain that a move would make."""
    stones, latest, earlier, earliest = 1, NOWHERE, NOWHERE, NOWHERE
    for near in neighbours(params, point):
        head = int(state[near + HEAD])
        if state[near + COLOUR] == colour and head not in (latest, earlier, earliest):
            latest, earlier, earliest, stone = head, latest, earlier, state[head + NEXT]
            stones += 1
            while stone != head:
                stones, stone = stones + 1, state[stone + NEXT]
    return stones


def _is_sound(state: Array, params: Ints, point: int, colour: int) -> bool:
    return not is_self_atari(state, params, point, colour) and can_play(
        state, params, point, colour
    )


def _answer_to_atari(state: Array, params: Ints, last: int, colour: int) -> int:
    """Capture the last stone if it is in atari, or save a chain that it has put there."""
    point = last_liberty(state, params, last) if state[last + COLOUR] else NOWHERE
    if point and can_play(state, params, point, colour):
        return point
    for near in neighbours(params, last):
        escape = last_liberty(state, params, near) if state[near + COLOUR] == colour else NOWHERE
        if escape:
            point = counter_capture(state, params, near)
            if point and can_play(state, params, point, colour):
                return point
            if _is_sound(state, params, escape, colour):
                return escape
    return NOWHERE


def _shape_beside(state: Array, params: Ints, last: int, colour: int, bits: int) -> int:
    around = _around(params, last)
    for step in range(8):
        point = around[(bits + step * (bits >> 3 | 1)) & 7]  # an odd stride visits them all
        is_good = state[point + COLOUR] == EMPTY and _has_good_shape(state, params, point)
        if is_good and _is_sound(state, params, point, colour):
            return point
    return NOWHERE


def _is_worth_trying(state: Array, params: Ints, point: int, colour: int) -> bool:
    if state[point + LIBERTIES] == 0 and _is_eye(state, params, point, colour):
        return False
    is_sacrifice = is_self_atari(state, params, point, colour)
    if is_sacrifice and _stones_joined(state, params, point, colour) > _LARGEST_SACRIFICE:
        return False
    return can_play(state, params, point, colour)


def _at_random(state: Array, params: Ints, colour: int, bits: int) -> int:
    """A few draws, and then the cells in order from the last one drawn."""
    cells, cell = params[SIZE] ** 2, 0
    for tried in range(_RANDOM_TRIES + cells):
        if tried < _RANDOM_TRIES:
            bits = mix(bits)
            cell = pick(bits, cells)
        else:
            cell = cell + 1 if cell + 1 < cells else 0
        point = params[CELLS + cell]
        if state[point + COLOUR] == EMPTY and _is_worth_trying(state, params, point, colour):
            return cell
    return cells


def rollout(state: Array, params: Ints, bits: int, last_action: int) -> int:
    colour, size = BLACK + state[TURN], params[SIZE]
    if 0 <= last_action < size * size:
        last = params[CELLS + last_action]
        point = _answer_to_atari(state, params, last, colour)
        point = point or _shape_beside(state, params, last, colour, bits)
        if point:
            return cell_at(params, point)
    return _at_random(state, params, colour, bits)
