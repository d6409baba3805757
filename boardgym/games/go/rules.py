"""Go by Tromp and Taylor's rules, by default without suicide.

There is no agreement on dead stones: whatever stands on the board after two passes counts.
"""

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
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
    EDGE,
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
    POINTS,
    POSITIONAL,
    RECORD,
    SIMPLE,
    SIZE,
    SUICIDE,
    TURN,
    WHITE,
    can_play,
    neighbours,
    place,
    record_board,
    remove_if_dead,
)
from boardgym.games.go.rollouts import rollout

MAX_SIZE = 19
PLANES = 4
MAX_RECORDS = (MAX_SIZE + 2) ** 2
_UNSEEN = -1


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


def find_owners(state: Array, params: Ints, owners: Ints) -> int:
    """Write the colours that each record has, or reaches through empty points; return Black's lead.

    A point counts for a player if it has only that player's colour.
    """
    region, lead = scratch(MAX_RECORDS), 0
    for record in range((params[SIZE] + 2) ** 2):
        owners[record] = _UNSEEN
    for cell in range(_pass(params)):
        region[0] = point = params[CELLS + cell]
        if owners[(point - POINTS) // RECORD] != _UNSEEN:
            continue
        colours = owners[(point - POINTS) // RECORD] = state[point + COLOUR]
        area, visited = 1, int(colours != EMPTY)
        while visited < area:
            for near in neighbours(params, region[visited]):
                colour = state[near + COLOUR]
                colours |= colour if colour != EDGE else EMPTY
                if colour == EMPTY and owners[(near - POINTS) // RECORD] == _UNSEEN:
                    owners[(near - POINTS) // RECORD], region[area] = EMPTY, near
                    area += 1
            visited += 1
        for index in range(area):
            owners[(region[index] - POINTS) // RECORD] = colours
        lead += area * (int(colours == BLACK) - int(colours == WHITE))
    return lead


def _black_lead(state: Array, params: Ints) -> int:
    return find_owners(state, params, scratch(MAX_RECORDS))


def ownership(state: Array, params: Ints, player: int, out: Array) -> None:
    owners, own = scratch(MAX_RECORDS), BLACK + player
    find_owners(state, params, owners)
    for cell in range(len(out)):
        colours = owners[(params[CELLS + cell] - POINTS) // RECORD]
        out[cell] = int(colours == own) - int(colours == own ^ BOTH)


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
