"""Which of a node's later moves to skip, and which to search less deeply."""

from typing import Any

import numpy as np

from boardgym.core.contract import OVER
from boardgym.native.compiler import inlined, kernel
from boardgym_agents.search.pvs import frames, ordering
from boardgym_agents.search.pvs import techniques as use
from boardgym_agents.search.pvs.frames import ask, holds, neighbour, uses
from boardgym_agents.search.pvs.scores import HALF_WIN

# Each technique applies up to a `MAX` depth. Margins are in scores.
_LATE_MOVES_MAX, _EARLY_MOVES = 8, 7  # and the square of the depth more
_FUTILITY_MAX, _FUTILITY_MARGIN, _FUTILITY_A_PLY = 6, HALF_WIN // 2, HALF_WIN * 3 // 8
_BAD_CAPTURE_MAX, _BAD_QUIET_MAX = 2, 3
_HISTORY_A_PLY = ordering.MAX_HISTORY // 2
# Reductions are in hundredths of a ply. The usual one grows with the logarithms of the depth and of
# the moves tried.
_PLY, _NOT_IMPROVING, _ON_PV, _AFTER_CAPTURE = 100, 90, 70, 80
_TABLED = 64
_LOGS = np.log(np.maximum(np.arange(_TABLED), 1))
_REDUCTIONS = (70 + 45 * np.outer(_LOGS, _LOGS)).astype(np.int16)


@kernel
@inlined
def _usual_reduction(depth: int, place: int) -> int:
    return _REDUCTIONS[min(depth, _TABLED - 1), min(place + 1, _TABLED - 1)]


@kernel
@inlined
def is_late(worker: Any, place: int, depth: int, is_improving: bool) -> bool:
    """Whether as many moves have been tried as this depth deserves."""
    is_late = depth <= _LATE_MOVES_MAX and place >= (_EARLY_MOVES + depth**2) >> (not is_improving)
    return is_late and uses(worker, use.LATE_MOVE_PRUNING)


@kernel
@inlined
def is_futile(worker: Any, frame: Any, place: int, depth: int, alpha: int) -> bool:
    """Whether the mover is further below `alpha` than a quiet move could make up."""
    reduced = max(depth - _usual_reduction(depth, place) // _PLY, 0)
    hope = frame.static + _FUTILITY_MARGIN + _FUTILITY_A_PLY * reduced
    return reduced <= _FUTILITY_MAX and hope <= alpha and uses(worker, use.FUTILITY)


@kernel
def gives_check(worker: Any, frame: Any, action: int) -> bool:
    child = frames.play(worker, frame, action)
    worker.nodes -= 1  # it counts if it is searched
    return child.mover <= OVER or holds(worker, worker.in_check, child)


@kernel
@inlined
def loses_material(worker: Any, frame: Any, move: int, place: int, depth: int) -> bool:
    """With too few plies left to show what for."""
    if not (worker.exchange and uses(worker, use.EXCHANGE_PRUNING)):
        return False
    if ordering.is_capture(move):
        return depth <= _BAD_CAPTURE_MAX and ordering.is_bad_capture(move)
    is_shallow = depth - _usual_reduction(depth, place) // _PLY <= _BAD_QUIET_MAX
    return is_shallow and ask(worker, worker.exchange, frame, ordering.action_of(move)) < 0


@kernel
@inlined
def reduction(
    worker: Any, frame: Any, move: int, tried: int, depth: int, is_pv: bool, is_improving: bool
) -> int:
    """By how many plies to shorten the search of a late move, which has just been played."""
    if ordering.is_capture(move) and not ordering.is_bad_capture(move):
        return 0
    size = _usual_reduction(depth, tried) + _NOT_IMPROVING * (not is_improving) - _ON_PV * is_pv
    size += _PLY * frame.is_cut + _AFTER_CAPTURE * ordering.is_first_a_capture(frame)
    size -= _PLY * (ordering.is_killer(move) + holds(worker, worker.in_check, neighbour(frame, 1)))
    size -= _PLY * ordering.history_of(worker, frame, ordering.action_of(move)) // _HISTORY_A_PLY
    return min(max(size // _PLY, 0), depth - 2)
