"""The search past the horizon: captures are played out, so that only calm positions are judged."""

from boardgym.native.records import record_at
from boardgym_agents.search.pvs import correction, frames, late_moves, ordering, table
from boardgym_agents.search.pvs import techniques as use
from boardgym_agents.search.pvs.frames import FRAME, WORKER, ask, holds, uses
from boardgym_agents.search.pvs.scores import DECIDED, HALF_WIN, INFINITY, UNKNOWN
from boardgym_agents.search.pvs.table import NO_ACTION

_EVEN_TRADE = HALF_WIN * 40 // 100  # the most that a capture gains if it wins no material


def stand_pat(address: int, alpha: int, beta: int, depth: int) -> int:
    """In place of `quiesce`, for a game without captures."""
    frame = record_at(address, FRAME)
    worker = record_at(frame.worker, WORKER)
    return 0 if holds(worker, worker.is_repetition, frame) else frames.evaluate(worker, frame)


def quiesce(address: int, alpha: int, beta: int, depth: int) -> int:
    frame = record_at(address, FRAME)
    worker = record_at(frame.worker, WORKER)
    frames.look_up_key(worker, frame)

    # Step 1. Stop at a limit or a repetition.
    if frames.must_stop(worker) or holds(worker, worker.is_repetition, frame):
        return 0
    if frame.ply >= worker.max_ply:
        return frames.evaluate(worker, frame)

    # Step 2. Look in the table, where any depth is enough.
    is_in_check, is_pv = holds(worker, worker.in_check, frame), beta - alpha > 1
    entry, first, known = table.find(worker, frame.key), NO_ACTION, UNKNOWN
    if table.holds(entry, frame.key):
        known = table.score_in(worker, entry, frame.ply)
        if not is_pv and table.settles(entry, known, alpha, beta):
            return known
        first, frame.uncorrected = entry.action, table.static_in(entry)

    # Step 3. Unless it is in check, the mover may decline every capture.
    best, best_action, first_alpha = -INFINITY, NO_ACTION, alpha
    if not is_in_check:
        correction.judge(worker, frame)
        best = table.estimate(entry, known, frame.static)
        alpha = max(alpha, best)
    frame.count = 0
    if best < beta:
        ordering.list_captures(worker, frame, first)
    if is_in_check:
        ordering.add_quiets(worker, frame, first)

    # Step 4. Try the captures that lose no material, and other moves only to escape a loss. An
    # even trade is futile for a mover who is far behind, unless it checks.
    hope = frame.static + _EVEN_TRADE
    needs_gain = not is_in_check and worker.exchange != 0 and uses(worker, use.FUTILITY)
    for place in range(frame.count):
        move = ordering.pick(frame, place, frame.count)
        if best > -DECIDED and (ordering.is_bad_capture(move) or not ordering.is_capture(move)):
            break
        action = ordering.action_of(move)
        is_doubtful = needs_gain and hope <= alpha and action & table.ACTION_BITS != first
        is_futile = is_doubtful and ask(worker, worker.exchange, frame, action) <= 0
        if is_futile and not late_moves.gives_check(worker, frame, action):
            best = max(best, hope)
            continue
        frames.play(worker, frame, action)
        score = frames.child_score(worker, frame, worker.quiesce, alpha, beta, 0)
        if worker.is_stopped:
            return 0
        best = max(best, score)
        if score > alpha:
            alpha, best_action = score, action
            if score >= beta:
                break

    # Step 5. Remember the result.
    bound = table.bound_of(best, first_alpha, beta)
    table.store(worker, entry, frame, best, bound, 0, best_action)
    return best
