"""Shogi. A player with no legal move has lost, and a game that reaches the move limit is drawn.

The fourth occurrence of a position draws, unless one player has given check with every move since
the first: that player loses. Left out: the count of points when both kings have entered (impasse),
and the declaration of a win by an entered king.
"""

from boardgym.authoring import Array, Ints, Rules
from boardgym.games.shogi import board, moves
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.exchange import exchange
from boardgym.games.shogi.layout import CHECKER, CHECKS, RESULT, turn_of
from boardgym.games.shogi.observation import observe
from boardgym.games.shogi.ordering import candidates

_DRAWING_REPEATS = 3


def begin_turn(state: Array, params: Ints) -> None:
    """Work out all that follows from the pieces, `CHECKER` and the history."""
    player = turn_of(state)
    state[CHECKS + 1 - player] = state[CHECKS + 1 - player] + 1 if state[CHECKER] else 0
    plies = board.note_position(state, params)
    if state[at.REPEATS] == _DRAWING_REPEATS:
        if 2 * state[CHECKS + 1 - player] >= plies:
            state[RESULT] = at.WON
        else:
            state[RESULT] = at.LOST if 2 * state[CHECKS + player] >= plies else at.DRAW
    elif not moves.can_move(state, params):
        state[RESULT] = at.LOST
    elif state[at.PLY] >= params[at.MAX_PLIES]:
        state[RESULT] = at.DRAW


def apply(state: Array, params: Ints, action: int) -> None:
    source, target = moves.source_of(state, action), moves.target_of(state, action)
    board.play(state, source, target, moves.arriving_kind(state, source, action))
    board.pass_turn(state)
    state[CHECKER] = moves.checker_after(state, source, target)
    begin_turn(state, params)


def null_move(state: Array, params: Ints) -> bool:
    """With drops there is hardly ever zugzwang."""
    if state[CHECKER] or state[at.PLY] + 1 >= params[at.MAX_PLIES]:
        return False
    board.pass_turn(state)
    begin_turn(state, params)
    return True


RULES = Rules(
    mover=board.mover,
    legal_actions=moves.legal_actions,
    apply=apply,
    returns=board.returns,
    observe=observe,
    key=board.key,
    captures=moves.captures,
    exchange=exchange,
    candidates=candidates,
    null_move=null_move,
    in_check=board.in_check,
    is_repetition=board.is_repetition,
)
