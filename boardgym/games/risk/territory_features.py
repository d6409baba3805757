"""What a residual net sees of Risk. No number names a territory or a seat, so it fits any map."""

import math

from boardgym.authoring import (
    Array,
    BoardFeatures,
    Ints,
    bit,
    count_bits,
    each_bit,
    inlined,
    scratch,
)
from boardgym.games.risk import layout as at
from boardgym.games.risk.battle import conquest_odds
from boardgym.games.risk.features import SUMMARY_SIZE, write_summary
from boardgym.games.risk.layout import NEIGHBOURS, NEUTRAL, PLAYERS, SOURCE, STEP, TARGET
from boardgym.games.risk.observation import has_source, has_target

_OWN, _RIVAL, _NEUTRAL = range(3)  # and three more planes, for the armies of each
(
    _FEW_ARMIES, _IS_SOURCE, _IS_TARGET, _DEGREE, _HOSTILE_SHARE, _FACES_RIVAL, _THREAT,
    _ODDS_OF_LOSS, _ODDS_OF_RAID, _ODDS_FROM_HERE, _ODDS_IF_REINFORCED, _ODDS_TO_TAKE, _BONUS,
    _IS_GATE, _OWNERS_SHARE, _HELD_BONUS, _OWN_SHARE, _CHEAP_BONUS, _OWNERS_ARMIES, _OWNERS_INCOME,
    _OWNERS_STARS, _OWNERS_FRAILTY, _OWNERS_WAIT, _PLANES,
) = range(6, 30)  # fmt: skip
# The numbers: the step, these, then the summary that a value net sees.
_RESERVE, _SPARE, _AT_TARGET, _ODDS, _SHARE_OF_WINS, _SUMMARY = range(at.WON, at.WON + 6)
_OWNERS = NEUTRAL + 1


@inlined
def _root(armies: int) -> float:
    return math.sqrt(armies) / 3


def _write_fronts(state: Array, params: Ints, lands: Ints, player: int, planes: Array) -> None:
    owners, armies = at.board(state, params)
    arriving = at.spare(state, params) if state[STEP] == at.FORTIFY_TO else state[at.RESERVE]
    for territory, out in enumerate(planes):
        here, around = int(armies[territory]), params[NEIGHBOURS + territory]
        hostile = around & ~lands[owners[territory]]
        threat, own_threat, weakest = 0, 0, at.MAX_ARMIES
        for near in each_bit(hostile):
            weakest = min(weakest, armies[near])
            threat = max(threat, armies[near] - 1 if owners[near] != NEUTRAL else 0)
            own_threat = max(own_threat, armies[near] - 1 if owners[near] == player else 0)
        out[_DEGREE] = count_bits(around) / 4
        out[_HOSTILE_SHARE] = count_bits(hostile) / max(1, count_bits(around))
        out[_THREAT], out[_ODDS_TO_TAKE] = _root(threat), conquest_odds(own_threat, here)
        if hostile & ~lands[NEUTRAL]:
            out[_FACES_RIVAL], out[_ODDS_OF_LOSS] = 1, conquest_odds(threat, here)
            out[_ODDS_OF_RAID] = conquest_odds(threat + 5, here)
        if hostile and owners[territory] != NEUTRAL:
            out[_ODDS_FROM_HERE] = conquest_odds(here - 1, weakest)
        if hostile and owners[territory] == player:
            out[_ODDS_IF_REINFORCED] = conquest_odds(here - 1 + arriving, weakest)


def _write_continents(state: Array, params: Ints, lands: Ints, player: int, planes: Array) -> None:
    for continent in range(params[at.CONTINENTS]):
        members = params[at.MEMBERS + continent]
        bonus, size = params[at.BONUS + continent] / 4, count_bits(members)
        cost = at.armies_in(state, params, members & ~lands[player])
        for territory in each_bit(members):
            out, theirs = planes[territory], lands[at.board(state, params).owners[territory]]
            out[_BONUS], out[_IS_GATE] = bonus, params[NEIGHBOURS + territory] & ~members != 0
            out[_OWNERS_SHARE] = count_bits(members & theirs) / size
            out[_HELD_BONUS] = bonus * (members & ~theirs == 0)
            out[_OWN_SHARE] = count_bits(members & lands[player]) / size
            out[_CHEAP_BONUS] = 4 * bonus / (2 + cost) if cost else 0


def _write_owner(
    state: Array, params: Ints, held: int, owner: int, player: int, planes: Array
) -> None:
    total, income = at.armies_in(state, params, held), at.income(params, held)
    kind = _OWN if owner == player else _NEUTRAL if owner == NEUTRAL else _RIVAL
    seat = (owner - player) % params[PLAYERS]
    for territory in each_bit(held):
        out, armies = planes[territory], at.board(state, params).armies[territory]
        out[kind], out[3 + kind], out[_FEW_ARMIES] = 1, _root(armies - 1), 1 / armies
        if owner != NEUTRAL:
            out[_OWNERS_ARMIES], out[_OWNERS_INCOME] = _root(total) / 2, income / 10
            out[_OWNERS_STARS] = min(at.stars(state, owner), at.MOST_STARS) / 6
            out[_OWNERS_FRAILTY], out[_OWNERS_WAIT] = 1 / count_bits(held), seat / params[PLAYERS]
            out[_PLANES + seat] = 1


def write(state: Array, params: Ints, player: int, planes: Array, numbers: Array) -> None:
    lands, step = scratch(_OWNERS), state[STEP]
    for owner in range(_OWNERS):
        lands[owner] = 0
    for territory, owner in enumerate(at.board(state, params).owners):
        lands[owner] |= bit(territory)
    for owner in range(_OWNERS):
        _write_owner(state, params, lands[owner], owner, player, planes)
    _write_fronts(state, params, lands, player, planes)
    _write_continents(state, params, lands, player, planes)
    numbers[step], numbers[_RESERVE] = 1, _root(state[at.RESERVE])
    numbers[_SHARE_OF_WINS] = 2 / params[PLAYERS]
    if has_source(step):
        planes[state[SOURCE], _IS_SOURCE], numbers[_SPARE] = 1, _root(at.spare(state, params))
    if has_target(step):
        waiting = int(at.board(state, params).armies[state[TARGET]])
        planes[state[TARGET], _IS_TARGET], numbers[_AT_TARGET] = 1, _root(waiting)
        numbers[_ODDS] = (step == at.TROOPS) * conquest_odds(at.spare(state, params), waiting)
    write_summary(state, params, player, False, numbers[_SUMMARY:])


def action_places(params: Ints) -> list[tuple[int, ...]]:
    territories, borders = range(params[at.TERRITORIES]), params[at.BORDERS :].reshape(-1, 2)
    return [
        *((action,) for action in range(at.FIRST_PLACEMENT)),
        *((kind, territory) for kind in range(5) for territory in territories),
        *((0, source, target) for source, target in borders.tolist()),
    ]


BOARD_FEATURES = BoardFeatures(write, _PLANES, _SUMMARY + SUMMARY_SIZE, has_seats=True)
