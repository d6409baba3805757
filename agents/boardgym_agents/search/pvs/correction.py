"""Correction history: how far searches have differed from the evaluator in similar positions.

Positions are similar if they share one of the game's partial keys, or the last two moves.
"""

from typing import Any

import numpy as np

from boardgym.core.contract import PARTIAL_KEYS
from boardgym.core.rng import mix
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import array_at
from boardgym_agents.search.pvs import frames
from boardgym_agents.search.pvs.scores import DECIDED, HALF_WIN, UNKNOWN

LENGTH = 1 << 17
_LIMIT = 1024  # of an entry
_SCORE_A_POINT = HALF_WIN // 5000  # what an entry's point adds to the evaluator's score
_ERROR_A_POINT = HALF_WIN // 64  # the error, times the depth, that moves an entry by a point


@kernel
@inlined
def judge(worker: Any, frame: Any) -> None:
    """Set the frame's `static`, from its `uncorrected` score if the table knew that."""
    if frame.uncorrected == UNKNOWN:
        frame.uncorrected = frames.evaluate(worker, frame)
    frame.static = frame.uncorrected
    if not worker.partial_key:
        return
    entries, total = array_at(worker.corrections, LENGTH, np.int16), 0
    for part in range(PARTIAL_KEYS + 1):
        if part < PARTIAL_KEYS:
            key = frames.ask(worker, worker.partial_key, frame, part)
        else:
            key = frame.action << 32 ^ frames.neighbour(frame, -1).action
        place = (mix(key) + 2 * part + frame.mover) & (LENGTH - 1)
        frame.corrected_by[part] = place
        total += entries[place]
    frame.static += total * _SCORE_A_POINT


@kernel
def learn(worker: Any, frame: Any, score: int, depth: int) -> None:
    """Move the entries that corrected the frame toward the `score` that its search found."""
    if abs(score) >= DECIDED:
        return
    entries = array_at(worker.corrections, LENGTH, np.int16)
    bonus = int((score - frame.static) * depth / _ERROR_A_POINT)
    bonus = min(max(bonus, -_LIMIT // 4), _LIMIT // 4)
    for part in range(PARTIAL_KEYS + 1):
        place = frame.corrected_by[part]
        entries[place] += bonus - int(entries[place] * abs(bonus) / _LIMIT)
