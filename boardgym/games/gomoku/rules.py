"""Freestyle gomoku, or the standard game, where a longer line does not count.

Left out: the opening protocols, and renju's moves that are forbidden to Black.
"""

import numpy as np

from boardgym.authoring import OVER, Array, Floats, Ints, Rules, count_bits, inlined, mix, pick

MIN_SIZE, MAX_SIZE = 3, 25
SIZE, LINE, EXACT = range(3)  # the parameters
# The state. A cell is 0, or its owner plus 1; so is the winner.
MOVER, WINNER, FULL_ROWS, MORE_STONES, CELLS = range(5)
# A byte cannot count the stones, so they are `FULL_ROWS * size + MORE_STONES`.
DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
_TRIES = 4
# What a line that the other side has not blocked is worth, by the stones that it lacks.
_LINE_VALUES = np.array([0, 64, 12, 3, 1])
_WINNING = 1000
# A feature is a line that lacks few stones and is not blocked: whose it is, how many it lacks, and
# the kind of each end. That tells whether its last cell is filled, and what lies beyond.
_MOST_LACKING = 3
_BLOCKED, _EMPTY, _FILLED, _BEYOND = range(4)
_END_KINDS = 2 * _BEYOND
FEATURES = 2 * _MOST_LACKING * _END_KINDS**2


def mover(state: Array, params: Ints) -> int:
    return state[MOVER]


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    count = 0
    for cell in range(np.uint64(params[SIZE] * params[SIZE])):
        out[np.uint64(count)] = cell
        count += state[np.uint64(CELLS + cell)] == 0
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    for _ in range(_TRIES):
        cell = pick(bits, params[SIZE] * params[SIZE])
        if state[CELLS + cell] == 0:
            return cell
        bits = mix(bits)
    return -1


@inlined
def _run(state: Array, size: int, row: int, column: int, down: int, right: int) -> int:
    """How many stones like this cell's lie beyond it."""
    stone, length = state[CELLS + row * size + column], 0
    row, column = row + down, column + right
    while 0 <= row < size and 0 <= column < size and state[CELLS + row * size + column] == stone:
        row, column, length = row + down, column + right, length + 1
    return length


def winning_direction(state: Array, params: Ints, cell: int) -> int:
    """The index in `DIRECTIONS` of a winning line through the stone on `cell`; -1 if none."""
    size = params[SIZE]
    row, column = cell // size, cell % size
    for index in range(len(DIRECTIONS)):
        down, right = DIRECTIONS[index]
        length = 1 + _run(state, size, row, column, down, right)
        length += _run(state, size, row, column, -down, -right)
        if length == params[LINE] or (length > params[LINE] and not params[EXACT]):
            return index
    return -1


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[MOVER]
    state[CELLS + action] = player + 1
    state[MORE_STONES] += 1
    if state[MORE_STONES] == params[SIZE]:
        state[FULL_ROWS], state[MORE_STONES] = state[FULL_ROWS] + 1, 0
    if winning_direction(state, params, action) >= 0:
        state[WINNER] = player + 1
    state[MOVER] = OVER if state[WINNER] or state[FULL_ROWS] == params[SIZE] else 1 - player


def returns(state: Array, params: Ints, out: Floats) -> None:
    if state[WINNER]:
        out[state[WINNER] - 1], out[2 - state[WINNER]] = 1, -1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    flat, cells = planes.flat, state[CELLS:]
    for cell in range(len(cells)):
        flat[2 * cell] = cells[cell] == player + 1
        flat[2 * cell + 1] = cells[cell] == 2 - player


def moves_left(state: Array, params: Ints) -> int:
    return (params[SIZE] - state[FULL_ROWS]) * params[SIZE] - state[MORE_STONES]


@inlined
def _value(state: Array, params: Ints, player: int, stones: int) -> int:
    lacking = params[LINE] - stones
    if lacking == 1 and player == state[MOVER]:
        return _WINNING
    return _LINE_VALUES[min(lacking, len(_LINE_VALUES) - 1)]


def _value_along(state: Array, params: Ints, first: int, step: int, length: int) -> int:
    """For Black, over a window that slides along `length` cells."""
    line, black, white, total = params[LINE], 0, 0, 0
    for index in range(length):
        entering = state[CELLS + first + index * step]
        black, white = black + (entering == 1), white + (entering == 2)
        if index >= line - 1:
            if black and not white:
                total += _value(state, params, 0, black)
            elif white and not black:
                total -= _value(state, params, 1, white)
            leaving = state[CELLS + first + (index - line + 1) * step]
            black, white = black - (leaving == 1), white - (leaving == 2)
    return total


@inlined
def _track(size: int, number: int) -> tuple[int, int, int]:
    """The first cell, the step and the length of a row, column or diagonal; there are 6 × size."""
    kind, index = number // size, number % size
    if kind < 2:
        return (index, size, size) if kind else (index * size, 1, size)
    if kind < 4:
        return (index, size + 1, size - index) if kind == 2 else (index, size - 1, index + 1)
    length = size - index if index else 0  # these start at the sides, below the top row
    if kind == 4:
        return index * size, size + 1, length
    return (index + 1) * size - 1, size - 1, length


def open_lines(state: Array, params: Ints, player: int) -> float:
    total = 0
    for number in range(6 * params[SIZE]):
        first, step, length = _track(params[SIZE], number)
        total += _value_along(state, params, first, step, length)
    return -total if player else total


@inlined
def _end_kind(stones: int, usable: int, last: int, beyond: int) -> int:
    outside = _FILLED if stones >> beyond & 1 else _EMPTY if usable >> beyond & 1 else _BLOCKED
    return (stones >> last & 1) * _BEYOND + outside


def _list_lines(stones: int, usable: int, line: int, side: int, out: Ints, count: int) -> int:
    """Of one track, whose cells are the bits from 1 up."""
    start, window = 1, ((1 << line) - 1) << 1
    while count_bits(stones >> start) >= max(1, line - _MOST_LACKING):
        lacking = line - count_bits(stones & window)
        if usable & window == window and 0 < lacking <= min(_MOST_LACKING, line - 1):
            one = _end_kind(stones, usable, start, start - 1)
            other = _end_kind(stones, usable, start + line - 1, start + line)
            ends = min(one, other) * _END_KINDS + max(one, other)
            out[count] = (side * _MOST_LACKING + lacking - 1) * _END_KINDS**2 + ends
            count += 1
        start, window = start + 1, window << 1
    return count


def line_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    count = 0
    for number in range(6 * params[SIZE]):
        first, step, length = _track(params[SIZE], number)
        own, other, cells = 0, 0, ((1 << length) - 1) << 1
        for index in range(length):
            stone = state[np.uint64(CELLS + first + index * step)]
            own |= (stone == player + 1) << index + 1
            other |= (stone == 2 - player) << index + 1
        count = _list_lines(own, cells & ~other, params[LINE], 0, out, count)
        count = _list_lines(other, cells & ~own, params[LINE], 1, out, count)
    return count


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    sample=sample,
    moves_left=moves_left,
)
