"""Iterative deepening, with a narrow window around the last depth's score."""

from typing import Any

from boardgym.native.compiler import kernel
from boardgym.native.intrinsics import call
from boardgym.native.records import record_at
from boardgym_agents.search.pvs import frames, table, techniques
from boardgym_agents.search.pvs.frames import FRAME, MAX_PLY, WORKER, ask
from boardgym_agents.search.pvs.scores import (
    BEST,
    HALF_WIN,
    INFINITY,
    TIE_BREAKS,
    UNKNOWN,
    plies_to_end,
)

_ASPIRATION_MIN, _FIRST_WINDOW = 4, HALF_WIN // 20
_PLIES_PAST_A_WIN = 4  # reductions may hide a sooner win, or an escape, for this long


@kernel
def _search_depth(worker: Any, depth: int) -> None:
    """Widen the window on the side where the score falls, until it falls inside."""
    aspires = depth >= _ASPIRATION_MIN and frames.uses(worker, techniques.ASPIRATION)
    width = _FIRST_WINDOW if aspires else 2 * INFINITY
    alpha, beta = max(worker.score - width, -INFINITY), min(worker.score + width, INFINITY)
    while True:
        score = call(worker.search, worker.root, alpha, beta, depth)
        if worker.is_stopped or alpha < score < beta:
            return
        width *= 2
        if score <= alpha:
            alpha = max(score - width, -INFINITY)
        else:
            beta = min(score + width, INFINITY)


@kernel
def _is_final(worker: Any, root: Any) -> bool:
    """Whether a deeper search would find nothing new."""
    if worker.max_ply == 1:
        return True
    if worker.solve and ask(worker, worker.moves_left, root, 0) <= worker.depth:
        return True
    is_proof = abs(worker.score) > BEST - TIE_BREAKS and not worker.margin
    return is_proof and plies_to_end(worker.score) + _PLIES_PAST_A_WIN <= worker.depth


def deepen(address: int, first_depth: int, _a: int, _b: int) -> int:
    """Search the root frame at `address` until a limit, and leave the result in its worker."""
    root = record_at(address, FRAME)
    worker = record_at(root.worker, WORKER)
    root.mover = ask(worker, worker.mover, root, 0)
    root.uncorrected = root.static = UNKNOWN
    root.killer = root.older_killer = table.NO_ACTION
    worker.age = (worker.age + 1) % table.AGES
    worker.nodes = worker.next_poll = worker.depth = worker.score = worker.line_length = 0
    worker.max_ply = MAX_PLY - 1
    for depth in range(first_depth, worker.max_depth + 1):
        _search_depth(worker, depth)
        if worker.is_stopped:
            break
        worker.depth = depth
        is_asked_to_stop = frames.poll_python(worker, frames.DEPTH_DONE)
        if is_asked_to_stop or worker.nodes >= worker.soft_nodes or _is_final(worker, root):
            break
    return 0
