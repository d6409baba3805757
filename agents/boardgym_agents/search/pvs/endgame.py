"""The exact search to the end of the game, which prunes only by proof.

`pvs` hands over to it once `moves_left` is within its depth, and the `solver` agent uses it alone.
"""

from typing import Any

import numpy as np

from boardgym.core.contract import OVER
from boardgym.core.game_solver import LISTED_FIELDS, UNDECIDED
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import array_at, call
from boardgym.native.records import record_at
from boardgym_agents.search.pvs import frames, ordering, table
from boardgym_agents.search.pvs.frames import FRAME, WORKER, ask, child_score
from boardgym_agents.search.pvs.scores import HALF_WIN, INFINITY, UNKNOWN
from boardgym_agents.search.pvs.table import NO_ACTION

# With fewer moves left than these, each costs more than it saves.
_ORDERING_MIN, _TABLE_MIN, _EVALUATION_MIN, _CHILDREN_MIN = 5, 6, 9, 10
_REPLY_WORTH = HALF_WIN // 8  # in ordering: what leaving the opponent one reply fewer is worth
_ACTION, _RANK, _KEY = range(LISTED_FIELDS)


@kernel
def _order(worker: Any, frame: Any, first: int, moves_left: int, wants_keys: bool) -> None:
    """Moves that leave few replies come first, since their proofs are the smallest."""
    moves = array_at(frame.moves, frame.count, np.int64)
    listed = array_at(frame.actions, (frame.count, LISTED_FIELDS), np.int64)
    for index, action in enumerate(moves):
        child, rank = frames.play(worker, frame, action), 0
        key, sign = 0, 1 if child.mover == frame.mover else -1
        if child.mover > OVER:
            if wants_keys and sign < 0:
                key = ask(worker, worker.key, child, 0)
            rank = sign * _REPLY_WORTH * ask(worker, worker.legal_actions, child, child.moves)
            if moves_left >= _EVALUATION_MIN:
                rank += sign * frames.evaluate(worker, child)
        rank = ordering.FIRST if action & table.ACTION_BITS == first else rank
        listed[index, _ACTION], listed[index, _RANK], listed[index, _KEY] = action, rank, key


@kernel
@inlined
def _keep_open_moves(worker: Any, frame: Any, child_beta: int) -> int:
    """Make the frame's moves of those listed, but for those that the table has proved already.

    Returns the best score among the latter. This is known as an enhanced transposition cutoff.
    """
    moves = array_at(frame.moves, frame.count, np.int64)
    listed = array_at(frame.actions, (frame.count, LISTED_FIELDS), np.int64)
    for index in range(len(moves)):
        table.prepare(worker, listed[index, _KEY])
    best, frame.count = -INFINITY, 0
    for index in range(len(moves)):
        key = listed[index, _KEY]
        known = table.proven_score(worker, key, frame.ply + 1, child_beta) if key else UNKNOWN
        if known == UNKNOWN:
            moves[frame.count] = listed[index, _RANK] << 32 | listed[index, _ACTION]
            frame.count += 1
        else:
            best = max(best, -known)
    return best


def solve(address: int, alpha: int, beta: int, depth: int) -> int:
    """Search the frame at `address`. A score outside the window is a bound."""
    frame = record_at(address, FRAME)
    worker = record_at(frame.worker, WORKER)
    if frames.must_stop(worker):
        return 0
    if frame.ply >= worker.max_ply:
        worker.is_stopped |= worker.is_solver
        return frames.evaluate(worker, frame)

    # Step 1. See whether the game's own bound or the table settles the node.
    bound = ask(worker, worker.bound, frame, beta) if worker.bound else UNDECIDED
    if bound != UNDECIDED:
        return bound
    moves_left = ask(worker, worker.moves_left, frame, 0) if worker.moves_left else INFINITY
    first, is_pv, nodes_before = NO_ACTION, beta - alpha > 1, worker.nodes
    if moves_left >= _TABLE_MIN:
        frames.look_up_key(worker, frame)
        entry = table.find(worker, frame.key)
        if table.holds(entry, frame.key):
            first, known = entry.action, table.proven_score(worker, frame.key, frame.ply, beta)
            if known != UNKNOWN and not is_pv:
                return known

    # Step 2. Order the moves, by the game's own ranks if it has them.
    best, best_action, first_alpha, is_ordered = -INFINITY, NO_ACTION, alpha, True
    if worker.ranked_moves:
        frame.count = call(worker.ranked_moves, worker.game, frame.state, beta, frame.actions)
        if not frame.count:
            return array_at(frame.actions, 1, np.int64)[0]
    else:
        frame.count = ask(worker, worker.legal_actions, frame, frame.moves)
        is_ordered = frame.count > 1 and moves_left >= _ORDERING_MIN
        if is_ordered:
            _order(worker, frame, first, moves_left, moves_left >= _CHILDREN_MIN and not is_pv)
    if is_ordered:
        best = _keep_open_moves(worker, frame, -alpha)
        if best >= beta:
            return best

    # Step 3. Try them all: the first with the whole window, the others with a null window first.
    moves = array_at(frame.moves, frame.count, np.int64)
    for place in range(len(moves)):
        move = ordering.pick(frame, place, len(moves)) if is_ordered else moves[place]
        action = ordering.action_of(move)
        frames.play(worker, frame, action)
        score = child_score(worker, frame, worker.solve, alpha, alpha + 1 if place else beta, 0)
        if place and alpha < score < beta:
            score = child_score(worker, frame, worker.solve, alpha, beta, 0)
        if worker.is_stopped:
            return 0
        best = max(best, score)
        if score > alpha:
            alpha, best_action = score, action
            if is_pv:
                frames.extend_line(frame, action)
            if score >= beta:
                break

    # Step 4. Remember the result.
    if moves_left >= _TABLE_MIN:
        bound = table.bound_of(best, first_alpha, beta)
        table.store_proof(worker, frame, best, bound, worker.nodes - nodes_before, best_action)
    return best
