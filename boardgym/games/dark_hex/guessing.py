"""Draws the other player's stones and tries, to fit all that one player has seen.

The player knows how many stones the other has, where some are and by when those were placed, and
that they do not yet join their edges. Working lists have cells in the knowing player's frame.
"""

from boardgym.authoring import Array, Ints, bit, mix, pick, scratch
from boardgym.games.dark_hex.layout import (
    COUNT,
    MAX_SIZE,
    has_tried,
    note_try,
    nth_try,
    record,
)
from boardgym.games.hex.rules import (
    EMPTY,
    ENDED,
    SIDE,
    SIZE,
    STEPS,
    TURN,
    has_stone,
    place,
    transposed,
)

_MAX_CELLS = MAX_SIZE * MAX_SIZE
_UNKNOWN = -1
_FREE_DRAWS = 30  # before a path is kept open, which always works but is not uniform


def _below(rng: Ints, count: int) -> int:
    rng[0] = mix(rng[0])
    return pick(rng[0], count)


def _take(rng: Ints, cells: Ints, count: int) -> int:
    """Returns one of the first `count` cells at random, and moves it to the end of them."""
    index = _below(rng, count)
    cells[index], cells[count - 1] = cells[count - 1], cells[index]
    return cells[count - 1]


def _open_path(state: Array, params: Ints, player: int, is_kept: Ints) -> None:
    """Mark a path between the player's edges with the fewest untried cells.

    While it stays open the other player has not won. The true position leaves some path open, so
    the cheapest one leaves room for all hidden stones.
    """
    size, start = params[SIZE], record(params[SIZE], player)
    cost, previous = scratch(_MAX_CELLS), scratch(_MAX_CELLS)
    for cell in range(size * size):
        cost[cell], previous[cell] = 2 * _MAX_CELLS, _UNKNOWN
    has_changed = True
    while has_changed:
        has_changed = False
        for cell in range(size * size):
            step = 0 if has_tried(state, start, cell) else 1
            if step == 0 and not has_stone(state, player, cell):
                continue
            if cell < size and step < cost[cell]:
                cost[cell], has_changed = step, True
            for down, right in STEPS:
                row, column = cell // size + down, cell % size + right
                near = row * size + column
                if 0 <= row < size and 0 <= column < size and cost[near] + step < cost[cell]:
                    cost[cell], previous[cell], has_changed = cost[near] + step, near, True
    cell = size * size - 1
    for other in range(size * size - size, size * size):
        cell = other if cost[other] < cost[cell] else cell
    while cell != _UNKNOWN:
        is_kept[cell], cell = 1, previous[cell]


def _date_found_stones(state: Array, params: Ints, player: int, rng: Ints, stones: Ints) -> int:
    """Give each stone that the player ran into an earlier turn; return the other's turns so far."""
    start, free = record(params[SIZE], player), scratch(_MAX_CELLS)
    turns = free_turns = player  # White has seen one more turn go by
    free[0] = 0
    for index in range(state[start + COUNT]):
        cell, is_blocked = nth_try(state, start, index)
        if is_blocked:
            stones[_take(rng, free, free_turns)] = cell
            free_turns -= 1
        else:
            free[free_turns] = turns
            turns, free_turns = turns + 1, free_turns + 1
    return turns if state[TURN] == player else turns - 1


def _set_board(state: Array, params: Ints, player: int, stones: Ints, count: int) -> None:
    """Places the player's own stones, and the first `count` of `stones` for the other."""
    start = record(params[SIZE], player)
    for word in range(2 * SIDE):
        state[word] = 0
    for cell in range(params[SIZE] * params[SIZE]):
        state[EMPTY + (cell >> 6)] |= bit(cell & 63)
        state[SIDE + EMPTY + (cell >> 6)] |= bit(cell & 63)
    state[ENDED] = 0
    for index in range(state[start + COUNT]):
        cell, is_blocked = nth_try(state, start, index)
        if not is_blocked:
            place(state, params, player, cell)
    for turn in range(count):
        place(state, params, 1 - player, transposed(params, stones[turn]))


def _draw_stones(state: Array, params: Ints, player: int, rng: Ints, stones: Ints) -> int:
    """Put the other player's stones on the board, and in `stones` by turn; return how many."""
    start, cells = record(params[SIZE], player), params[SIZE] * params[SIZE]
    found, is_kept, untried = scratch(_MAX_CELLS), scratch(_MAX_CELLS), scratch(_MAX_CELLS)
    for cell in range(cells):
        found[cell], is_kept[cell] = _UNKNOWN, 0
    count = _date_found_stones(state, params, player, rng, found)
    for draw in range(_FREE_DRAWS + 1):
        if draw == _FREE_DRAWS:
            _open_path(state, params, player, is_kept)
        left = 0
        for cell in range(cells):
            if not (has_tried(state, start, cell) or is_kept[cell]):
                untried[left], left = cell, left + 1
        for turn in range(count):
            stones[turn] = found[turn]
            if found[turn] == _UNKNOWN:
                stones[turn], left = _take(rng, untried, left), left - 1
        _set_board(state, params, player, stones, count)
        if not state[ENDED]:
            break
    return count


def determinize(state: Array, params: Ints, player: int, bits: int) -> None:
    if state[ENDED]:  # all is shown
        return
    rng, stones, unseen = scratch(1), scratch(_MAX_CELLS), scratch(_MAX_CELLS)
    rng[0] = bits
    turns = _draw_stones(state, params, player, rng, stones)

    # The other player ran into this one's stones as often as a random player would.
    size = params[SIZE]
    own, other = record(size, player), record(size, 1 - player)
    for word in range(other, other + record(size, 1) - record(size, 0)):
        state[word] = 0
    index = placed = unseen_count = 0
    for turn in range(turns):
        while placed < turn + 1 - player:
            cell, is_blocked = nth_try(state, own, index)
            index += 1
            if not is_blocked:
                unseen[unseen_count], unseen_count, placed = cell, unseen_count + 1, placed + 1
        while _below(rng, size * size - state[other + COUNT]) < unseen_count:
            note_try(state, other, transposed(params, _take(rng, unseen, unseen_count)), True)
            unseen_count -= 1
        note_try(state, other, transposed(params, stones[turn]), False)
