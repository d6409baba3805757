"""One game of self-play in compiled code, and the targets that it yields."""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import below, uniform
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit, kernel
from boardgym.native.intrinsics import address_of, array_at, call
from boardgym.native.records import copy_bytes, record_at, record_dtype
from boardgym_agents.nets.sparse_inputs import READER, bucket_of
from boardgym_agents.search.pvs import frames, scores
from boardgym_agents.search.pvs.frames import FRAME, WORKER

# `value` is the search's, for player 0, from -1 to 1. `target` is for the mover.
PLY = record_dtype(
    "mover", "bucket", is_calm=np.bool_, explores=np.bool_, value=np.float64, target=np.float64
)
# A game is adjudicated if it has lasted so long, and its last values are all so near 0, or 1.
_LEAST_PLIES, _STEADY_PLIES, _DRAWN, _WON = 60, 10, 0.06, 0.95


class Log(NamedTuple):
    """The searched positions of the game in play."""

    table: Ints
    reader: int  # the address of a `READER`
    margin_scale: float
    board: Ints  # (words,) the position now
    states: Ints  # (max_plies, words)
    plies: Array  # (max_plies,) PLY
    actions: Ints  # (branches,) working space


@kernel
def _value(worker: Any, score: int, margin_scale: float) -> float:
    if abs(score) >= scores.DECIDED and worker.margin and margin_scale:
        return math.copysign(math.tanh(scores.tie_break_of(score) / margin_scale), score)
    return scores.value_of(worker, score) / worker.max_return


@kernel
def _is_calm(worker: Any, root: Any, action: int) -> bool:
    """Whether a search would ask the net here, and not play on for a check or a capture."""
    if frames.holds(worker, worker.in_check, root):
        return False
    count = frames.ask(worker, worker.captures, root, root.actions) if worker.captures else 0
    is_capture = False
    for capture in array_at(root.actions, count, np.int64):
        is_capture |= capture == action
    return not is_capture


@kernel
def _is_settled(plies: Array, length: int) -> bool:
    if length < _LEAST_PLIES:
        return False
    lowest, highest = 1.0, -1.0
    for index in range(length - _STEADY_PLIES, length):
        lowest, highest = min(lowest, plies[index].value), max(highest, plies[index].value)
    return lowest > _WON or highest < -_WON or max(-lowest, highest) < _DRAWN


@kernel
def _random_action(log: Log, rng: Ints) -> int:
    return log.actions[below(rng, dispatch.legal_actions(log.table, log.board, log.actions))]


@jit
def play_at_random(log: Log, moves: int, rng: Ints) -> int:
    """Returns how many of the `moves` were made before the game ended."""
    for made in range(moves):
        if dispatch.mover(log.table, log.board) <= OVER:
            return made
        dispatch.apply(log.table, log.board, _random_action(log, rng))
    return moves


@jit
def play_on(
    log: Log, length: int, seats: Ints, epsilon: float, adjudicates: bool, rng: Ints
) -> tuple[int, int]:
    """Play until the game ends or is cut off, or until a seat without a worker is to move.

    `seats` has the address of each player's worker, or 0. Returns the plies logged, and the nodes.
    """
    mover, nodes = dispatch.mover(log.table, log.board), 0
    while mover > OVER and seats[mover] and length < len(log.plies):
        if adjudicates and _is_settled(log.plies, length):
            break
        worker, ply = record_at(seats[mover], WORKER), log.plies[length]
        root = record_at(worker.root, FRAME)
        dispatch.copy_state(log.board, log.states[length])
        copy_bytes(address_of(log.board), root.state, worker.state_bytes)
        worker.is_stopped = False
        call(worker.deepen, worker.root, 1, 0, 0)
        action = worker.line[0]
        ply.mover, ply.explores = mover, uniform(rng) < epsilon
        ply.bucket = bucket_of(record_at(log.reader, READER), worker.game, root.state)
        ply.is_calm = _is_calm(worker, root, action)
        ply.value = _value(worker, worker.score, log.margin_scale) * (1 - 2 * mover)
        action = _random_action(log, rng) if ply.explores else action
        mover = dispatch.apply(log.table, log.board, action)
        length, nodes = length + 1, nodes + worker.nodes
    return length, nodes


@jit
def final_value(log: Log, address: int) -> float:
    """Of the ended game on the board, for player 0. `address` is that of any worker."""
    worker = record_at(address, WORKER)
    root = record_at(worker.root, FRAME)
    copy_bytes(address_of(log.board), root.state, worker.state_bytes)
    return _value(worker, frames.final_score(worker, root, 0), log.margin_scale)


@jit
def write_targets(plies: Array, result: float, lam: float, result_weight: float) -> None:
    """λ-returns over the search values. Nothing after a random move counts for what came before."""
    later = result
    for index in range(len(plies) - 1, -1, -1):
        ply = plies[index]
        if ply.explores:
            later = result = ply.value
        later = (1 - lam) * ply.value + lam * later
        ply.target = ((1 - result_weight) * later + result_weight * result) * (1 - 2 * ply.mover)
