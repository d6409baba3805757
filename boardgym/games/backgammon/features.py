"""What a value net sees of backgammon: the checkers, and the things that players count.

Both sides are described alike, the one on roll first. Dice are left out. As in the rules, a side
counts points from its own home, and bit p of a set stands for its point p.
"""

import math

import numpy as np

from boardgym.authoring import (
    Array,
    Features,
    Ints,
    count_bits,
    each_bit,
    highest_bit,
    inlined,
    lowest_bit,
    without_lowest,
)
from boardgym.games.backgammon.rules import BAR, CHECKERS, HOME_POINTS, OFF, SIDE, TURN

CONTACT, RACE = 0, 1

# A side's inputs: four units for each point and the bar, then these.
_UNITS = 4
BORNE_OFF = _UNITS * BAR  # three ramps, of five checkers each
(
    PIPS, OUTSIDE, REARMOST, REAR_ANCHOR, FRONT_ANCHOR, PIPS_TO_PASS, SPARE_PIPS, HOME_BOARD,
    STAYS_ON_BAR, BLOTS, SHOTS, DOUBLE_SHOTS, PIPS_HIT, ESCAPES, WORST_ESCAPES, MOBILITY, PRIME,
    SIDE_INPUTS,
) = range(BORNE_OFF + 3, BORNE_OFF + 21)  # fmt: skip
RACE_LEAD = 2 * SIDE_INPUTS

_POINTS = (1 << BAR) - 2
_HOME = (1 << HOME_POINTS + 1) - 2
_REACH = 12


def _count_escapes(blocked: int) -> int:
    """The throws that one checker can play in full, if bit `_REACH - n` blocks it n pips ahead."""
    is_open = [not blocked >> (_REACH - pips) & 1 for pips in range(_REACH + 1)]
    dice = range(1, 7)
    return sum(is_open[a + b] and (is_open[a] or is_open[b]) for a in dice for b in dice)


_ESCAPES = np.array([_count_escapes(blocked) for blocked in range(1 << _REACH)], np.int8)


@inlined
def _escapes(blocked: int, point: int) -> int:
    return int(_ESCAPES[np.uint64((blocked << _REACH >> point) & (1 << _REACH) - 1)])


@inlined
def _points_with(state: Array, side: int, least: int) -> int:
    found = 0
    for point in range(1, BAR + 1):
        found |= int(state[np.uint64(SIDE * side + point)] >= least) << point
    return found


@inlined
def _mirrored(points: int) -> int:
    """The same points as the other side counts them; the bar becomes bit 0."""
    found = 0
    for point in each_bit(points):
        found |= 1 << (BAR - point)
    return found


@inlined
def _landings(occupied: int, on_bar: int, open_points: int, first: int, second: int) -> int:
    """Where a checker can land when two different dice are played in this order."""
    landed = ((1 << BAR if on_bar else occupied) >> first) & open_points
    if on_bar > 1 or landed == 0:
        return landed
    return landed | ((occupied & _POINTS | landed) >> second) & open_points


@inlined
def _landings_of_double(occupied: int, on_bar: int, open_points: int, die: int) -> int:
    landed = (1 << BAR >> die) & open_points if on_bar else 0
    if on_bar and landed == 0:
        return 0
    for _ in range(4 - on_bar):
        landed |= ((occupied & _POINTS | landed) >> die) & open_points
    return landed


@inlined
def _write_shots(occupied: int, on_bar: int, blocked: int, targets: int, out: Array) -> None:
    """A blot that is hit on the hitter's point p loses p pips."""
    open_points = _POINTS & ~blocked
    shots = double_shots = pips = 0
    for high in range(1, 7):
        for low in range(1, high + 1):
            if low == high:
                throws, landed = 1, _landings_of_double(occupied, on_bar, open_points, high)
            else:
                throws, landed = 2, _landings(occupied, on_bar, open_points, high, low)
                landed |= _landings(occupied, on_bar, open_points, low, high)
            hit = landed & targets
            shots += throws * (hit != 0)
            double_shots += throws * (without_lowest(hit) != 0)
            pips += throws * highest_bit(hit | 1)
    out[SHOTS], out[DOUBLE_SHOTS], out[PIPS_HIT] = shots / 36, double_shots / 36, pips / 432


@inlined
def _write_checkers(state: Array, side: int, occupied: int, out: Array) -> int:
    """Returns the pip count."""
    pips = outside = 0
    for point in each_bit(occupied):
        count = int(state[SIDE * side + point])
        out[_UNITS * (point - 1) + min(count, 3) - 1] = 1
        out[_UNITS * point - 1] = max(count - 3, 0) / 2
        pips += count * point
        outside += count * ((point - 1) // HOME_POINTS)
    for ramp in range(3):
        out[BORNE_OFF + ramp] = min(max(state[SIDE * side + OFF] - 5 * ramp, 0), 5) / 5
    out[PIPS], out[OUTSIDE] = pips / 120, outside / CHECKERS
    return pips


@inlined
def _write_freedom(
    state: Array, side: int, occupied: int, blocked: int, last_enemy: int, out: Array
) -> None:
    """How freely the side can move, and for how long before its home board breaks."""
    rearmost = highest_bit(occupied)
    to_pass = spare = mobility = 0
    while occupied >> HOME_POINTS + 1:
        point = highest_bit(occupied)
        occupied ^= 1 << point
        count = int(state[SIDE * side + point])
        to_pass += count * max(point + 1 - last_enemy, 0)
        mobility += count * (point - HOME_POINTS) * _escapes(blocked, point)
        is_anchor = count > 1 and point >= BAR - 1 - HOME_POINTS
        spare += (count - 2 * is_anchor) * (point - HOME_POINTS)
    worst = 36
    for point in range(16, BAR + 1):
        worst = min(worst, _escapes(blocked, point))
    out[REARMOST] = rearmost / BAR
    out[ESCAPES], out[WORST_ESCAPES] = 1 - _escapes(blocked, rearmost) / 36, 1 - worst / 36
    out[PIPS_TO_PASS], out[SPARE_PIPS], out[MOBILITY] = to_pass / 120, spare / 60, mobility / 2400


@inlined
def _write_points(made: int, out: Array) -> None:
    anchors = made >> BAR - 1 - HOME_POINTS
    out[REAR_ANCHOR] = highest_bit(made | 1) / BAR
    out[FRONT_ANCHOR] = 1 - lowest_bit(anchors) / 8 if anchors else 0
    out[HOME_BOARD] = count_bits(made & _HOME) ** 2 / 36
    length = 0
    while made:
        made &= made >> 1
        length += 1
    out[PRIME] = min(length, 6) ** 2 / 36


def _write_side(state: Array, side: int, occupied: int, enemies: int, out: Array) -> int:
    """`enemies` are the other side's points as this one counts them. Returns the pip count."""
    if highest_bit(occupied) > lowest_bit(enemies):
        made = _points_with(state, side, 2) & _POINTS
        blocked = _mirrored(_points_with(state, 1 - side, 2)) & _POINTS
        on_bar = int(state[SIDE * side + BAR])
        _write_shots(occupied, on_bar, blocked, enemies & ~blocked, out)
        _write_freedom(state, side, occupied, blocked, lowest_bit(enemies), out)
        _write_points(made, out)
        out[BLOTS] = count_bits((occupied & _POINTS & ~made) >> lowest_bit(enemies)) / 4
        if on_bar:
            out[STAYS_ON_BAR] = count_bits(blocked >> BAR - HOME_POINTS) ** 2 / 36
    return _write_checkers(state, side, occupied, out)


def write_features(state: Array, params: Ints, player: int, out: Array) -> int:
    side = int(state[TURN])
    own, other = _points_with(state, side, 1), _points_with(state, 1 - side, 1)
    own_pips = _write_side(state, side, own, _mirrored(other), out)
    other_pips = _write_side(state, 1 - side, other, _mirrored(own), out[SIDE_INPUTS:])
    # Being on roll is worth four pips, and the spread of a race grows with its length's root.
    lead = (other_pips - own_pips + 4) / math.sqrt(own_pips + other_pips)
    out[RACE_LEAD] = lead / (1 + abs(lead))
    return side


def phase(state: Array, params: Ints) -> int:
    """`RACE` once the sides have passed each other, and `CONTACT` until then."""
    rearmost = highest_bit(_points_with(state, 0, 1)) + highest_bit(_points_with(state, 1, 1))
    return CONTACT if rearmost > BAR else RACE


FEATURES = Features(write_features, RACE_LEAD + 1)
