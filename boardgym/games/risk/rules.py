"""Risk, one small step at a time. `layout.py` has the state and the actions.

    DEAL -> START -> PLACE -> ATTACK -> FORTIFY_FROM -> FORTIFY_TO -> FORTIFY_TROOPS -> CARD
                              |    ^
                          TROOPS -> BATTLE

A step is skipped where it could only be passed, or where a single army is all that can be sent.
Left out: missions, cities, capitals, and the free placing of armies before the first turn.
"""

from boardgym.authoring import (
    CHANCE,
    OVER,
    TRUNCATED,
    Array,
    Floats,
    Ints,
    bit,
    count_bits,
    each_bit,
    inlined,
    list_bits,
)
from boardgym.games.risk import battle
from boardgym.games.risk import layout as at
from boardgym.games.risk.layout import (
    COMMITTED,
    CONQUERED,
    DOUBLES,
    MAX_ARMIES,
    PASS,
    PLAYERS,
    RESERVE,
    SINGLES,
    SOURCE,
    STEP,
    TARGET,
    TERRITORIES,
    TURN,
    board,
    held_by,
)

_REINFORCE, _ATTACK, _TROOPS, _FORTIFY = range(4)  # as in `Risk.decision_kinds`


def mover(state: Array, params: Ints) -> int:
    step = state[STEP]
    if step >= at.WON:
        return OVER if step == at.WON else TRUNCATED
    return CHANCE if step < at.START else state[TURN]


def decision_kind(state: Array, params: Ints) -> int:
    step = state[STEP]
    if step <= at.PLACE:
        return _REINFORCE
    return _ATTACK if step == at.ATTACK else _TROOPS if step == at.TROOPS else _FORTIFY


@inlined
def dealt_to(params: Ints, dealt: int) -> int:
    """Returns who gets the next territory. Odd ones go to the neutral army or to the last seats."""
    holders = max(params[PLAYERS], 3)
    seat = holders - 1 - dealt % holders
    return seat if seat < params[PLAYERS] else at.NEUTRAL


def attack_sources(state: Array, params: Ints, held: int) -> int:
    return at.frontier(params, held, ~held) & at.with_spare_armies(state, params)


def fortify_sources(state: Array, params: Ints, held: int) -> int:
    return at.beside(params, held) & held & at.with_spare_armies(state, params)


def _add_each(territories: int, first_action: int, out: Ints, count: int) -> int:
    for territory in each_bit(territories):
        out[count] = first_action + territory
        count += 1
    return count


def _reinforcements(state: Array, params: Ints, held: int, out: Ints) -> int:
    count = _add_each(held, at.placement(params, at.ALL, 0), out, 0)
    if state[RESERVE] > 2:
        count = _add_each(held, at.placement(params, at.HALF, 0), out, count)
    if state[RESERVE] > 1:
        count = _add_each(held, at.placement(params, at.ONE, 0), out, count)
    if state[STEP] == at.START:
        for stars in range(at.FEWEST_STARS, at.MOST_STARS + 1):
            if at.can_trade(state, state[TURN], stars):
                out[count] = at.FIRST_TRADE + stars - at.FEWEST_STARS
                count += 1
    return count


def _attacks(state: Array, params: Ints, held: int, out: Ints) -> int:
    out[0], count = PASS, 1
    for source in each_bit(held & at.with_spare_armies(state, params)):
        for target in each_bit(params[at.NEIGHBOURS + source] & ~held):
            out[count] = at.attack_action(params, source, target)
            count += 1
    return count


def _amounts(spare: int, out: Ints) -> int:
    counted = min(spare - 1, at.MOST_COUNTED)
    for amount in range(1, counted + 1):
        out[amount - 1] = amount
    out[counted] = at.SEND_ALL
    return counted + 1


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    step = state[STEP]
    if step in (at.TROOPS, at.FORTIFY_TROOPS):
        return _amounts(at.spare(state, params), out)
    held = held_by(state, params, state[TURN])
    if step == at.ATTACK:
        return _attacks(state, params, held, out)
    if step == at.FORTIFY_FROM:
        out[0] = PASS
        return _add_each(fortify_sources(state, params, held), at.first_source(params), out, 1)
    if step == at.FORTIFY_TO:
        targets = at.reachable(params, held, state[SOURCE])
        return _add_each(targets, at.first_target(params), out, 0)
    return _reinforcements(state, params, held, out)


def chance_outcomes(state: Array, params: Ints, out: Ints, odds: Floats) -> int:
    if state[STEP] == at.BATTLE:
        defenders = board(state, params).armies[state[TARGET]]
        return battle.list_outcomes(int(state[COMMITTED]), int(defenders), out, odds)
    if state[STEP] == at.DEAL:
        count = list_bits(held_by(state, params, at.UNDEALT), out)
        for index in range(count):
            odds[index] = 1 / count
        return count
    count, doubles = 0, count_bits(params[at.TWO_STARS])
    for stars, cards in ((1, params[TERRITORIES] - doubles), (2, doubles)):
        if cards:
            out[count], odds[count] = stars, cards / params[TERRITORIES]
            count += 1
    return count


def sample(state: Array, params: Ints, bits: int) -> int:
    if state[STEP] != at.BATTLE:
        return -1
    return battle.fight(
        int(state[COMMITTED]), int(board(state, params).armies[state[TARGET]]), bits
    )


def _begin_turn(state: Array, params: Ints, seat: int) -> None:
    """Give the turn to the first player from `seat` on who is still in the game."""
    while seat == params[PLAYERS] or not held_by(state, params, seat):
        seat += 1
        if seat > params[PLAYERS]:
            seat = 0
            state[at.ROUND] += 1
    state[TURN] = seat
    if state[at.ROUND] == params[at.MAX_TURNS]:
        state[STEP] = at.DRAWN
    else:
        state[STEP] = at.START
        state[RESERVE] = at.income(params, held_by(state, params, seat))


def _end_turn(state: Array, params: Ints) -> None:
    state[SOURCE] = state[TARGET] = 0
    if state[CONQUERED]:
        state[STEP] = at.CARD
    else:
        _begin_turn(state, params, state[TURN] + 1)


def _begin_fortifying(state: Array, params: Ints) -> None:
    state[STEP] = at.FORTIFY_FROM
    if not fortify_sources(state, params, held_by(state, params, state[TURN])):
        _end_turn(state, params)


def _begin_attacking(state: Array, params: Ints) -> None:
    state[STEP] = at.ATTACK
    if not attack_sources(state, params, held_by(state, params, state[TURN])):
        _begin_fortifying(state, params)


@inlined
def _add(counts: Array, index: int, amount: int) -> None:
    counts[index] = min(counts[index] + amount, MAX_ARMIES)


def _deal(state: Array, params: Ints, territory: int) -> None:
    undealt = count_bits(held_by(state, params, at.UNDEALT))
    board(state, params).owners[territory] = dealt_to(params, params[TERRITORIES] - undealt)
    board(state, params).armies[territory] = 2 if params[at.TWO_STARS] & bit(territory) else 1
    if undealt == 1:
        _begin_turn(state, params, 0)


def _trade(state: Array, stars: int) -> None:
    """Cards of two stars go first, since those of one can make up any sum later."""
    doubles = min(state[DOUBLES + state[TURN]], stars // 2)
    state[DOUBLES + state[TURN]] -= doubles
    state[SINGLES + state[TURN]] -= stars - 2 * doubles
    state[RESERVE] += at.TRADE_ARMIES[stars]


def _reinforce(state: Array, params: Ints, action: int) -> None:
    state[STEP] = at.PLACE
    if action < at.FIRST_PLACEMENT:
        _trade(state, action - at.FIRST_TRADE + at.FEWEST_STARS)
        return
    share, territory = divmod(action - at.FIRST_PLACEMENT, params[TERRITORIES])
    amount = at.share_of(state[RESERVE], share)
    _add(board(state, params).armies, territory, amount)
    state[RESERVE] -= amount
    if state[RESERVE] == 0:
        _begin_attacking(state, params)


def _send(state: Array, params: Ints, action: int) -> None:
    amount = at.spare(state, params) if action == at.SEND_ALL else action
    if state[STEP] == at.TROOPS:
        state[STEP], state[COMMITTED] = at.BATTLE, amount
    else:
        board(state, params).armies[state[SOURCE]] -= amount
        _add(board(state, params).armies, state[TARGET], amount)
        _end_turn(state, params)


def _ask_for_troops(state: Array, params: Ints, step: int) -> None:
    state[STEP] = step
    if at.spare(state, params) == 1:
        _send(state, params, at.SEND_ALL)


def _eliminate(state: Array, params: Ints, loser: int) -> None:
    for cards in (SINGLES, DOUBLES):
        _add(state, cards + state[TURN], state[cards + loser])
        state[cards + loser] = 0
    for owner in board(state, params).owners:
        if owner != state[TURN] and owner != at.NEUTRAL:
            return
    state[STEP], state[CONQUERED] = at.WON, 0


def _settle_battle(state: Array, params: Ints, outcome: int) -> None:
    target, attackers = state[TARGET], state[COMMITTED]
    board(state, params).armies[state[SOURCE]] -= attackers
    state[SOURCE] = state[TARGET] = state[COMMITTED] = 0
    if outcome >= attackers:
        board(state, params).armies[target] = outcome - attackers + 1
    else:
        loser = board(state, params).owners[target]
        board(state, params).owners[target] = state[TURN]
        board(state, params).armies[target] = attackers - outcome
        state[CONQUERED] = 1
        if loser != at.NEUTRAL and not held_by(state, params, loser):
            _eliminate(state, params, loser)
    if state[STEP] != at.WON:
        _begin_attacking(state, params)


def _draw_card(state: Array, params: Ints, stars: int) -> None:
    _add(state, (SINGLES if stars == 1 else DOUBLES) + state[TURN], 1)
    state[CONQUERED] = 0
    _end_turn(state, params)


def apply(state: Array, params: Ints, action: int) -> None:
    step = state[STEP]
    if step == at.BATTLE:
        _settle_battle(state, params, action)
    elif step == at.DEAL:
        _deal(state, params, action)
    elif step == at.CARD:
        _draw_card(state, params, action)
    elif step <= at.PLACE:
        _reinforce(state, params, action)
    elif step == at.ATTACK and action == PASS:
        _begin_fortifying(state, params)
    elif step == at.ATTACK:
        state[SOURCE], state[TARGET] = at.attacked_border(params, action)
        _ask_for_troops(state, params, at.TROOPS)
    elif action == PASS:
        _end_turn(state, params)
    elif step == at.FORTIFY_FROM:
        state[STEP], state[SOURCE] = at.FORTIFY_TO, action - at.first_source(params)
    elif step == at.FORTIFY_TO:
        state[TARGET] = action - at.first_target(params)
        _ask_for_troops(state, params, at.FORTIFY_TROOPS)
    else:
        _send(state, params, action)


def returns(state: Array, params: Ints, out: Floats) -> None:
    if state[STEP] == at.WON:
        for player in range(params[PLAYERS]):
            out[player] = 1 if player == state[TURN] else -1 / (params[PLAYERS] - 1)
