"""Guesses at who leads in Risk."""

import numpy as np

from boardgym.authoring import Array, Heuristic, Ints, count_bits
from boardgym.games.risk import layout as at
from boardgym.games.risk.battle import forecast
from boardgym.games.risk.layout import PLAYERS, SOURCE, STEP, TARGET, TURN

# What things are worth, in armies.
_TERRITORY = 1.0
_INCOME = 2.0
_STAR = 1.5
_INLAND_ARMY = 0.7


def _pending_battle(state: Array, params: Ints, player: int) -> float:
    """Returns what `player` can expect of the attack that has been declared."""
    attackers = state[at.COMMITTED] if state[STEP] == at.BATTLE else at.spare(state, params)
    defenders = int(at.board(state, params).armies[state[TARGET]])
    odds, attackers_lost, defenders_lost = forecast(attackers, defenders)
    if player == at.board(state, params).owners[state[SOURCE]]:
        return odds * (_TERRITORY + _STAR * (1 - state[at.CONQUERED])) - attackers_lost
    if player == at.board(state, params).owners[state[TARGET]]:
        return -odds * _TERRITORY - defenders_lost
    return 0.0


def _strength(state: Array, params: Ints, player: int) -> float:
    held = at.held_by(state, params, player)
    if not held:
        return 0.0
    inland = held & ~at.frontier(params, held, ~held)
    idle = at.armies_in(state, params, inland) - count_bits(inland)
    total = at.armies_in(state, params, held) - (1 - _INLAND_ARMY) * idle
    total += _TERRITORY * count_bits(held) + _STAR * at.stars(state, player)
    # Income counts for more as its turn nears, so that ending a turn causes no jump.
    nearness = (state[TURN] - player) % params[PLAYERS] / params[PLAYERS]
    total += (_INCOME + nearness) * at.income(params, held)
    if player == state[TURN]:
        total += _INLAND_ARMY * state[at.RESERVE] + _STAR * state[at.CONQUERED]
    if state[STEP] in (at.TROOPS, at.BATTLE):
        total += _pending_battle(state, params, player)
    return total


def strength(state: Array, params: Ints, player: int) -> float:
    """Returns the lead in armies, land, income and cards over the mean opponent, as a share."""
    own, everybody = 0.0, 0.0
    for seat in range(params[PLAYERS]):
        value = _strength(state, params, seat)
        everybody += value
        own = value if seat == player else own
    return (own - (everybody - own) / (params[PLAYERS] - 1)) / max(everybody, 1.0)


def territories(state: Array, params: Ints, player: int) -> float:
    """Returns the lead in territories over the average opponent, as a share of the map."""
    lead = 0.0
    for owner in at.board(state, params).owners:
        if 0 <= owner < params[PLAYERS]:
            lead += 1 if owner == player else -1 / (params[PLAYERS] - 1)
    return lead / np.float64(params[at.TERRITORIES])


HEURISTICS = {
    "strength": Heuristic(strength, scale=0.2),
    "territories": Heuristic(territories, scale=0.25),
}
