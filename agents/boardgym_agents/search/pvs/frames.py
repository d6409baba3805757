"""The memory of one searching thread, and how it asks the game's rules.

A thread has one `WORKER`, and a `FRAME` for each ply. Both are passed by address. The functions of
the search are compiled once for all games, and call the rules, and each other, by address too.
"""

from typing import Any

import numpy as np

from boardgym.core.contract import OVER, PARTIAL_KEYS
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import address_of, array_at, call
from boardgym.native.records import copy_bytes, record_at, record_dtype
from boardgym_agents.search.pvs import table
from boardgym_agents.search.pvs.scores import TIE_BREAKS, UNKNOWN, guess, score_of

MAX_PLY = 128
MAX_DEPTH = 100
FRAMES_BEFORE_ROOT = 2  # so that every ply can look back at the mover's previous turn
_NODES_BETWEEN_POLLS = 1024
_NODES_FOR_FIRST_DEPTH = 20_000  # whatever the limits
TICK, DEPTH_DONE = range(2)  # why Python is polled

# fmt: off
WORKER = record_dtype(
    # The game: its table and sizes, then the addresses of its rules, with 0 for one that it lacks.
    "game", "state_bytes", "num_actions",
    "mover", "legal_actions", "apply", "returns", "key",
    "captures", "exchange", "null_move", "in_check", "is_repetition", "moves_left", "margin",
    "partial_key", "candidates",
    # For the `solver` agent: that scores are plain margins, and the rules of the `GameSolver`.
    "is_solver", "bound", "ranked_moves",
    # The evaluator's entry and context, and whether it is a net.
    "evaluate", "evaluator", "has_net",
    # The search's own entries, and a bit for each of its techniques.
    "deepen", "search", "quiesce", "solve", "poll", "techniques",
    # Memory. Only the transposition table is shared between threads.
    "root", "buckets", "bucket_mask", "age", "history", "corrections",
    # Limits. No new depth is begun after `soft_nodes`; `allowed` may flag the root's actions.
    "max_depth", "max_ply", "max_nodes", "soft_nodes", "allowed",
    # Progress, and the best line so far.
    "nodes", "next_poll", "is_stopped", "depth", "score", "line_length",
    line=(np.int32, MAX_PLY),
    score_scale=np.float64,  # from the evaluator's unit to scores
    ceiling=np.float64,  # the value that guesses approach
    max_return=np.float64,
    results=(np.float64, 2),
)
FRAME = record_dtype(
    # Addresses, which never change. `actions` is working space for the rules' own lists.
    "worker", "address", "state", "moves", "actions", "ply",
    # The position. `action` led to it. The evaluator's score, or `UNKNOWN`, is `static` once it
    # has been corrected by the entries at `corrected_by`.
    "mover", "key", "action", "uncorrected", "static",
    # Whether the node is expected to cut off.
    "is_cut",
    # How many moves are listed, whether the quiet ones are still to come, and one to leave out.
    "count", "lacks_quiets", "excluded",
    # The two quiet moves that last cut off at this ply, and the best line from here.
    "killer", "older_killer", "line_length",
    corrected_by=(np.int32, PARTIAL_KEYS + 1),
    line=(np.int32, MAX_PLY),
)
# fmt: on
FRAME_BYTES = FRAME.itemsize


@kernel
@inlined
def neighbour(frame: Any, plies: int) -> Any:
    return record_at(frame.address + plies * FRAME_BYTES, FRAME)


@kernel
@inlined
def uses(worker: Any, technique: int) -> bool:
    return worker.techniques & technique != 0


@kernel
@inlined
def is_allowed(worker: Any, action: int) -> bool:
    """Whether the root may play this action."""
    return not worker.allowed or array_at(worker.allowed, worker.num_actions, np.uint8)[action] != 0


@kernel
@inlined
def ask(worker: Any, rule: int, frame: Any, argument: int) -> int:
    return call(rule, worker.game, frame.state, argument, 0)


@kernel
@inlined
def holds(worker: Any, rule: int, frame: Any) -> bool:
    """The answer of an optional rule; `False` if the game lacks it."""
    return rule != 0 and call(rule, worker.game, frame.state, 0, 0) != 0


@kernel
@inlined
def evaluate(worker: Any, frame: Any) -> int:
    bits = call(worker.evaluate, worker.game, frame.state, frame.mover, worker.evaluator)
    return guess(np.int64(bits).view(np.float64) * worker.score_scale)


@kernel
@inlined
def look_up_key(worker: Any, frame: Any) -> None:
    frame.key = call(worker.key, worker.game, frame.state, 0, 0)
    table.prepare(worker, frame.key)


@kernel
@inlined
def copy_to_child(worker: Any, frame: Any, action: int) -> Any:
    child = record_at(frame.address + FRAME_BYTES, FRAME)
    copy_bytes(frame.state, child.state, worker.state_bytes)
    child.action, child.excluded, child.line_length = action, table.NO_ACTION, 0
    child.uncorrected = child.static = UNKNOWN
    child.is_cut = not frame.is_cut
    worker.nodes += 1
    return child


@kernel
@inlined
def play(worker: Any, frame: Any, action: int) -> Any:
    """The next frame, which holds the position after `action`. Each call counts as a node."""
    child = copy_to_child(worker, frame, action)
    child.mover = ask(worker, worker.apply, child, action)
    return child


@kernel
def final_score(worker: Any, frame: Any, player: int) -> int:
    """Of the ended game in `frame`."""
    ask(worker, worker.returns, frame, address_of(worker.results))
    tie_break, margin = TIE_BREAKS - 1 - frame.ply, np.sign(worker.results[player])
    if worker.margin:
        margin = np.int64(ask(worker, worker.margin, frame, player)).view(np.float64)
        tie_break = round(min(abs(margin), TIE_BREAKS))
    if worker.is_solver:
        return round(margin)
    return score_of(worker, worker.results[player], tie_break)


@kernel
@inlined
def child_score(worker: Any, frame: Any, entry: int, alpha: int, beta: int, depth: int) -> int:
    """Search the next frame with `entry`. The window and the score are those of `frame`'s mover."""
    child = record_at(frame.address + FRAME_BYTES, FRAME)
    if child.mover <= OVER:
        return final_score(worker, child, frame.mover)
    if child.mover == frame.mover:
        return call(entry, child.address, alpha, beta, depth)
    return -call(entry, child.address, -beta, -alpha, depth)


@kernel
def extend_line(frame: Any, action: int) -> None:
    """The best line from `frame` is `action`, then the best from the next frame."""
    child = record_at(frame.address + FRAME_BYTES, FRAME)
    frame.line[0], frame.line_length = action, child.line_length + 1
    copy_bytes(address_of(child.line), address_of(frame.line) + 4, 4 * child.line_length)


@kernel
def _check_limits(worker: Any) -> None:
    """The first depth must find a move. If its checks and captures explode, it drops them."""
    if poll_python(worker, TICK) or worker.nodes >= worker.max_nodes:
        if worker.depth:
            worker.is_stopped = True
        elif worker.nodes >= _NODES_FOR_FIRST_DEPTH:
            worker.max_ply = 1
    worker.next_poll = min(worker.nodes + _NODES_BETWEEN_POLLS, worker.max_nodes)


@kernel
@inlined
def poll_python(worker: Any, reason: int) -> bool:
    """Let Python look at the clock and at Ctrl-C; whether it asks to stop."""
    return worker.poll != 0 and call(worker.poll, worker.root, reason, 0, 0) != 0


@kernel
@inlined
def must_stop(worker: Any) -> bool:
    if worker.nodes >= worker.next_poll:
        _check_limits(worker)
    return worker.is_stopped != 0
