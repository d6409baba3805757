"""Where everything is in Risk's state, parameters and actions, and how the rules read them.

A set of territories is a bitboard: bit `t` stands for territory `t`.
"""

from typing import NamedTuple

import numpy as np

from boardgym.authoring import Array, Ints, bit, count_bits, each_bit, inlined

MAX_PLAYERS = 6
MAX_TERRITORIES = 64
MAX_ARMIES = 999
NEUTRAL = MAX_PLAYERS  # the owner that only defends
UNDEALT = -1

# The steps of a game. Chance moves in the first three.
DEAL, BATTLE, CARD = range(3)
START = 3  # like PLACE, but cards may still be handed in
PLACE, ATTACK, TROOPS, FORTIFY_FROM, FORTIFY_TO, FORTIFY_TROOPS, WON, DRAWN = range(4, 12)

# The state. What a step does not use is 0, so that equal positions have equal states.
STEP, TURN, ROUND = range(3)
RESERVE = 3  # armies yet to be placed
SOURCE, TARGET = 4, 5
COMMITTED = 6  # in a battle; they still count among the armies of the source
CONQUERED = 7  # whether this turn has earned a card
SINGLES = 8  # each player's cards of one star
DOUBLES = SINGLES + MAX_PLAYERS  # and of two
BOARD = DOUBLES + MAX_PLAYERS  # each territory's owner, then each one's armies

# The parameters.
PLAYERS, TERRITORIES, CONTINENTS, MAX_TURNS = range(4)
TWO_STARS = 4  # the territories whose cards have two stars
MAP_DIGEST = 5  # tells apart maps that differ only in their names
NEIGHBOURS = 6  # for each territory
FIRST_BORDER = NEIGHBOURS + MAX_TERRITORIES  # for each territory, its first number in BORDERS
MEMBERS = FIRST_BORDER + MAX_TERRITORIES  # for each continent
BONUS = MEMBERS + MAX_TERRITORIES  # for each continent
BORDERS = BONUS + MAX_TERRITORIES  # pairs of source and target, in ascending order

# The actions. Placements are followed by sources and targets of a fortification, then by attacks.
PASS = 0
MOST_COUNTED = 20  # actions 1 to 20 send that many armies
SEND_ALL = 21
FEWEST_STARS, MOST_STARS = 2, 10
FIRST_TRADE = 22
FIRST_PLACEMENT = FIRST_TRADE + MOST_STARS - FEWEST_STARS + 1
ALL, HALF, ONE = range(3)  # how much of the reserve is placed; each has an action a territory

TRADE_ARMIES = np.array([0, 0, 2, 4, 7, 10, 13, 17, 21, 25, 30])  # by stars
_TERRITORY_STEPS = (12, 15, 18, 21, 24, 27, 30, 33, 36, 40)
_BASE_INCOME = 3 + np.searchsorted(_TERRITORY_STEPS, np.arange(MAX_TERRITORIES + 1), "right")


@inlined
def placement(params: Ints, share: int, territory: int) -> int:
    return FIRST_PLACEMENT + share * params[TERRITORIES] + territory


@inlined
def first_source(params: Ints) -> int:
    return FIRST_PLACEMENT + 3 * params[TERRITORIES]


@inlined
def first_target(params: Ints) -> int:
    return FIRST_PLACEMENT + 4 * params[TERRITORIES]


@inlined
def first_attack(params: Ints) -> int:
    return FIRST_PLACEMENT + 5 * params[TERRITORIES]


@inlined
def attack_action(params: Ints, source: int, target: int) -> int:
    rank = count_bits(params[NEIGHBOURS + source] & ~(-1 << target))
    return first_attack(params) + params[FIRST_BORDER + source] + rank


@inlined
def attacked_border(params: Ints, action: int) -> tuple[int, int]:
    pair = BORDERS + 2 * (action - first_attack(params))
    return params[pair], params[pair + 1]


@inlined
def share_of(reserve: int, share: int) -> int:
    return reserve if share == ALL else (reserve + 1) // 2 if share == HALF else 1


class Board(NamedTuple):
    """Views of a state, by territory."""

    owners: Array
    armies: Array


@inlined
def board(state: Array, params: Ints) -> Board:
    """A helper that returned a bare view would make Numba count references in all its callers."""
    armies = BOARD + params[TERRITORIES]
    return Board(state[BOARD:armies], state[armies:])


@inlined
def spare(state: Array, params: Ints) -> int:
    """Returns how many armies may leave the source. One always stays behind."""
    return board(state, params).armies[state[SOURCE]] - 1


@inlined
def stars(state: Array, player: int) -> int:
    return state[SINGLES + player] + 2 * state[DOUBLES + player]


@inlined
def can_trade(state: Array, player: int, count: int) -> bool:
    return count <= stars(state, player) and (count % 2 == 0 or state[SINGLES + player] > 0)


def held_by(state: Array, params: Ints, owner: int) -> int:
    held, owners = 0, board(state, params).owners
    for territory in range(len(owners)):
        held |= np.int64(owners[territory] == owner) << territory  # type: ignore[assignment]
    return held


def with_spare_armies(state: Array, params: Ints) -> int:
    found, armies = 0, board(state, params).armies
    for territory in range(len(armies)):
        found |= np.int64(armies[territory] > 1) << territory  # type: ignore[assignment]
    return found


def armies_in(state: Array, params: Ints, territories: int) -> int:
    total, armies = 0, board(state, params).armies
    for territory in each_bit(territories):
        total += armies[territory]
    return total


def beside(params: Ints, territories: int) -> int:
    """Returns all that borders on one of `territories`."""
    found = 0
    for territory in each_bit(territories):
        found |= params[NEIGHBOURS + territory]
    return found


def reachable(params: Ints, held: int, source: int) -> int:
    """Returns the other territories that a path through `held` joins to `source`."""
    reached = newest = bit(source)
    while newest:
        newest = beside(params, newest) & held & ~reached
        reached |= newest
    return reached ^ bit(source)


def frontier(params: Ints, held: int, others: int) -> int:
    """Returns those of `held` that border on one of `others`."""
    found = 0
    for territory in each_bit(held):
        is_exposed = params[NEIGHBOURS + territory] & others != 0
        found |= np.int64(is_exposed) << territory  # type: ignore[assignment]
    return found


def income(params: Ints, held: int) -> int:
    """Returns the armies that a turn starts with, before cards."""
    total = _BASE_INCOME[count_bits(held)]
    for continent in range(params[CONTINENTS]):
        if params[MEMBERS + continent] & ~held == 0:
            total += params[BONUS + continent]
    return total
