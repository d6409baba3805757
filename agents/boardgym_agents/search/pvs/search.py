"""The search proper. It takes the address of a frame, a window and a depth, and returns a score.

A score outside the window is a bound. Once the worker is stopped, scores mean nothing.
"""

from typing import Any

from boardgym.native.compiler import kernel
from boardgym.native.intrinsics import address_of, call
from boardgym.native.records import copy_bytes, record_at
from boardgym_agents.search.pvs import correction, frames, late_moves, ordering, table
from boardgym_agents.search.pvs import techniques as use
from boardgym_agents.search.pvs.frames import (
    FRAME,
    MAX_DEPTH,
    WORKER,
    ask,
    child_score,
    holds,
    neighbour,
    uses,
)
from boardgym_agents.search.pvs.scores import BEST, DECIDED, HALF_WIN, INFINITY, UNKNOWN
from boardgym_agents.search.pvs.table import NO_ACTION

# Each technique applies up to a `MAX` depth or from a `MIN` one. Margins are in scores.
_REVERSE_FUTILITY_MAX, _REVERSE_FUTILITY_A_PLY = 7, HALF_WIN * 24 // 100
_RAZORING_MAX, _RAZORING_MARGIN, _RAZORING_A_PLY = 4, HALF_WIN // 2, HALF_WIN * 5 // 8
_NULL_MOVE_MIN, _NULL_MOVE_REDUCTION, _NULL_MOVE_PLIES_A_STEP = 2, 4, 4
_PROBCUT_MIN, _PROBCUT_MARGIN = 4, HALF_WIN * 30 // 100
_UNORDERED_MIN = 4
_SINGULAR_MIN, _SINGULAR_SHORTFALL = 5, 3  # by how many plies the table's search may be shallower
_SINGULAR_A_PLY, _VERY_SINGULAR = HALF_WIN // 240, HALF_WIN // 20
_SPARED_CHECKS_MIN, _FAR_AHEAD = 4, 2 * HALF_WIN
_REDUCTION_MIN = 3


@kernel
def _null_move_score(worker: Any, frame: Any, beta: int, depth: int) -> int:
    """What a shallower search gives if the mover gives the turn away; `UNKNOWN` if it may not."""
    child = frames.copy_to_child(worker, frame, NO_ACTION)
    if not holds(worker, worker.null_move, child):
        worker.nodes -= 1
        return UNKNOWN
    child.mover, child.is_cut = ask(worker, worker.mover, child, 0), False
    depth -= _NULL_MOVE_REDUCTION + depth // _NULL_MOVE_PLIES_A_STEP
    depth -= min((frame.static - beta) // HALF_WIN, _NULL_MOVE_REDUCTION)
    return child_score(worker, frame, worker.search, beta - 1, beta, depth)


@kernel
def _score_without(worker: Any, frame: Any, action: int, beta: int, depth: int) -> int:
    """What the other moves give, in a null window under `beta`."""
    frame.excluded = action
    score = call(worker.search, frame.address, beta - 1, beta, depth)
    frame.excluded = NO_ACTION
    return score


@kernel
def _report_root_move(worker: Any, frame: Any, score: int) -> None:
    worker.score, worker.line_length = score, frame.line_length
    copy_bytes(address_of(frame.line), address_of(worker.line), 4 * frame.line_length)


def search(address: int, alpha: int, beta: int, depth: int) -> int:
    frame = record_at(address, FRAME)
    worker, ply = record_at(frame.worker, WORKER), frame.ply
    is_root, is_pv = ply == 0, beta - alpha > 1
    excluded = frame.excluded
    is_whole = excluded == NO_ACTION  # or else step 10 is searching this node without one move
    frame.is_cut = frame.is_cut and not is_pv

    # Step 1. Extend a check at the horizon, which would hide what it forces.
    is_in_check = holds(worker, worker.in_check, frame)
    if is_in_check and is_whole and not is_root and uses(worker, use.CHECK_EXTENSIONS):
        depth = max(depth, 1)

    # Step 2. Hand over at the horizon, and where the end of the game is within the depth.
    sees_end = worker.solve != 0 and ask(worker, worker.moves_left, frame, 0) <= depth
    if sees_end and not is_root:
        return call(worker.solve, address, alpha, beta, 0)
    if depth <= 0 or ply >= worker.max_ply:
        return call(worker.quiesce, address, alpha, beta, 0)
    if frames.must_stop(worker):
        return 0

    # Step 3. A repetition is a draw, and no win can be sooner than the next move.
    if not is_root:
        if holds(worker, worker.is_repetition, frame):
            return 0
        if not worker.margin and (alpha >= BEST - ply - 1 or beta <= ply + 1 - BEST):
            return alpha if alpha > 0 else beta

    # Step 4. Look in the table. Its score may settle the node, and its move is tried first.
    frames.look_up_key(worker, frame)
    entry, first, known = table.find(worker, frame.key), NO_ACTION, UNKNOWN
    may_be_singular = False
    if table.holds(entry, frame.key) and is_whole:
        first, known = entry.action, table.score_in(worker, entry, ply)
        frame.uncorrected = table.static_in(entry)
        is_deeper = entry.depth > depth and uses(worker, use.DEEPER_ENTRIES)
        is_deep_enough = entry.depth == depth or is_deeper
        if not is_pv and is_deep_enough and table.settles(entry, known, alpha, beta):
            return known
        has_held = entry.flags & table.AT_LEAST != 0 and abs(known) < DECIDED
        may_be_singular = has_held and entry.depth >= depth - _SINGULAR_SHORTFALL
    if is_root and worker.line_length:
        first = worker.line[0] & table.ACTION_BITS

    # Step 5. Evaluate. A mover who stands better than on the previous turn is pruned less.
    if is_whole and not is_in_check:
        correction.judge(worker, frame)
    is_improving = frame.static > neighbour(frame, -2).static
    child = neighbour(frame, 1)
    child.killer = child.older_killer = NO_ACTION

    if is_whole and not (is_pv or is_in_check) and abs(beta) < DECIDED:
        estimate = table.estimate(entry, known, frame.static)

        # Step 6. Razoring: a deficit that only a capture could make up in the plies that are left.
        # Reverse futility: a lead too great to lose in them.
        is_far_behind = estimate + _RAZORING_MARGIN + _RAZORING_A_PLY * depth < alpha
        if is_far_behind and depth <= _RAZORING_MAX and uses(worker, use.RAZORING):
            score = call(worker.quiesce, address, alpha, beta, 0)
            if score <= alpha:
                return score
        is_shallow = depth <= _REVERSE_FUTILITY_MAX and uses(worker, use.REVERSE_FUTILITY)
        if is_shallow and estimate - _REVERSE_FUTILITY_A_PLY * (depth - is_improving / 2) >= beta:
            return (estimate + beta) // 2

        # Step 7. Null move: a lead that survives giving the turn away.
        may_pass = worker.null_move != 0 and frame.action != NO_ACTION and depth >= _NULL_MOVE_MIN
        if may_pass and min(estimate, frame.static) >= beta:
            score = _null_move_score(worker, frame, beta, depth)
            if score >= beta:
                return score if score < DECIDED else beta

        # Step 8. ProbCut (Buro, 1995): a clear lead at half the depth predicts one at the full.
        if depth >= _PROBCUT_MIN and estimate >= beta and uses(worker, use.PROBCUT):
            raised = beta + _PROBCUT_MARGIN
            if call(worker.search, address, raised - 1, raised, depth // 2) >= raised:
                return beta

    # Step 9. Without a move from the table the order is poor, so a shallower search finds one.
    is_unordered = first == NO_ACTION or first == table.ACTION_BITS
    if is_unordered and depth >= _UNORDERED_MIN and is_whole and not is_root:
        depth -= uses(worker, use.UNORDERED_REDUCTIONS)

    # Step 10. Singular extension: the table's move is searched more deeply if no other comes near
    # it. If another would cut off too, that settles the node, or makes the move matter less.
    extension = 0
    may_be_singular &= depth >= _SINGULAR_MIN and not is_unordered
    if may_be_singular and 0 < ply < 2 * worker.depth and uses(worker, use.SINGULAR_EXTENSIONS):
        lowered = known - _SINGULAR_A_PLY * depth
        score = _score_without(worker, frame, first, lowered, (depth - 1) // 2)
        if score < lowered:
            extension = 1 + (not is_pv and score < lowered - _VERY_SINGULAR)
        elif lowered >= beta:
            return lowered
        elif known >= beta or frame.is_cut:
            extension = -2

    # Step 11. Try the moves, the most promising first. Without `exchange` to order the captures,
    # a game's candidates do so.
    frame.count = 0
    is_ordered_by_game = worker.candidates != 0 and not worker.exchange
    if is_ordered_by_game or not (ordering.list_captures(worker, frame, first) or is_unordered):
        ordering.add_quiets(worker, frame, first)
    may_prune = worker.captures != 0 and not (is_root or is_in_check)
    may_reduce = depth >= _REDUCTION_MIN and not sees_end and uses(worker, use.REDUCTIONS)
    next_depth = depth if sees_end else depth - 1
    best, best_action, first_alpha, tried = -INFINITY, NO_ACTION, alpha, 0
    is_calm = not is_in_check
    for place in range(worker.num_actions):
        # Step 12. Prune hopeless moves, once another has been found that does not lose. Away from
        # the horizon, or far ahead, a check is spared, since it may begin a mating attack.
        prunes = may_prune and best > -DECIDED
        spares_checks = depth >= _SPARED_CHECKS_MIN or alpha >= _FAR_AHEAD
        needs_capture = prunes and (
            late_moves.is_late(worker, place, depth, is_improving)
            or late_moves.is_futile(worker, frame, place, depth, alpha)
        )
        if needs_capture and not spares_checks:
            ordering.drop_quiets(frame, place)
        move = ordering.next_move(worker, frame, place, first)
        if move == ordering.NO_MOVE:
            break
        action = ordering.action_of(move)
        is_hopeless = needs_capture and not ordering.is_capture(move)
        is_hopeless = is_hopeless or (
            prunes and late_moves.loses_material(worker, frame, move, place, depth)
        )
        is_barred = is_root and not frames.is_allowed(worker, action)
        is_barred |= action & table.ACTION_BITS == excluded
        if is_barred or (
            is_hopeless and not (spares_checks and late_moves.gives_check(worker, frame, action))
        ):
            ordering.discard(frame, place)
            continue
        frames.play(worker, frame, action)

        # Step 13. Later moves need only be shown to be no better: by a null window, and the late
        # ones by a shallower search. One that surprises is searched again.
        score = alpha + 1
        if tried:
            plies = 0
            if may_reduce and tried > is_pv:
                plies = late_moves.reduction(worker, frame, move, tried, depth, is_pv, is_improving)
            child.is_cut |= plies > 0
            score = child_score(worker, frame, worker.search, alpha, alpha + 1, next_depth - plies)
            if plies and score > alpha:
                child.is_cut = not frame.is_cut
                score = child_score(worker, frame, worker.search, alpha, alpha + 1, next_depth)

        # Step 14. The first move, and any that beats it, gets the whole window.
        if not tried or alpha < score < beta:
            extended = next_depth if tried else min(next_depth + extension, MAX_DEPTH)
            score = child_score(worker, frame, worker.search, alpha, beta, extended)
        if worker.is_stopped:
            return 0
        tried += 1

        # Step 15. Keep the best. One that the opponent would not allow ends the search here.
        best = max(best, score)
        if score > alpha:
            alpha, best_action = score, action
            is_calm = not (is_in_check or ordering.is_capture(move))
            if is_pv:
                frames.extend_line(frame, action)
            if is_root:
                _report_root_move(worker, frame, score)
            if score >= beta:
                if not ordering.is_capture(move):
                    ordering.learn_from_cutoff(worker, frame, place, depth)
                break

    # Step 16. Remember the result, and how far off the evaluator was, if the bound shows that.
    if is_whole and (not is_root or not worker.allowed):
        bound = table.bound_of(best, first_alpha, beta)
        is_informative = bound & (table.AT_LEAST if best > frame.static else table.AT_MOST) != 0
        if worker.partial_key and is_calm and is_informative:
            correction.learn(worker, frame, best, depth)
        table.store(worker, entry, frame, best, bound, depth, best_action)
    return best
