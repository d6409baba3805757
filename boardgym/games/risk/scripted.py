"""A hand-written player: it takes and holds continents, attacks on good odds and guards borders.

Each choice is made afresh from the position, so another agent may take over any kind of decision.
"""

from boardgym.authoring import Array, Ints, bit, count_bits, each_bit, fraction, lowest_bit, mix
from boardgym.games.risk import layout as at
from boardgym.games.risk.battle import conquest_odds
from boardgym.games.risk.layout import NEIGHBOURS, PASS, SOURCE, STEP, TARGET, TURN, board

_GOOD_ODDS = 0.6
_ODDS_AGAINST_NEUTRALS = 0.75
_SAFE_ODDS = 0.9
_STARS_WORTH_TRADING = 6
_TIE_BREAK = 1e-3


def _rivals(state: Array, params: Ints, held: int) -> int:
    """Returns the territories from which an attack can come."""
    return ~held & ~at.held_by(state, params, at.NEUTRAL)


def _threat(state: Array, params: Ints, rivals: int, territory: int) -> int:
    """Returns the most armies that one neighbour could send against `territory`."""
    most = 0
    for source in each_bit(params[NEIGHBOURS + territory] & rivals):
        most = max(most, board(state, params).armies[source] - 1)
    return most


def _prize(state: Array, params: Ints, held: int, target: int) -> float:
    """Returns the worth of conquering `target`, for continents won and broken, and for kills."""
    owner = board(state, params).owners[target]
    theirs = at.held_by(state, params, owner)
    prize = 0.3 if owner == at.NEUTRAL else 1 + 3 / count_bits(theirs)
    for continent in range(params[at.CONTINENTS]):
        members, bonus = params[at.MEMBERS + continent], params[at.BONUS + continent]
        if members & bit(target) and params[at.CONTINENTS] > 1:
            prize += 3 * bonus / (1 + at.armies_in(state, params, members & ~held))
            if owner != at.NEUTRAL and members & ~theirs == 0:
                prize += bonus
    return prize


def _best_attack(
    state: Array, params: Ints, held: int, source: int, attackers: int
) -> tuple[float, int]:
    """Returns the worth and target of the best attack from `source`. Poor odds are negative."""
    best, chosen = -1.0, -1
    for target in each_bit(params[NEIGHBOURS + source] & ~held):
        odds = conquest_odds(attackers, int(board(state, params).armies[target]))
        is_neutral = board(state, params).owners[target] == at.NEUTRAL
        margin = odds - (_ODDS_AGAINST_NEUTRALS if is_neutral else _GOOD_ODDS)
        worth = odds * _prize(state, params, held, target) if margin >= 0 else margin
        if worth > best:
            best, chosen = worth, target
    return best, chosen


def _guarded_bonus(params: Ints, held: int, territory: int) -> int:
    """Returns the bonus that would go with the loss of `territory`."""
    for continent in range(params[at.CONTINENTS]):
        members = params[at.MEMBERS + continent]
        if members & bit(territory) and members & ~held == 0:
            return params[at.BONUS + continent]
    return 0


def _neediest(
    state: Array, params: Ints, held: int, candidates: int, arriving: int, bits: int
) -> int:
    """Returns where `arriving` armies do most, for the next attack or in defence of a continent."""
    best, chosen = -2.0, lowest_bit(candidates)
    rivals = _rivals(state, params, held)
    for territory in each_bit(candidates):
        present = int(board(state, params).armies[territory])
        worth, target = _best_attack(state, params, held, territory, present + arriving - 1)
        if target >= 0:
            raid = _threat(state, params, rivals, territory) + 3
            saved = conquest_odds(raid, present) - conquest_odds(raid, present + arriving)
            if params[NEIGHBOURS + territory] & rivals:
                worth += 0.5 + saved * _guarded_bonus(params, held, territory)
            worth += _TIE_BREAK * fraction(mix(bits ^ territory))
            if worth > best:
                best, chosen = worth, territory
    return chosen


def _stars_to_trade(state: Array, params: Ints, held: int) -> int:
    """Stars gain by being saved, but only a player who is not hard pressed can wait."""
    stars = min(at.stars(state, state[TURN]), at.MOST_STARS)
    if not at.can_trade(state, state[TURN], stars):
        stars -= 1
    can_wait = at.armies_in(state, params, held) > 15
    return stars if stars >= (_STARS_WORTH_TRADING if can_wait else at.FEWEST_STARS) else 0


def _reinforce(state: Array, params: Ints, held: int, bits: int) -> int:
    stars = _stars_to_trade(state, params, held) if state[STEP] == at.START else 0
    if stars:
        return at.FIRST_TRADE + stars - at.FEWEST_STARS
    share = at.HALF if state[at.RESERVE] > 7 else at.ALL
    amount = at.share_of(state[at.RESERVE], share)
    return at.placement(params, share, _neediest(state, params, held, held, amount, bits))


def _attack(state: Array, params: Ints, held: int) -> int:
    best, action = 0.0, PASS
    for source in each_bit(held & at.with_spare_armies(state, params)):
        worth, target = _best_attack(
            state, params, held, source, board(state, params).armies[source] - 1
        )
        if worth > best:
            best, action = worth, at.attack_action(params, source, target)
    return action


def _troops(state: Array, params: Ints, held: int) -> int:
    """Sends all, unless the target is a dead end and the source still faces a rival."""
    rivals = _rivals(state, params, held) & ~bit(state[TARGET])
    onward, behind = params[NEIGHBOURS + state[TARGET]], params[NEIGHBOURS + state[SOURCE]]
    if behind & rivals and not onward & rivals:
        defenders = int(board(state, params).armies[state[TARGET]])
        for amount in range(1, min(at.spare(state, params), at.MOST_COUNTED + 1)):
            if conquest_odds(amount, defenders) >= _SAFE_ODDS:
                return amount
    return at.SEND_ALL


def _fortify_from(state: Array, params: Ints, held: int) -> int:
    """Chooses the largest stack that faces no rival, if it can reach a territory that does."""
    rivals = _rivals(state, params, held)
    facing = at.frontier(params, held, rivals) or at.frontier(params, held, ~held)
    most, action = 1, PASS
    for source in each_bit(held & ~facing):
        if (
            board(state, params).armies[source] > most
            and at.reachable(params, held, source) & facing
        ):
            most, action = board(state, params).armies[source], at.first_source(params) + source
    return action


def scripted(state: Array, params: Ints, bits: int) -> int:
    step, held = state[STEP], at.held_by(state, params, state[TURN])
    if step <= at.PLACE:
        return _reinforce(state, params, held, bits)
    if step == at.ATTACK:
        return _attack(state, params, held)
    if step == at.TROOPS:
        return _troops(state, params, held)
    if step == at.FORTIFY_FROM:
        return _fortify_from(state, params, held)
    if step == at.FORTIFY_TO:
        targets = at.reachable(params, held, state[SOURCE])
        target = _neediest(state, params, held, targets, at.spare(state, params), bits)
        return at.first_target(params) + target
    return at.SEND_ALL
