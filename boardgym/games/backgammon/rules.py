"""Backgammon without the cube. One action moves one checker: `6 * (point - 1) + die - 1`.

Each player counts points from their own home: checkers run from the bar (25) to off (0), and
one player's point p is the other's 25 - p. In the sets below, bit p stands for point p.
"""

import numpy as np

from boardgym.authoring import (
    CHANCE,
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    count_bits,
    each_bit,
    highest_bit,
    inlined,
    nth_bit,
    pick,
)

OFF, BAR = 0, 25
SIDE = 26
CHECKERS = 15
HOME_POINTS = 6

# The state: each player's checkers by point, from SIDE * player on, then these.
TURN = 2 * SIDE
DIE = TURN + 1  # the larger die, or the only number left to play
SMALL_DIE = TURN + 2  # 0 unless two different dice are both unplayed
STEPS_LEFT = TURN + 3  # 0 before the roll
OPENING = TURN + 4  # the first roll of a game is never a double
STATE_SIZE = TURN + 5

GAMMONS = 0  # the only parameter
START = np.zeros(SIDE, np.int8)
START[[24, 13, 8, 6]] = 2, 5, 3, 5

PASS = 6 * BAR
# Chance outcomes index this list, which has the 15 mixed rolls first.
ROLLS = np.array(
    [(high, low) for high in range(2, 7) for low in range(1, high)] + [(d, d) for d in range(1, 7)]
)
MIXED_ROLLS = 15

# Planes: four for each side's checkers on a point, then ones that are equal along the board.
OWN, OTHER, OWN_BAR, OTHER_BAR, OWN_OFF, OTHER_OFF, TO_MOVE, DICE = 0, 4, 8, 9, 10, 11, 12, 13
PLANES = DICE + 6


@inlined
def _occupied_and_open(state: Array) -> tuple[int, int]:
    """Where the mover has checkers, and the points that the other player does not hold."""
    own, other = SIDE * state[TURN], SIDE * (1 - state[TURN])
    occupied, open_points = int(state[own + BAR] > 0) << BAR, 0
    for point in range(1, BAR):
        occupied |= int(state[np.uint64(own + point)] > 0) << point
        open_points |= int(state[np.uint64(other + BAR - point)] < 2) << point
    return occupied, open_points


@inlined
def _sources(occupied: int, open_points: int, die: int) -> int:
    """The points from which a checker can move by `die`."""
    if occupied >> BAR:
        return (1 << BAR) & (open_points << die)
    found = occupied & (open_points << die)
    if occupied and occupied >> (HOME_POINTS + 1) == 0:
        found |= occupied & (1 << min(die, highest_bit(occupied)))
    return found


@inlined
def _leaving_a_move(state: Array, occupied: int, open_points: int, die: int, then: int) -> int:
    """The sources for `die` after which the die `then` can be played too, or the game is won."""
    found = 0
    for point in each_bit(_sources(occupied, open_points, die)):
        after = occupied ^ (int(state[SIDE * state[TURN] + point] == 1) << point)
        if point > die:
            after |= 1 << (point - die)
        if after == 0 or _sources(after, open_points, then):
            found |= 1 << point
    return found


def _legal_sources(state: Array) -> tuple[int, int]:
    """The sources for `DIE` and for `SMALL_DIE` that begin a legal whole turn."""
    occupied, open_points = _occupied_and_open(state)
    large, small = state[DIE], state[SMALL_DIE]
    if small == 0:
        # Steps by one number never block each other, so each leads to a longest turn.
        return _sources(occupied, open_points, large), 0
    by_large = _leaving_a_move(state, occupied, open_points, large, small)
    by_small = _leaving_a_move(state, occupied, open_points, small, large)
    if by_large == 0 and by_small == 0:
        by_large = _sources(occupied, open_points, large)
        return by_large, 0 if by_large else _sources(occupied, open_points, small)
    # Where either die would bear off the rearmost checker, the choice changes nothing.
    return by_large, by_small if occupied >> (small + 1) else 0


def mover(state: Array, params: Ints) -> int:
    if state[SIDE * (1 - state[TURN]) + OFF] == CHECKERS:
        return OVER
    return state[TURN] if state[STEPS_LEFT] else CHANCE


@inlined
def _list_steps(sources: int, die: int, out: Ints, count: int) -> int:
    for source in each_bit(sources):
        out[count] = 6 * (source - 1) + die - 1
        count += 1
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    by_large, by_small = _legal_sources(state)
    out[0] = PASS
    count = _list_steps(by_large, state[DIE], out, 0)
    return max(1, _list_steps(by_small, state[SMALL_DIE], out, count))


def chance_outcomes(state: Array, params: Ints, out: Ints, odds: Floats) -> int:
    count = MIXED_ROLLS if state[OPENING] else len(ROLLS)
    throws = 30 if state[OPENING] else 36
    for roll in range(count):
        out[roll], odds[roll] = roll, (2 if roll < MIXED_ROLLS else 1) / throws
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    if state[STEPS_LEFT] == 0:
        throw = pick(bits, 30 if state[OPENING] else 36)
        return throw // 2 if throw < 30 else throw - MIXED_ROLLS
    by_large, by_small = _legal_sources(state)
    both = by_large | by_small << 32
    if both == 0:
        return PASS
    index = nth_bit(both, pick(bits, count_bits(both)))
    return 6 * (index % 32 - 1) + state[DIE if index < 32 else SMALL_DIE] - 1


def set_dice(state: Array, large: int, small: int) -> None:
    state[DIE], state[OPENING] = large, 0
    state[SMALL_DIE] = 0 if large == small else small
    state[STEPS_LEFT] = 4 if large == small else 2


@inlined
def _move_checker(state: Array, point: int, die: int) -> None:
    own, other = SIDE * state[TURN], SIDE * (1 - state[TURN])
    target = max(point - die, OFF)
    state[own + point] -= 1
    state[own + target] += 1
    if target != OFF and state[other + BAR - target]:
        state[other + BAR - target] = 0
        state[other + BAR] += 1
    if state[SMALL_DIE]:
        state[DIE] += state[SMALL_DIE] - die
        state[SMALL_DIE] = 0
    state[STEPS_LEFT] -= 1


def apply(state: Array, params: Ints, action: int) -> None:
    if state[STEPS_LEFT] == 0:
        set_dice(state, ROLLS[action, 0], ROLLS[action, 1])
        return
    if action != PASS:
        _move_checker(state, action // 6 + 1, action % 6 + 1)
        if state[STEPS_LEFT]:
            occupied, open_points = _occupied_and_open(state)
            if _sources(occupied, open_points, state[DIE]):
                return
    state[DIE] = state[SMALL_DIE] = state[STEPS_LEFT] = 0
    state[TURN] = 1 - state[TURN]


def loss_of(state: Array, loser: int) -> int:
    """1, or 2 for a gammon and 3 for a backgammon, if the game ended now."""
    if state[SIDE * loser + OFF]:
        return 1
    for point in range(BAR - HOME_POINTS, BAR + 1):
        if state[SIDE * loser + point]:
            return 3
    return 2


def returns(state: Array, params: Ints, out: Floats) -> None:
    loser = state[TURN]
    points = loss_of(state, loser) if params[GAMMONS] else 1
    out[loser], out[1 - loser] = -points, points


@inlined
def _mark_checkers(planes: Array, row: int, first: int, count: int) -> None:
    planes[row, 0, first] = count >= 1
    planes[row, 0, first + 1] = count >= 2
    planes[row, 0, first + 2] = count >= 3
    planes[row, 0, first + 3] = max(count - 3, 0) * (1 / (CHECKERS - 3))


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    own, other = SIDE * player, SIDE * (1 - player)
    planes[0, 0, OWN_BAR] = state[own + BAR] / CHECKERS
    planes[0, 0, OTHER_BAR] = state[other + BAR] / CHECKERS
    planes[0, 0, OWN_OFF] = state[own + OFF] / CHECKERS
    planes[0, 0, OTHER_OFF] = state[other + OFF] / CHECKERS
    planes[0, 0, TO_MOVE] = state[TURN] == player
    if state[SMALL_DIE]:
        planes[0, 0, DICE + state[DIE] - 1] = planes[0, 0, DICE + state[SMALL_DIE] - 1] = 0.25
    elif state[STEPS_LEFT]:
        planes[0, 0, DICE + state[DIE] - 1] = 0.25 * state[STEPS_LEFT]
    for row in range(24):
        _mark_checkers(planes, row, OWN, state[own + row + 1])
        _mark_checkers(planes, row, OTHER, state[other + 24 - row])
        for plane in range(OWN_BAR, PLANES):
            planes[row, 0, plane] = planes[0, 0, plane]


def pip_count(state: Array, player: int) -> int:
    pips = 0
    for point in range(1, BAR + 1):
        pips += point * int(state[SIDE * player + point])
    return pips


def pip_lead(state: Array, params: Ints, player: int) -> float:
    return pip_count(state, 1 - player) - pip_count(state, player)


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    chance_outcomes=chance_outcomes,
    sample=sample,
)
