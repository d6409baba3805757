"""What a residual net sees of Go: liberties, ladders and area, much as in KataGo (Wu, 2019)."""

import math

import numpy as np

from boardgym.authoring import Array, BoardFeatures, Ints, scratch
from boardgym.games.go import board as at
from boardgym.games.go.board import BLACK, BOTH, CELLS, COLOUR, EMPTY, POINTS, RECORD, SIZE
from boardgym.games.go.rules import AREA_WORDS, MAX_RECORDS, find_areas, owner_at
from boardgym.games.go.tactics import MANY, NOWHERE, is_self_atari, liberties, loses_ladder

# Each side has a plane for its stones, then for those with one, two and three liberties.
_STONES, _SELF_ATARI, _TERRITORY, _SIDE = 0, MANY, MANY + 1, MANY + 2
_ILLEGAL, _LADDERED, _STARTS_LADDER, _PLANES = range(2 * _SIDE, 2 * _SIDE + 4)
_KOMI, _HAS_PASSED, _PASSING_WINS, _LEAD, _CLOCK, _SMALLNESS, _NUMBERS = range(7)
_BOARD_WORDS = POINTS + RECORD * MAX_RECORDS + 3  # enough for a state of int64, as in Python


def _would_lose_ladder(state: Array, params: Ints, prey: int, attack: int) -> bool:
    """Plays the ladder out on a copy of the board, which is made four numbers at a time."""
    trial, at_word = scratch(_BOARD_WORDS), np.uint64(0)
    for word in state[: params[at.HISTORY] + 3 & -4].view(np.int64):
        trial[at_word], at_word = word, at_word + np.uint64(1)
    return loses_ladder(trial.view(state.dtype), params, prey, attack)


def _write_chain(state: Array, params: Ints, head: int, own: int, planes: Array) -> None:
    count, first, second, _ = liberties(state, params, head, MANY)
    side, is_laddered = 0 if state[head + COLOUR] == own else _SIDE, False
    if count == 1:
        is_laddered = _would_lose_ladder(state, params, head, NOWHERE)
    for attack in (first, second):
        if count == 2 and _would_lose_ladder(state, params, head, attack):
            is_laddered = True
            if side:
                planes[at.cell_at(params, attack), _STARTS_LADDER] = 1
    stone = head
    while True:
        cell = planes[at.cell_at(params, stone)]
        cell[side + _STONES] = cell[side + _STONES + count % MANY] = 1
        cell[_LADDERED], stone = is_laddered, state[stone + at.NEXT]
        if stone == head:
            return


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    own, areas, sign, size = BLACK + player, scratch(AREA_WORDS), 1 - 2 * player, params[SIZE]
    lead = sign * (find_areas(state, params, areas) - params[at.HALF_KOMI] / 2)
    for row in range(size):
        for column in range(size):
            cell, point = planes[row * size + column], params[CELLS + row * size + column]
            if state[point + COLOUR] == EMPTY:
                owner = sign * owner_at(areas, row, column)
                cell[_ILLEGAL] = not at.can_play(state, params, point, own)
                cell[_TERRITORY], cell[_SIDE + _TERRITORY] = owner > 0, owner < 0
                if state[point + at.LIBERTIES] < 2:
                    cell[_SELF_ATARI] = is_self_atari(state, params, point, own)
                    cell[_SIDE + _SELF_ATARI] = is_self_atari(state, params, point, own ^ BOTH)
            elif state[point + at.HEAD] == point:
                _write_chain(state, params, point, own, planes)
    numbers[_KOMI] = -sign * params[at.HALF_KOMI] / 15
    numbers[_HAS_PASSED] = state[at.PASSES] > 0
    numbers[_PASSING_WINS] = numbers[_HAS_PASSED] * (int(lead > 0) - int(lead < 0))
    numbers[_LEAD] = math.tanh(lead / (2 * size))
    numbers[_CLOCK] = (state[at.MOVES] / params[at.MAX_MOVES]) ** 8
    numbers[_SMALLNESS] = 9 / size - 1


BOARD_FEATURES = BoardFeatures(write, _PLANES, _NUMBERS)
