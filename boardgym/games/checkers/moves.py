"""The legal steps and jumps.

An action is `4 * (squares * passed + square) + direction`, as the mover sees the board. `passed`
counts the empty squares that a flying king crosses, and is 0 for every other move.
"""

from boardgym.authoring import (
    Array,
    Ints,
    bit,
    count_bits,
    each_bit,
    inlined,
    nth_bit,
    pick,
    scratch,
)
from boardgym.games.checkers.layout import (
    BIT_OF,
    BOARD,
    IS_INTERNATIONAL,
    KINGS,
    MOVERS,
    MUST_JUMP,
    ROW,
    SQUARES,
    TAKEN,
    TURN,
    UP_RIGHT,
    opposite,
    seen_by,
    shifted,
    stride,
)

MOST_PASSED = 8
_STACK = 400  # twenty jumps deep, with at most seventeen landings waiting at each


@inlined
def empty_squares(state: Array, params: Ints) -> int:
    return params[BOARD] & ~(state[0] | state[1] | state[TAKEN])


@inlined
def _action(state: Array, params: Ints, index: int, direction: int) -> int:
    square = seen_by(state[TURN], index, params)
    return 4 * square + (opposite(direction) if state[TURN] else direction)


@inlined
def path_of(state: Array, params: Ints, action: int) -> tuple[int, int, int]:
    """The bits where a legal action starts and ends, and the distance between bits on its way."""
    square, direction, length = action >> 2, action & 3, 1 + state[MUST_JUMP]
    while square >= params[SQUARES]:
        square -= params[SQUARES]
        length += 1
    if state[TURN]:
        square, direction = params[SQUARES] - 1 - square, opposite(direction)
    step = stride(direction, params[ROW]) * (-1 if direction <= UP_RIGHT else 1)
    source = BIT_OF[params[ROW], square]
    return source, source + length * step, step


@inlined
def _facing(state: Array, pieces: int, direction: int) -> int:
    """Those of the mover's `pieces` that may step that way."""
    return pieces if direction >> 1 == state[TURN] else pieces & state[KINGS]


def find_jumps(state: Array, params: Ints, pieces: int) -> bool:
    """Note which of the mover's `pieces` can jump, and return whether any can."""
    row, empty, found = params[ROW], empty_squares(state, params), 0
    for direction in range(4):
        back = opposite(direction)
        starts = shifted(shifted(empty, back, row) & state[1 - state[TURN]], back, row)
        if params[IS_INTERNATIONAL]:
            movers, kings = starts & pieces, pieces & state[KINGS]
            while kings and starts:
                starts = shifted(starts & empty, back, row)
                movers |= starts & kings
        else:
            movers = starts & _facing(state, pieces, direction)
        state[MOVERS + direction] = movers
        found |= movers
    state[MUST_JUMP] = found != 0
    return found != 0


@inlined
def find_steps(state: Array, params: Ints) -> bool:
    """Note which of the mover's pieces can step, and return whether any can."""
    empty, found = empty_squares(state, params), 0
    for direction in range(4):
        starts = shifted(empty, opposite(direction), params[ROW])
        state[MOVERS + direction] = starts & _facing(state, state[state[TURN]], direction)
        found |= state[MOVERS + direction]
    return found != 0


def _first_met(piece: int, flies: bool, direction: int, empty: int, row: int) -> tuple[int, int]:
    """The square that a piece would jump, and how many empty ones lie before it."""
    square, passed = shifted(piece, direction, row), 0
    while flies and square & empty:
        square, passed = shifted(square, direction, row), passed + 1
    return square, passed


def _most_jumps(piece: int, flies: bool, enemies: int, empty: int, row: int) -> int:
    """The longest capture from the one square in `piece`, by the international rules."""
    pieces, survivors = scratch(_STACK), scratch(_STACK)
    pieces[0], survivors[0], waiting, most = piece, enemies, 1, 0
    while waiting:
        waiting -= 1
        here, left = pieces[waiting], survivors[waiting]
        most = max(most, count_bits(enemies ^ left))
        for direction in range(4):
            victim = _first_met(here, flies, direction, empty, row)[0] & left
            landing = shifted(victim, direction, row) & empty
            while landing:
                pieces[waiting], survivors[waiting] = landing, left ^ victim
                waiting += 1
                landing = shifted(landing, direction, row) & empty if flies else 0
    return most


def _international_moves(state: Array, params: Ints, out: Ints) -> int:
    """With flying kings, and only the jumps that begin a longest capture."""
    row, enemies, count, best = params[ROW], state[1 - state[TURN]], 0, 0
    for direction in range(4):
        for index in each_bit(state[MOVERS + direction]):
            piece, victim, passed = bit(index), 0, 0
            flies, empty = piece & state[KINGS] != 0, empty_squares(state, params) | piece
            if state[MUST_JUMP]:
                victim, passed = _first_met(piece, flies, direction, empty, row)
            landing = shifted(victim or piece, direction, row)
            while landing:
                more = _most_jumps(landing, flies, enemies ^ victim, empty, row) if victim else 0
                if more > best:
                    count, best = 0, more
                if more == best:
                    flight = 4 * params[SQUARES] * passed
                    out[count] = _action(state, params, index, direction) + flight
                    count += 1
                landing = shifted(landing, direction, row) & empty if flies else 0
                passed += 1
    return count


@inlined
def _is_plain(state: Array, params: Ints) -> bool:
    """Whether each piece in `MOVERS` has exactly one legal move in that direction."""
    return not (params[IS_INTERNATIONAL] and state[MUST_JUMP] | state[KINGS] & state[state[TURN]])


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    if not _is_plain(state, params):
        return _international_moves(state, params, out)
    count = 0
    for direction in range(4):
        for index in each_bit(state[MOVERS + direction]):
            out[count] = _action(state, params, index, direction)
            count += 1
    return count


def captures(state: Array, params: Ints, out: Ints) -> int:
    return legal_actions(state, params, out) if state[MUST_JUMP] else 0


def sample(state: Array, params: Ints, bits: int) -> int:
    if not _is_plain(state, params):
        return -1
    total = 0
    for direction in range(4):
        total += count_bits(state[MOVERS + direction])
    rank, chosen = pick(bits, total), 0
    while rank >= count_bits(state[MOVERS + chosen]):
        rank -= count_bits(state[MOVERS + chosen])
        chosen += 1
    return _action(state, params, nth_bit(state[MOVERS + chosen], rank), chosen)
