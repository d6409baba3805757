"""What a value net sees of Risk: summaries that mean the same wherever the armies stand.

A choice in progress is shown as if it were finished, so that it can be compared with passing.
A declared attack is the average of two boards, by the odds: the one after a conquest, and the
one after a defeat, each with the expected survivors. Armies are therefore floats here.

Two sides are described: the player, and a rival. With two players, the first side is always the
one who acted last.
"""

import math

import numpy as np

from boardgym.authoring import (
    Array,
    Features,
    Floats,
    Ints,
    bit,
    count_bits,
    each_bit,
    inlined,
    scratch,
)
from boardgym.games.risk import layout as at
from boardgym.games.risk.battle import forecast
from boardgym.games.risk.layout import (
    MAX_PLAYERS,
    MAX_TERRITORIES,
    NEIGHBOURS,
    PLAYERS,
    SOURCE,
    STEP,
    TARGET,
    TERRITORIES,
    TURN,
)

_LISTED_CONTINENTS = 6
_SMALL_MAP = 16  # up to this many territories, each one is shown too

# A side's inputs.
(
    _ARMIES, _LAND, _INCOME, _BONUS, _STARS, _TRADE, _FRONT, _FRONT_ARMIES, _NEUTRAL_FRONT_ARMIES,
    _IDLE_ARMIES, _LARGEST_STACK, _THIN_FRONT, _EXPOSED, _EXPOSED_TO_FRESH, _BEST_ODDS, _ALL_ODDS,
    _RAID, _KILL_NOW, _KILL_NEXT_TURN, _BONUS_KEPT, _BONUS_IN_REACH, _BONUS_NEAR, _CONTINENTS,
) = range(23)  # fmt: skip
_IS_HELD, _NEARNESS, _CONTINENT_FIELDS = range(3)
_SIDE_INPUTS = _CONTINENTS + _CONTINENT_FIELDS * _LISTED_CONTINENTS
# Then these, and on a small map the territories.
(
    _ARMY_LEAD, _LAND_LEAD, _POWER_LEAD, _ELIMINATES, _THIRD_PARTIES, _DEALING, _PLACING,
    _ATTACKING, _FORTIFYING, _IS_ACTOR, _WAIT, _IN_HAND, _EARNED, _GAMBLE, _STAKE, _CLOCK, _BOARD,
) = range(2 * _SIDE_INPUTS, 2 * _SIDE_INPUTS + 17)  # fmt: skip
_OWN, _OWN_ARMIES, _RIVAL, _RIVAL_ARMIES, _OTHER_ARMIES, _TERRITORY_FIELDS = range(6)

SUMMARY_SIZE = _BOARD
_OWNERS = MAX_PLAYERS + 1  # the neutral army comes last


@inlined
def _odds(attackers: float, defenders: float) -> float:
    """Roughly, of a conquest; it takes fractions of armies."""
    edge = 1.6 * (attackers - 0.85 * defenders - 0.4)
    spread = math.sqrt(edge * edge + attackers + defenders + 0.5)
    return min(attackers, 1.0) * (0.5 + 0.5 * edge / spread)


@inlined
def _root(armies: float) -> float:
    return math.sqrt(max(armies, 0.0)) / 4


@inlined
def _total(armies: Floats, territories: int) -> float:
    total = 0.0
    for territory in each_bit(territories):
        total += armies[territory]
    return total


@inlined
def _largest_spare(armies: Floats, territories: int) -> float:
    most = 1.0
    for territory in each_bit(territories):
        most = max(most, armies[territory])
    return most - 1


@inlined
def _weakest(armies: Floats, territories: int) -> float:
    least = np.inf
    for territory in each_bit(territories):
        least = min(least, armies[territory])
    return least


@inlined
def _fresh_armies(state: Array, params: Ints, held: int, player: int) -> float:
    """The most that the player's next turn could start with."""
    trade = at.TRADE_ARMIES[min(at.stars(state, player), at.MOST_STARS)]
    return at.income(params, held) + trade if held else 0


def _add_fronts(
    params: Ints, armies: Floats, held: int, enemies: int, theirs: float, share: float, out: Array
) -> float:
    """`theirs` is the enemy's fresh armies. Returns the spare armies that face an enemy."""
    facing = beside_neutrals = idle = largest = thin = exposed = exposed_to_fresh = 0.0
    best_odds = all_odds = raid = 0.0
    front = 0
    for territory in each_bit(held):
        around, spare = params[NEIGHBOURS + territory], armies[territory] - 1
        if around & enemies:
            front += 1
            facing += spare
            largest = max(largest, spare)
            thin += max(1 - spare, 0.0)
            threat = _largest_spare(armies, around & enemies)
            exposed += _odds(threat, spare + 1)
            exposed_to_fresh += _odds(threat + theirs, spare + 1)
            if spare > 0:
                odds = _odds(spare, _weakest(armies, around & enemies))
                best_odds, all_odds = max(best_odds, odds), all_odds + odds
                raid += odds * spare
        elif around & ~held:
            beside_neutrals += spare
        else:
            idle += spare
    out[_FRONT] += share * front / 8
    out[_FRONT_ARMIES] += share * _root(facing)
    out[_NEUTRAL_FRONT_ARMIES] += share * beside_neutrals / (beside_neutrals + 10)
    out[_IDLE_ARMIES] += share * idle / (idle + 10)
    out[_LARGEST_STACK] += share * largest / (largest + 10)
    out[_THIN_FRONT] += share * thin / 6
    out[_EXPOSED] += share * exposed / 4
    out[_EXPOSED_TO_FRESH] += share * exposed_to_fresh / 8
    out[_BEST_ODDS] += share * best_odds
    out[_ALL_ODDS] += share * all_odds / 4
    out[_RAID] += share * raid / (raid + 10)
    return facing


@inlined
def _odds_to_keep(params: Ints, armies: Floats, members: int, enemies: int, theirs: float) -> float:
    """Of a continent's weakest gate, against all of the enemy's fresh armies."""
    worst = 0.0
    for gate in each_bit(members):
        sources = params[NEIGHBOURS + gate] & enemies
        if sources:
            worst = max(worst, _odds(_largest_spare(armies, sources) + theirs, armies[gate]))
    return 1 - worst


def _add_continents(
    params: Ints, armies: Floats, held: int, enemies: int, theirs: float, share: float, out: Array
) -> None:
    for continent in range(params[at.CONTINENTS]):
        members, bonus = params[at.MEMBERS + continent], params[at.BONUS + continent]
        missing, nearness = members & ~held, 1.0
        if bonus == 0:
            continue
        if missing:
            cost = _total(armies, missing) + count_bits(missing) - 1
            sources = at.beside(params, missing) & held
            nearness = 2 / (2 + cost) if sources else 0.0
            force = _total(armies, sources) - count_bits(sources)
            out[_BONUS_IN_REACH] += share * bonus * _odds(force, cost) / 4
            out[_BONUS_NEAR] += share * bonus * nearness / 4
        else:
            out[_BONUS] += share * bonus / 5
            kept = _odds_to_keep(params, armies, members, enemies, theirs)
            out[_BONUS_KEPT] += share * bonus * kept / 4
        if continent < _LISTED_CONTINENTS:
            first = _CONTINENTS + _CONTINENT_FIELDS * continent
            out[first + _IS_HELD] += share * (missing == 0)
            out[first + _NEARNESS] += share * nearness


def _add_side(
    state: Array, params: Ints, armies: Floats, lands: Ints, side: int, foe: int, share: float,
    out: Array,
) -> float:  # fmt: skip
    """Returns the side's power: its armies, those in hand, and those soon to come."""
    held, enemies = lands[side], 0
    for player in range(params[PLAYERS]):
        enemies |= lands[player] if player != side else 0
    theirs = _fresh_armies(state, params, lands[foe], foe)
    facing = _add_fronts(params, armies, held, enemies, theirs, share, out)
    _add_continents(params, armies, held, enemies, theirs, share, out)
    in_hand = state[at.RESERVE] if side == state[TURN] and state[STEP] == at.PLACE else 0
    total, fresh = _total(armies, held) + in_hand, _fresh_armies(state, params, held, side)
    stars, to_kill = at.stars(state, side), _total(armies, lands[foe]) + count_bits(lands[foe]) - 1
    out[_ARMIES] += share * _root(total)
    out[_LAND] += share * 3 * count_bits(held) / params[TERRITORIES]
    out[_INCOME] += share * at.income(params, held) / 8
    out[_STARS] += share * stars / (stars + 5)
    out[_TRADE] += share * at.TRADE_ARMIES[min(stars, at.MOST_STARS)] / 15
    out[_KILL_NOW] += share * _odds(facing + in_hand, max(to_kill, 0.0))
    out[_KILL_NEXT_TURN] += share * _odds(facing + fresh, max(to_kill, 0.0))
    return total + fresh


@inlined
def _lead(own: float, other: float) -> float:
    return 3 * (own - other) / (own + other + 1)


def _add_board(
    state: Array, params: Ints, armies: Floats, lands: Ints, side: int, rival: int, share: float,
    out: Array,
) -> None:  # fmt: skip
    """Add `share` of the inputs that depend on the board."""
    own, other = lands[side], lands[rival]
    power = _add_side(state, params, armies, lands, side, rival, share, out)
    rival_power = _add_side(state, params, armies, lands, rival, side, share, out[_SIDE_INPUTS:])
    out[_POWER_LEAD] += share * _lead(power, rival_power)
    out[_ARMY_LEAD] += share * _lead(_total(armies, own), _total(armies, other))
    out[_LAND_LEAD] += share * _lead(count_bits(own), count_bits(other))
    out[_ELIMINATES] += share * (int(other == 0) - int(own == 0))
    for player in range(params[PLAYERS]):
        if player != side and player != rival:
            out[_THIRD_PARTIES] += share * _root(_total(armies, lands[player]))
    for territory in range((len(out) - _BOARD) // _TERRITORY_FIELDS):
        first, size = _BOARD + _TERRITORY_FIELDS * territory, armies[territory]
        if (own | other) & bit(territory):
            is_own = own & bit(territory) != 0
            out[first + (_OWN if is_own else _RIVAL)] += share
            out[first + (_OWN_ARMIES if is_own else _RIVAL_ARMIES)] += (
                share * (size - 1) / (size + 3)
            )
        else:
            out[first + _OTHER_ARMIES] += share * size / (size + 3)


def _add_battle(
    state: Array, params: Ints, armies: Floats, lands: Ints, side: int, rival: int, out: Array
) -> float:
    """Returns the odds of a conquest. Until the troops are chosen, all of them go."""
    source, target = state[SOURCE], state[TARGET]
    attackers = int(state[at.COMMITTED] if state[STEP] == at.BATTLE else at.spare(state, params))
    defenders = int(armies[target])
    odds, attackers_lost, defenders_lost = forecast(attackers, defenders)
    odds = min(max(odds, 1e-9), 1 - 1e-9)
    armies[source] -= attackers
    armies[target] = min(max((defenders - defenders_lost) / (1 - odds), 1.0), defenders)
    _add_board(state, params, armies, lands, side, rival, 1 - odds, out)
    armies[target] = min(max((attackers - attackers_lost) / odds, 1.0), attackers)
    lands[at.board(state, params).owners[target]] ^= bit(target)
    lands[state[TURN]] |= bit(target)
    _add_board(state, params, armies, lands, side, rival, odds, out)
    out[_GAMBLE] = 2 * odds * (1 - odds)
    out[_STAKE] = _root(attackers_lost)
    return odds


@inlined
def _last_actor(state: Array, params: Ints, lands: Ints) -> int:
    """A turn that has only just started counts as the end of the one before."""
    actor = int(state[TURN])
    if state[STEP] == at.START:
        for _ in range(params[PLAYERS]):
            actor = (actor + params[PLAYERS] - 1) % params[PLAYERS]
            if lands[actor]:
                break
    return actor


@inlined
def _main_rival(params: Ints, armies: Floats, lands: Ints, side: int) -> int:
    if params[PLAYERS] == 2:
        return 1 - side
    rival, most = 0, -1.0
    for player in range(params[PLAYERS]):
        total = _total(armies, lands[player])
        if player != side and total > most:
            rival, most = player, total
    return rival


def write_summary(state: Array, params: Ints, player: int, from_actor: bool, out: Array) -> int:
    """Returns the side that comes first: `player`, or `from_actor` the one who acted last."""
    armies, lands = scratch(MAX_TERRITORIES).view(np.float64), scratch(_OWNERS)
    for owner in range(_OWNERS):
        lands[owner] = 0
    owners, counts = at.board(state, params)
    for territory in range(params[TERRITORIES]):
        armies[territory] = counts[territory]
        lands[at.NEUTRAL if owners[territory] == at.UNDEALT else owners[territory]] |= bit(
            territory
        )
    step, actor = state[STEP], _last_actor(state, params, lands)
    side = actor if from_actor else player
    rival = _main_rival(params, armies, lands, side) if side == actor else actor
    earned = float(state[at.CONQUERED])
    if step in (at.TROOPS, at.BATTLE):
        earned = max(earned, _add_battle(state, params, armies, lands, side, rival, out))
    else:
        if step in (at.FORTIFY_TO, at.FORTIFY_TROOPS):
            armies[state[SOURCE]] = 1
            if step == at.FORTIFY_TROOPS:
                armies[state[TARGET]] += at.spare(state, params)
        _add_board(state, params, armies, lands, side, rival, 1.0, out)
    in_hand = at.spare(state, params) if step == at.FORTIFY_TO else 0
    in_hand += state[at.RESERVE] if step == at.PLACE else 0
    out[_IN_HAND] = in_hand / (in_hand + 10)
    out[_DEALING], out[_PLACING] = step == at.DEAL, step == at.PLACE
    out[_ATTACKING] = step in (at.PLACE, at.ATTACK, at.TROOPS, at.BATTLE)
    out[_FORTIFYING] = step in (at.FORTIFY_FROM, at.FORTIFY_TO)
    out[_EARNED], out[_IS_ACTOR] = earned, side == actor
    out[_WAIT] = (side - actor) % params[PLAYERS] / params[PLAYERS]
    out[_CLOCK] = (state[at.ROUND] / params[at.MAX_TURNS]) ** 2
    return side


def write_features(state: Array, params: Ints, player: int, out: Array) -> int:
    return write_summary(state, params, player, params[PLAYERS] == 2, out)


def features_for(territories: int) -> Features:
    shown = territories if territories <= _SMALL_MAP else 0
    return Features(write_features, _BOARD + _TERRITORY_FIELDS * shown)
