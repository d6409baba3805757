"""A battle fought to the end: up to three dice against two, with ties to the defender.

Outcome `k` below the number of attackers is a conquest that cost `k` armies. From there on, the
attackers are all dead and `k - attackers + 1` defenders are left.
"""

from itertools import product

import numpy as np

from boardgym.authoring import Floats, Ints, fraction, inlined, mix, scratch
from boardgym.games.risk.layout import MAX_ARMIES

MAX_OUTCOMES = 2 * MAX_ARMIES
_ROW = MAX_ARMIES + 1
_THREE_ROWS = 3 * _ROW
_FORECAST_ARMIES = 40


def _roll_odds() -> Floats:
    """By the attacker's dice, the defender's dice, and how many armies the attacker loses."""
    odds = np.zeros((4, 3, 3))
    for attacking, defending in product((1, 2, 3), (1, 2)):
        dice = np.indices((6,) * (attacking + defending)).reshape(attacking + defending, -1)
        pairs = min(attacking, defending)
        attack, defence = (np.sort(side, axis=0)[-pairs:] for side in np.split(dice, [attacking]))
        losses = (attack <= defence).sum(axis=0)
        odds[attacking, defending] = np.bincount(losses, minlength=3) / len(losses)
    return odds


ROLL_ODDS = _roll_odds()


def _forecasts() -> Floats:
    """By attackers and defenders: the odds of a conquest, and each side's expected survivors."""
    table = np.zeros((_FORECAST_ARMIES + 1, _FORECAST_ARMIES + 1, 3))
    table[1:, 0, 0] = 1
    table[:, 0, 1] = table[0, :, 2] = np.arange(_FORECAST_ARMIES + 1)
    for attackers, defenders in product(range(1, _FORECAST_ARMIES + 1), repeat=2):
        fallen = min(attackers, defenders, 2)
        lost = np.arange(fallen + 1)
        odds = ROLL_ODDS[min(attackers, 3), min(defenders, 2), lost]
        table[attackers, defenders] = odds @ table[attackers - lost, defenders - fallen + lost]
    return table


_FORECASTS = _forecasts()


def forecast(attackers: int, defenders: int) -> tuple[float, float, float]:
    """The odds of a conquest and each side's expected losses; a guess past 40 armies a side."""
    shrink = 1 + max(attackers - 1, defenders - 1, 0) // _FORECAST_ARMIES
    attackers, defenders = -(-attackers // shrink), -(-defenders // shrink)
    row = _FORECASTS[attackers, defenders]
    return row[0], shrink * (attackers - row[1]), shrink * (defenders - row[2])


@inlined
def conquest_odds(attackers: int, defenders: int) -> float:
    if max(attackers, defenders) <= _FORECAST_ARMIES:  # as nearly always, and with no division
        return _FORECASTS[attackers, defenders, 0]
    return forecast(attackers, defenders)[0]


def list_outcomes(attackers: int, defenders: int, out: Ints, odds: Floats) -> int:
    """Exact odds, by carrying probability from larger armies to smaller ones.

    A roll costs two attackers at most, so three rows of the table are enough at a time.
    """
    reached = scratch(_THREE_ROWS).view(np.float64)
    for row in range(3):
        for left in range(defenders + 1):
            reached[row * _ROW + left] = 0
    reached[attackers % 3 * _ROW + defenders] = 1
    for alive in range(attackers, 0, -1):
        row = alive % 3 * _ROW
        for left in range(defenders, 0, -1):
            here, fallen = reached[row + left], min(alive, left, 2)
            reached[row + left] = 0
            for lost in range(fallen + 1):
                roll = ROLL_ODDS[min(alive, 3), min(left, 2), lost]
                reached[(alive - lost) % 3 * _ROW + left - fallen + lost] += here * roll
        odds[attackers - alive] = reached[row]
        reached[row] = 0
    for left in range(1, defenders + 1):
        odds[attackers + left - 1] = reached[left]
    count = 0
    for outcome in range(attackers + defenders):
        if odds[outcome] > 0:  # in a battle of hundreds, the least likely round to nothing
            out[count], odds[count] = outcome, odds[outcome]
            count += 1
    return count


def fight(attackers: int, defenders: int, bits: int) -> int:
    """The outcome of a battle whose dice come from 64 random bits."""
    alive = attackers
    while alive and defenders:
        roll, luck = ROLL_ODDS[min(alive, 3), min(defenders, 2)], fraction(bits)
        fallen = min(alive, defenders, 2)
        lost = min(int(luck >= roll[0]) + int(luck >= roll[0] + roll[1]), fallen)
        alive -= lost
        defenders -= fallen - lost
        bits = mix(bits)
    return attackers - alive if alive else attackers + defenders - 1
