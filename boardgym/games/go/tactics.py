"""Liberties, ataris and ladders, which the rollout policy and a net's features both read."""

from boardgym.authoring import Array, Ints, inlined
from boardgym.games.go.board import (
    BOTH,
    COLOUR,
    EMPTY,
    HEAD,
    LIBERTIES,
    NEXT,
    neighbours,
    place,
    would_live,
)

NOWHERE = 0  # no point lies in the state's header
MANY = 4
_LONGEST_LADDER = 40

Found = tuple[int, int, int, int]
"""How many liberties, up to `MANY`, and the first three."""


@inlined
def _add_beside(state: Array, params: Ints, stone: int, taken: int, found: Found) -> Found:
    count, first, second, third = found
    for near in neighbours(params, stone):
        is_new = (near != taken) & (near != first) & (near != second) & (near != third)
        if is_new & (state[near + COLOUR] == EMPTY):
            if count < MANY - 1:
                first, second, third = near, first, second
            count += 1
    return min(count, MANY), first, second, third


def _add_chain(
    state: Array, params: Ints, start: int, taken: int, found: Found, most: int
) -> Found:
    stone = start
    while True:
        found = _add_beside(state, params, stone, taken, found)
        stone = state[stone + NEXT]
        if stone == start or found[0] >= most:
            return found


@inlined
def liberties(state: Array, params: Ints, stone: int, most: int) -> Found:
    """Of the stone's chain. The count may stop at `most`."""
    return _add_chain(state, params, stone, NOWHERE, (0, NOWHERE, NOWHERE, NOWHERE), most)


@inlined
def last_liberty(state: Array, params: Ints, stone: int) -> int:
    """Where a chain in atari is captured; `NOWHERE` for any other."""
    if state[state[stone + HEAD] + LIBERTIES] > 4:  # more than one point can be counted
        return NOWHERE
    count, point, _, _ = liberties(state, params, stone, 2)
    return point if count == 1 else NOWHERE


def is_self_atari(state: Array, params: Ints, point: int, colour: int) -> bool:
    """Whether a stone on this empty point would capture nothing, and have one liberty or none."""
    if state[point + LIBERTIES] > 1:
        return False
    found = _add_beside(state, params, point, point, (0, NOWHERE, NOWHERE, NOWHERE))
    for near in neighbours(params, point):
        if state[near + COLOUR] == colour:
            found = _add_chain(state, params, near, point, found, 2)
        elif state[near + COLOUR] == colour ^ BOTH and last_liberty(state, params, near):
            return False
        if found[0] > 1:
            return False
    return True


def counter_capture(state: Array, params: Ints, start: int) -> int:
    """Where the stone's chain could capture a neighbour, or `NOWHERE`."""
    stone, enemy = start, state[start + COLOUR] ^ BOTH
    while True:
        for near in neighbours(params, stone):
            point = last_liberty(state, params, near) if state[near + COLOUR] == enemy else NOWHERE
            if point:
                return point
        stone = state[stone + NEXT]
        if stone == start:
            return NOWHERE


def loses_ladder(state: Array, params: Ints, prey: int, attack: int) -> bool:
    """Whether a chain is caught once `attack`, or `NOWHERE`, has left it in atari.

    It plays in `state`. The hunter always takes the liberty that has more room behind it.
    """
    colour = state[prey + COLOUR]
    for _ in range(_LONGEST_LADDER):
        if attack:
            if not would_live(state, params, attack, colour ^ BOTH):
                return False
            place(state, params, attack, colour ^ BOTH)
        escape = last_liberty(state, params, prey)
        if not escape or counter_capture(state, params, prey):
            return False
        if is_self_atari(state, params, escape, colour):
            return True
        place(state, params, escape, colour)
        count, first, second, _ = liberties(state, params, prey, 3)
        if count != 2:
            return False
        attack = first if state[first + LIBERTIES] >= state[second + LIBERTIES] else second
    return False
