"""Go by Tromp and Taylor's rules, by default without suicide.

There is no agreement on dead stones: whatever stands on the board after two passes counts.
"""

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    count_bits,
    inlined,
    mix,
    pick,
    scratch,
)
from boardgym.games.go.board import (
    BLACK,
    BOARDS_SEEN,
    BOTH,
    CELLS,
    COLOUR,
    EMPTY,
    HALF_KOMI,
    HASH,
    HISTORY,
    HISTORY_LENGTH,
    KO,
    LANES,
    LIBERTIES,
    MAX_MOVES,
    MOVES,
    ONCE_HELD,
    PASSES,
    POSITIONAL,
    RECORD,
    SIMPLE,
    SIZE,
    SUICIDE,
    TURN,
    WHITE,
    can_play,
    place,
    record_board,
    remove_if_dead,
)
from boardgym.games.go.rollouts import rollout

MAX_SIZE = 19
PLANES = 4
MAX_RECORDS = (MAX_SIZE + 2) ** 2
AREA_WORDS = MAX_SIZE + 2
_WHITE_BITS = 32


@inlined
def _pass(params: Ints) -> int:
    return params[SIZE] * params[SIZE]


def mover(state: Array, params: Ints) -> int:
    """The move limit ends the game like two passes do, since the board is then scored."""
    return OVER if state[PASSES] == 2 or state[MOVES] == params[MAX_MOVES] else state[TURN]


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    colour, count, doubtful = BLACK + state[TURN], 0, 0
    doubts = scratch(MAX_RECORDS)
    # Most points are plainly legal or taken. Sorting those out needs no branch.
    for cell in range(_pass(params)):
        point = params[CELLS + cell]
        is_empty = state[point + COLOUR] == EMPTY
        is_plain = (state[point + LIBERTIES] > 0) & (state[point + ONCE_HELD] & colour == 0)
        out[count] = doubts[doubtful] = cell
        count += is_empty & is_plain
        doubtful += is_empty > is_plain
    for index in range(doubtful):
        out[count] = doubts[index]
        count += can_play(state, params, params[CELLS + doubts[index]], colour)
    out[count] = _pass(params)
    return count + 1


def sample(state: Array, params: Ints, bits: int) -> int:
    """Draw from all actions until one is legal."""
    while True:
        action = pick(bits, _pass(params) + 1)
        if action == _pass(params):
            return action
        point = params[CELLS + action]
        if state[point + COLOUR] == EMPTY and can_play(state, params, point, BLACK + state[TURN]):
            return action
        bits = mix(bits)


def apply(state: Array, params: Ints, action: int) -> None:
    if action == _pass(params):
        state[PASSES] += 1
    else:
        state[PASSES] = 0
        place(state, params, params[CELLS + action], BLACK + state[TURN])
        if params[SUICIDE]:
            remove_if_dead(state, params, params[CELLS + action])
    state[TURN] ^= 1
    state[MOVES] += 1
    if action != _pass(params) or params[KO] != POSITIONAL:
        record_board(state, params)


def find_areas(state: Array, params: Ints, areas: Ints) -> int:
    """Write both players' areas for `owner_at`, and return Black's lead.

    A point counts for a player if only that player's stones reach it through empty points. Each
    row is a word, with a bit for each of Black's points and another for each of White's.
    """
    size, empty = params[SIZE], scratch(AREA_WORDS)
    areas[0] = areas[size + 1] = 0
    for row in range(size):
        first, black, white = params[CELLS + row * size], 0, 0
        for column in range(size):
            colour = int(state[first + column * RECORD + COLOUR])
            black, white = black | (colour == BLACK) << column, white | (colour == WHITE) << column
        free = ~(black | white) & (1 << size) - 1
        areas[row + 1], empty[row + 1] = black | white << _WHITE_BITS, free | free << _WHITE_BITS
    grown = 1
    while grown:
        grown = 0
        for row in range(1, size + 1):
            beside = areas[row] << 1 | areas[row] >> 1 | areas[row - 1] | areas[row + 1]
            new = beside & empty[row] & ~areas[row]
            areas[row], grown = areas[row] | new, grown | new
    lead = 0
    for row in range(1, size + 1):
        lead += count_bits(areas[row]) - 2 * count_bits(areas[row] >> _WHITE_BITS)
    return lead


@inlined
def owner_at(areas: Ints, row: int, column: int) -> int:
    """1 for Black, -1 for White, and 0 for neither."""
    return (areas[row + 1] >> column & 1) - (areas[row + 1] >> column + _WHITE_BITS & 1)


def _black_lead(state: Array, params: Ints) -> int:
    return find_areas(state, params, scratch(AREA_WORDS))


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    areas = scratch(AREA_WORDS)
    find_areas(state, params, areas)
    for cell in range(len(out)):
        row, column = divmod(cell, params[SIZE])
        out[cell] = owner_at(areas, row, column) * (1 - 2 * player)


def margin(state: Array, params: Ints, player: int) -> float:
    """The lead in area, after komi."""
    return (_black_lead(state, params) - params[HALF_KOMI] / 2) * (1 - 2 * player)


def returns(state: Array, params: Ints, out: Floats) -> None:
    lead = 2 * _black_lead(state, params) - params[HALF_KOMI]
    result = int(lead > 0) - int(lead < 0)
    out[0], out[1] = result, -result


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    own, has_passed = BLACK + player, state[PASSES] > 0
    for row in range(params[SIZE]):
        first = params[CELLS + row * params[SIZE]]
        for column in range(params[SIZE]):
            colour = state[first + column * RECORD + COLOUR]
            planes[row, column, 0] = colour == own
            planes[row, column, 1] = colour == own ^ BOTH
            planes[row, column, 2] = player == 0
            planes[row, column, 3] = has_passed


def key(state: Array, params: Ints) -> int:
    """Earlier boards forbid moves, so they count too."""
    value = state[TURN] + 2 * state[PASSES] + 8 * state[MOVES]
    for lane in range(LANES):
        start, total = params[HISTORY] + lane * params[HISTORY_LENGTH], 0
        for entry in state[start : start + state[BOARDS_SEEN]]:
            total += entry
        if params[KO] == SIMPLE and state[BOARDS_SEEN] > 1:  # then the order matters too
            total += 3 * state[start + state[BOARDS_SEEN] - 2]
        value = mix(mix(value) ^ total << 16 ^ state[HASH + lane])
    return value


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    key=key,
    sample=sample,
    margin=margin,
    ownership=ownership,
    rollout=rollout,
)
