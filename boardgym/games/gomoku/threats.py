"""What searches need of five in a row: its forcing moves, the moves worth trying, and features.

All of it is worked out from the stones for each position, which keeps states small and steps fast.
A *track* is a whole row, column or diagonal, with a bit for each cell: Black's stones in the low
half of a word and White's in the high half, each after `REACH` bits of wall.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from boardgym.authoring import Array, Ints, count_bits, each_bit, inlined, scratch
from boardgym.games.gomoku import rules
from boardgym.games.gomoku.patterns import (
    BUILDING_FOUR,
    DIGITS,
    FIVE,
    FORCE,
    FOUR,
    PATTERN,
    PATTERNS,
    PLAIN_FOUR,
    PROMISE,
    QUIET,
    REACH,
    SHAPE,
    SHAPES,
    SPAN,
    TERNARY,
    WINS_IN_THREE,
)
from boardgym.games.gomoku.rules import CELLS, EXACT, MAX_SIZE, MOVER, SIZE

FEATURES = 2 * SHAPES
_HALF = 32
_LOW_HALF, _WINDOW = (1 << _HALF) - 1, (1 << SPAN) - 1
_MOST_CELLS, _MOST_TRACKS = MAX_SIZE**2, 2 * MAX_SIZE
_TRACK_WORDS, _MOST_LISTED = 4 * _MOST_TRACKS, 4 * _MOST_CELLS
_ATTACK, _DEFENCE = 500, 400  # the weights of a move's promise for the mover, and for the other
_at: Any = np.uint64  # an unsigned index spares the test for a negative one


@inlined
def _mover(state: Array) -> int:
    return np.int64(state[MOVER])  # type: ignore[return-value]


@inlined
def _tracks_through(size: int, cell: int) -> tuple[tuple[Any, Any], ...]:
    """Returns each track, as 4 × its number + its direction, and the cell's place on it."""
    row = np.int64(np.uint32(cell) // np.uint32(size))
    column = cell - row * size
    falling, rising = 4 * (column - row + size - 1) + 2, 4 * (column + row) + 3
    return (4 * row, column), (4 * column + 1, row), (falling, column), (rising, column)


@inlined
def _course(size: int, track: int) -> tuple[int, int, int]:
    """Returns the cell of a track's place 0, the step to the next, and the bits on the board."""
    direction, number = track & 3, track >> 2
    start = max(number - size + 1, 0)
    inside = (1 << size) - 1 if direction < 2 else (2 << min(number, size - 1)) - (1 << start)
    first = number * (size, 1, -size, size)[direction] + (direction == 2) * size * (size - 1)
    return first, (1, size, size + 1, 1 - size)[direction], inside


@inlined
def _fill_tracks(state: Array, size: int, tracks: Ints) -> None:
    stones, count = scratch(_MOST_CELLS), 0
    for cell in range(size * size):
        stones[_at(count)] = cell
        count += state[_at(CELLS + cell)] != 0
    for track in range(8 * size):
        tracks[track] = 0
    for index in range(count):
        stone = 1 << REACH + _HALF * int(state[_at(CELLS + stones[index])] == 2)
        for track, place in _tracks_through(size, stones[index]):
            tracks[_at(track)] |= stone << place


@inlined
def _sides(stones: int, inside: int, player: int) -> tuple[int, int]:
    """Returns the bits of a track that are `player`'s, and those that block it."""
    other = stones >> _HALF * (1 - player) & _LOW_HALF
    return stones >> _HALF * player & _LOW_HALF, other | ~(inside << REACH)


@inlined
def _pattern(exact: int, own: int, blocked: int, place: int) -> int:
    line = TERNARY[own >> place & _WINDOW] + 2 * TERNARY[blocked >> place & _WINDOW]
    return np.int64(PATTERN[_at(exact), _at(line)])  # type: ignore[return-value]


def _survey(params: Ints, tracks: Ints, player: int, patterns: Ints, cells: Ints) -> int:
    """Lists the empty cells where `player` would make something, and writes all `patterns`."""
    size, exact, count = params[SIZE], params[EXACT], 0
    for cell in range(size * size):
        patterns[cell] = 0
    used, found = scratch(_TRACK_WORDS), 0
    for track in range(8 * size):
        used[_at(found)] = track
        found += tracks[track] >> _HALF * player & _LOW_HALF != 0
    for index in range(found):
        first, step, inside = _course(size, used[index])
        own, blocked = _sides(tracks[_at(used[index])], inside, player)
        near, digit = own | own << 1 | own >> 1, DIGITS[used[index] & 3]
        for place in each_bit(((near | near << 3 | near >> 3) & ~(own | blocked)) >> REACH):
            patterns[_at(first + place * step)] += digit * _pattern(exact, own, blocked, place)
    for cell in range(size * size):
        cells[_at(count)] = cell
        count += patterns[cell] != 0
    return count


def _completions(params: Ints, tracks: Ints, player: int, stones: int, out: Ints) -> int:
    """Lists the cells that add to so many `stones` of a line of five; some perhaps twice."""
    size, count = params[SIZE], 0
    for track in range(8 * size):
        if count_bits(tracks[track] >> _HALF * player & _LOW_HALF) >= stones:
            first, step, inside = _course(size, track)
            own, blocked = _sides(tracks[track], inside, player)
            near, least = own | own << 1 | own >> 1, FIVE if stones == 4 else FOUR
            for place in each_bit(((near | near << 1 | near >> 1) & ~(own | blocked)) >> REACH):
                out[_at(count)] = first + place * step
                count += _pattern(params[EXACT], own, blocked, place) >= least
    return count


@inlined
def _force(params: Ints, tracks: Ints, player: int, cell: int) -> int:
    patterns = 0
    for track, place in _tracks_through(params[SIZE], cell):
        own, blocked = _sides(tracks[_at(track)], _course(params[SIZE], track)[2], player)
        patterns = PATTERNS * patterns + _pattern(params[EXACT], own, blocked, place)
    return FORCE[SHAPE[patterns]]


@inlined
def _wins_or_blocks(params: Ints, tracks: Ints, player: int, cells: Ints, out: Ints) -> bool:
    """Writes the cell that completes the player's five, or else the other's, if there is one."""
    for side in range(2):
        if _completions(params, tracks, player ^ side, 4, cells):
            out[0] = cells[0]
            return True
    return False


def in_check(state: Array, params: Ints) -> bool:
    """Whether the other has a four."""
    tracks, cells = scratch(_TRACK_WORDS), scratch(_MOST_LISTED)
    _fill_tracks(state, params[SIZE], tracks)
    return _completions(params, tracks, 1 - _mover(state), 4, cells) > 0


def forcing_moves(state: Array, params: Ints, out: Ints) -> int:
    """The move that wins soonest or blocks a four, or else the fours that build a further threat.

    Playing these out finds the victories by continuous fours.
    """
    tracks, cells, player = scratch(_TRACK_WORDS), scratch(_MOST_LISTED), _mover(state)
    _fill_tracks(state, params[SIZE], tracks)
    if _wins_or_blocks(params, tracks, player, cells, out):
        return 1
    count = 0
    for index in range(_completions(params, tracks, player, 3, cells)):
        force = _force(params, tracks, player, cells[index])
        if force == WINS_IN_THREE:  # as is any cell that is listed twice
            out[0] = cells[index]
            return 1
        out[count] = cells[index]
        count += force == BUILDING_FOUR
    return count


def candidates(state: Array, params: Ints, out: Ints) -> int:
    """The cells where either side would make something. Against an open three, only the fours."""
    tracks, cells, player = scratch(_TRACK_WORDS), scratch(_MOST_LISTED), _mover(state)
    _fill_tracks(state, params[SIZE], tracks)
    if _wins_or_blocks(params, tracks, player, cells, out):
        return 1
    own, other, least = scratch(_MOST_CELLS), scratch(_MOST_CELLS), QUIET
    ours = _survey(params, tracks, player, own, cells)
    theirs = _survey(params, tracks, 1 - player, other, cells[ours:])
    for index in range(ours + theirs):
        cell = _at(cells[index])
        if FORCE[SHAPE[own[cell]]] == WINS_IN_THREE:
            out[0] = cell
            return 1
        least = PLAIN_FOUR if FORCE[SHAPE[other[cell]]] == WINS_IN_THREE else least
    count = 0
    for index in range(ours + theirs):
        cell = cells[index]
        attack, defence = SHAPE[_at(own[_at(cell)])], SHAPE[_at(other[_at(cell)])]
        out[_at(count)] = cell + (_ATTACK * PROMISE[attack] + _DEFENCE * PROMISE[defence] << 32)
        is_new = (index < ours) | (attack == 0)
        count += is_new & (max(FORCE[attack], FORCE[defence]) >= least)
    return count or rules.legal_actions(state, params, out)


def shape_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    """Each side's shape on each empty cell."""
    tracks, patterns, count = scratch(_TRACK_WORDS), scratch(_MOST_CELLS), 0
    cells = scratch(_MOST_CELLS)
    _fill_tracks(state, params[SIZE], tracks)
    for side in range(2):
        for index in range(_survey(params, tracks, player ^ side, patterns, cells)):
            out[_at(count)] = side * SHAPES + SHAPE[_at(patterns[_at(cells[index])])]
            count += 1
    return count


RULES = replace(
    rules.RULES,
    captures=forcing_moves,
    candidates=candidates,
    in_check=in_check,
)
