"""What a position is worth with the cube, from the chances of each result without it.

As in Janowski's "Take-points in money games" (1993), it lies between the worth with a dead cube and
with a fully live one, which is always turned just where the other player could as well pass.
In a match, a result is worth twice the chance of winning the match after it, less 1.
"""

from functools import cache

import numpy as np

from boardgym.authoring import Array, Floats, Ints, inlined
from boardgym.games.backgammon import cube, rules
from boardgym.games.backgammon.cube import CENTRED, CUBE, DECISION, LENGTH, OWNER, SCORES, away
from boardgym.games.backgammon.features import RACE, phase
from boardgym.games.backgammon.rules import OFF, OPENING, SIDE, TURN

OUTCOMES = (-3.0, -2.0, -1.0, 1.0, 2.0, 3.0)
_TABLE = LENGTH + 1  # among the parameters, by the points that each side needs
_ONE = 1 << 40  # parameters are whole numbers
# How live the cube is. A long race is steadier, so the cube is turned nearer to the best moment.
_IN_CONTACT, _IN_A_RACE, _FOR_EACH_PIP = 0.68, (0.6, 0.55, 0.7), 0.00125
_AT_THE_OPENING = 0.8  # with a whole game ahead, in which to find a good moment
_OPENING_CHANCES = np.array([0.005, 0.135, 0.36, 0.36, 0.135, 0.005])
_FREE_DROPS = {2: 0.024, 4: 0.008}  # what the leader gains by passing a bad opening roll
_TINY = 1e-12


@inlined
def _entry(params: Ints, own: int, other: int) -> int:
    """A player who needs nothing has won, so row and column 0 hold the scores after Crawford."""
    return _TABLE + own * (params[LENGTH] + 1) + other


def _at_score(params: Ints, own: int, other: int, is_past_crawford: bool) -> float:
    if own <= 0 or other <= 0:
        return 1.0 if own <= 0 else -1.0
    if is_past_crawford:
        own, other = (0, other) if own == 1 else (own, 0)
    return params[_entry(params, own, other)] / _ONE


def _result(state: Array, params: Ints, player: int, points: int) -> float:
    """The worth of winning so many points now, or of losing them if they are negative."""
    if not params[LENGTH]:
        return float(points)
    own, other = away(state, params, player), away(state, params, 1 - player)
    return _at_score(params, own - max(points, 0), other + min(points, 0), min(own, other) == 1)


def _mean_result(state: Array, params: Ints, player: int, chances: Floats, stake: int) -> float:
    """The mean worth of the wins, or of the losses if `stake` is negative."""
    total, weights = _TINY * _result(state, params, player, stake), _TINY
    can_be_gammon = state[SIDE * (1 - player if stake > 0 else player) + OFF] == 0
    can_be_gammon = can_be_gammon and cube.gammons_count(params, abs(stake))
    for kind in range(3):
        chance = chances[3 + kind if stake > 0 else 2 - kind]
        total += chance * _result(state, params, player, stake * (1 + kind * can_be_gammon))
        weights += chance
    return total / weights


@inlined
def _line(x: float, x0: float, y0: float, x1: float, y1: float) -> float:
    return y0 + (y1 - y0) * (x - x0) / max(x1 - x0, _TINY)


def _liveness(state: Array, params: Ints) -> float:
    if phase(state, params) != RACE:
        return _IN_CONTACT
    least, base, most = _IN_A_RACE
    return min(max(base + _FOR_EACH_PIP * rules.pip_count(state, state[TURN]), least), most)


def _playing_on(
    state: Array, params: Ints, player: int, chances: Floats, stake: int, owner: int, live: float
) -> float:
    """The worth of playing on with the cube at `stake`.

    The point at which each side would cash follows from the cube's next value.
    """
    level = stake
    while cube.is_useful(state, params, 0, level) or cube.is_useful(state, params, 1, level):
        level *= 2
    win = _mean_result(state, params, player, chances, level)
    loss = _mean_result(state, params, player, chances, -level)
    take_point, passing, cash_point, cashing = 0.0, loss, 1.0, win
    while level > stake:
        level //= 2
        cashed, passed = (
            _result(state, params, player, level),
            _result(state, params, player, -level),
        )
        cash_at = min(max(_line(cashed, passing, take_point, win, 1.0), 0.0), 1.0)
        take_at = min(max(_line(passed, loss, 0.0, cashing, cash_point), 0.0), 1.0)
        win = _mean_result(state, params, player, chances, level)
        loss = _mean_result(state, params, player, chances, -level)
        can_cash = cube.is_useful(state, params, player, level)
        cash_point, cashing = (cash_at, cashed) if can_cash else (1.0, win)
        can_be_doubled = cube.is_useful(state, params, 1 - player, level)
        take_point, passing = (take_at, passed) if can_be_doubled else (0.0, loss)
    if owner == player:
        take_point, passing = 0.0, loss
    elif owner != CENTRED:
        cash_point, cashing = 1.0, win
    wins = chances[3] + chances[4] + chances[5]
    if wins < take_point:
        with_live_cube = _line(wins, 0.0, loss, take_point, passing)
    elif wins <= cash_point:
        with_live_cube = _line(wins, take_point, passing, cash_point, cashing)
    else:
        with_live_cube = _line(wins, cash_point, cashing, 1.0, win)
    return live * with_live_cube + (1 - live) * _line(wins, 0.0, loss, 1.0, win)


def between_games(state: Array, params: Ints, player: int) -> float:
    own, other = away(state, params, player), away(state, params, 1 - player)
    return _at_score(params, own, other, min(own, other) == 1 and not state[cube.CRAWFORD])


def equity(state: Array, params: Ints, player: int, chances: Floats) -> float:
    if state[OPENING] and params[LENGTH]:
        return between_games(state, params, player)
    stake, live, on_roll = int(state[CUBE]), _liveness(state, params), int(state[TURN])
    undoubled = _playing_on(state, params, player, chances, stake, int(state[OWNER]), live)
    if state[DECISION] == cube.CHECKER_PLAY:
        return undoubled
    sign = 1 if player == on_roll else -1
    taken = _playing_on(state, params, player, chances, 2 * stake, 1 - on_roll, live)
    doubled = min(sign * taken, sign * _result(state, params, player, sign * stake))
    return sign * (
        max(sign * undoubled, doubled) if state[DECISION] == cube.MAY_DOUBLE else doubled
    )


@cache
def match_params(length: int, jacoby: bool = False) -> Ints:
    """The parameters, with a match equity table that is worked out from the shortest matches up."""
    params = np.zeros(_TABLE + (length + 1) ** 2, np.int64)
    params[rules.GAMMONS], params[LENGTH] = not jacoby, length
    state = np.zeros(cube.STATE_SIZE, np.int64)

    def fill(own: int, other: int, stake: int, is_crawford: bool) -> float:
        state[SCORES:], state[cube.CRAWFORD] = (length - own, length - other), is_crawford
        owner = CENTRED if stake == 1 else 1
        return _playing_on(state, params, 0, _OPENING_CHANCES, stake, owner, _AT_THE_OPENING)

    def store(own: int, other: int, value: float) -> None:
        params[_entry(params, own, other)] = round(value * _ONE)
        params[_entry(params, other, own)] = -round(value * _ONE)

    for own in range(2, length + 1):  # after the Crawford game, the trailer doubles at once
        store(own, 0, fill(own, 1, 2, False) - _FREE_DROPS.get(own, 0))
    for own in range(2, length + 1):
        for other in range(1, own):
            store(own, other, fill(own, other, 1, other == 1))
    params.flags.writeable = False
    return params
