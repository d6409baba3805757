"""The doubling cube and match play, around the rules for the checkers.

Left out: beavers, automatic doubles and resigning.
"""

from boardgym.authoring import CHANCE, OVER, Array, Floats, Ints, Rules, inlined, pick
from boardgym.games.backgammon import rules
from boardgym.games.backgammon.rules import MIXED_ROLLS, OPENING, ROLLS, SIDE, START, TURN

# The state goes on with these. `TURN` is the player on roll, also while the other answers.
CUBE, OWNER, DECISION, CRAWFORD, SCORES = range(rules.STATE_SIZE, rules.STATE_SIZE + 5)
STATE_SIZE = SCORES + 2
CENTRED = 2  # an owner
CHECKER_PLAY, MAY_DOUBLE, MUST_ANSWER, DROPPED = range(4)
DECISION_KINDS = ("checkers", "double", "answer")
MAX_CUBE, MAX_MATCH = 64, 25

LENGTH = 1  # a parameter, 0 in a money game; the match equity table follows it

ROLL, DOUBLE, TAKE, DROP, NUM_ACTIONS = range(rules.PASS + 1, rules.PASS + 6)
SECOND_STARTS = len(ROLLS)
"""Added to the opening roll of a later game of a match, if `player_1` has the higher die."""

(
    CUBE_PLANE, OWN_CUBE, OTHER_CUBE, TO_DOUBLE, TO_ANSWER, OWN_AWAY, OTHER_AWAY, IS_CRAWFORD,
    PLANES,
) = range(rules.PLANES, rules.PLANES + 9)  # fmt: skip


@inlined
def away(state: Array, params: Ints, player: int) -> int:
    """The points that a player still needs."""
    return params[LENGTH] - state[SCORES + player]


@inlined
def gammons_count(params: Ints, cube: int) -> bool:
    """The Jacoby rule leaves `GAMMONS` at 0: they count only once the cube has been turned."""
    return params[rules.GAMMONS] != 0 or cube > 1


@inlined
def is_useful(state: Array, params: Ints, player: int, cube: int) -> bool:
    """Whether a player could gain by doubling a cube of that value."""
    if params[LENGTH]:
        return not state[CRAWFORD] and cube < away(state, params, player)
    return cube < MAX_CUBE


def may_double(state: Array, params: Ints) -> bool:
    has_cube = state[OWNER] != 1 - state[TURN]
    return has_cube and not state[OPENING] and is_useful(state, params, state[TURN], state[CUBE])


@inlined
def _either_may_start(state: Array) -> bool:
    return state[OPENING] != 0 and state[SCORES] + state[SCORES + 1] > 0


def mover(state: Array, params: Ints) -> int:
    is_won = params[LENGTH] and min(away(state, params, 0), away(state, params, 1)) == 0
    if is_won or state[DECISION] == DROPPED:
        return OVER
    if state[DECISION] == CHECKER_PLAY:
        return rules.mover(state, params)
    return state[TURN] if state[DECISION] == MAY_DOUBLE else 1 - state[TURN]


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    if state[DECISION] == CHECKER_PLAY:
        return rules.legal_actions(state, params, out)
    out[0], out[1] = (ROLL, DOUBLE) if state[DECISION] == MAY_DOUBLE else (TAKE, DROP)
    return 2


def chance_outcomes(state: Array, params: Ints, out: Ints, odds: Floats) -> int:
    if not _either_may_start(state):
        return rules.chance_outcomes(state, params, out, odds)
    for index in range(2 * MIXED_ROLLS):
        out[index] = index % MIXED_ROLLS + index // MIXED_ROLLS * SECOND_STARTS
        odds[index] = 1 / (2 * MIXED_ROLLS)
    return 2 * MIXED_ROLLS


def sample(state: Array, params: Ints, bits: int) -> int:
    if state[DECISION] != CHECKER_PLAY:
        return (ROLL if state[DECISION] == MAY_DOUBLE else TAKE) + pick(bits, 2)
    return -1 if _either_may_start(state) else rules.sample(state, params, bits)


def end_game(state: Array, params: Ints, winner: int, points: int) -> None:
    """Score a game of a match, and set up the next unless the match is won."""
    was_at_match_point = min(away(state, params, 0), away(state, params, 1)) == 1
    state[SCORES + winner] += min(points, away(state, params, winner))
    state[DECISION] = CHECKER_PLAY
    if away(state, params, winner):
        state[:CUBE] = 0
        for point in range(SIDE):
            state[point] = state[SIDE + point] = START[point]
        state[OPENING], state[CUBE], state[OWNER] = 1, 1, CENTRED
        state[CRAWFORD] = away(state, params, winner) == 1 and not was_at_match_point


def _play_checkers(state: Array, params: Ints, action: int) -> None:
    if state[OPENING] and action >= SECOND_STARTS:
        state[TURN], action = 1, action - SECOND_STARTS
    rules.apply(state, params, action)
    next_mover = rules.mover(state, params)
    if next_mover == CHANCE and may_double(state, params):
        state[DECISION] = MAY_DOUBLE
    elif next_mover == OVER and params[LENGTH]:
        end_game(state, params, 1 - state[TURN], state[CUBE] * rules.loss_of(state, state[TURN]))


def apply(state: Array, params: Ints, action: int) -> None:
    if state[DECISION] == CHECKER_PLAY:
        _play_checkers(state, params, action)
    elif action == DOUBLE:
        state[DECISION] = MUST_ANSWER
    elif action == TAKE:
        state[CUBE], state[OWNER], state[DECISION] = 2 * state[CUBE], 1 - state[TURN], CHECKER_PLAY
    elif action == ROLL:
        state[DECISION] = CHECKER_PLAY
    elif params[LENGTH]:
        end_game(state, params, state[TURN], state[CUBE])
    else:
        state[DECISION] = DROPPED


def returns(state: Array, params: Ints, out: Floats) -> None:
    if params[LENGTH]:
        winner, points = int(away(state, params, 1) == 0), 1.0
    elif state[DECISION] == DROPPED:
        winner, points = int(state[TURN]), float(state[CUBE])
    else:
        winner, points = 1 - int(state[TURN]), float(state[CUBE])
        if gammons_count(params, state[CUBE]):
            points *= rules.loss_of(state, state[TURN])
    out[winner], out[1 - winner] = points, -points


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    rules.observe(state, params, player, planes)
    planes[:, 0, CUBE_PLANE] = 1 - 1 / state[CUBE]
    planes[:, 0, OWN_CUBE] = state[OWNER] == player
    planes[:, 0, OTHER_CUBE] = state[OWNER] == 1 - player
    planes[:, 0, TO_DOUBLE] = state[DECISION] == MAY_DOUBLE
    planes[:, 0, TO_ANSWER] = state[DECISION] == MUST_ANSWER
    planes[:, 0, OWN_AWAY] = away(state, params, player) / max(params[LENGTH], 1)
    planes[:, 0, OTHER_AWAY] = away(state, params, 1 - player) / max(params[LENGTH], 1)
    planes[:, 0, IS_CRAWFORD] = state[CRAWFORD]


def decision_kind(state: Array, params: Ints) -> int:
    return state[DECISION]


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    chance_outcomes=chance_outcomes,
    sample=sample,
    decision_kind=decision_kind,
)
