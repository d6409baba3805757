"""Which move to try next, and what cutoffs teach about that.

A frame lists its moves as one integer each, so that the greatest is the most promising:

    | priority (32 bits) | is a capture (1 bit) | action (31 bits) |
"""

from typing import Any

import numpy as np

from boardgym.native.arrays import Ints
from boardgym.native.bits import bit, shift_right, signed, wrapping_multiply
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import array_at
from boardgym_agents.search.pvs import techniques
from boardgym_agents.search.pvs.frames import ask, neighbour, uses
from boardgym_agents.search.pvs.table import ACTION_BITS

_CAPTURE = 1 << 31
NO_MOVE = -(1 << 62)
# Priorities. Quiet moves have their history, which lies between the killers and the bad captures.
FIRST, _GOOD_CAPTURE, _KILLER, _BAD_CAPTURE = 1 << 30, 1 << 29, 1 << 28, -(1 << 29)
_MOST_GAIN = 1 << 20

MAX_HISTORY = 1 << 14
_BONUS_A_PLY, _MOST_BONUS = 400, 2000
_ROW_BITS = 19  # rows of history overlap, and start at a hash of their context
_SPREAD = signed(0x9E3779B97F4A7C15)


def history_length(num_actions: int) -> int:
    return (1 << _ROW_BITS) + num_actions


@kernel
@inlined
def action_of(move: int) -> int:
    return move & (_CAPTURE - 1)


@kernel
@inlined
def is_capture(move: int) -> bool:
    return move & _CAPTURE != 0


@kernel
@inlined
def is_bad_capture(move: int) -> bool:
    return move & _CAPTURE != 0 and move < 0


@kernel
@inlined
def is_killer(move: int) -> bool:
    return move >> 32 >= _KILLER - 1


@kernel
@inlined
def is_first_a_capture(frame: Any) -> bool:
    """Whether the table's move, which has been tried, is a capture."""
    move = array_at(frame.moves, 1, np.int64)[0]
    return move >> 32 == FIRST and is_capture(move)


@kernel
@inlined
def _row(worker: Any, context: int) -> int:
    return worker.history + 2 * shift_right(wrapping_multiply(context, _SPREAD), 64 - _ROW_BITS)


@kernel
@inlined
def _history_rows(worker: Any, frame: Any) -> tuple[Any, Any, Any]:
    """How each action has fared for the mover: overall, and after each of the last two moves."""
    last, before = frame.action + 2, neighbour(frame, -1).action + 2
    size, mover = worker.num_actions, frame.mover
    return (
        array_at(_row(worker, mover), size, np.int16),
        array_at(_row(worker, 4 * last + mover), size, np.int16),
        array_at(_row(worker, 4 * before + 2 + mover), size, np.int16),
    )


@kernel
@inlined
def history_of(worker: Any, frame: Any, action: int) -> int:
    overall, reply, follow_up = _history_rows(worker, frame)
    return overall[action] + reply[action] + follow_up[action]


@kernel
@inlined
def list_captures(worker: Any, frame: Any, first: int) -> bool:
    """Begin the list of moves with the captures. Returns whether `first` is among them."""
    count = ask(worker, worker.captures, frame, frame.moves) if worker.captures else 0
    moves, has_first = array_at(frame.moves, count, np.int64), False
    for index in range(count):
        action, priority = moves[index], FIRST
        if action & ACTION_BITS == first:
            has_first = True
        else:
            gain = ask(worker, worker.exchange, frame, action) if worker.exchange else 0
            gain = min(max(gain, -_MOST_GAIN), _MOST_GAIN)
            priority = (_GOOD_CAPTURE if gain >= 0 else _BAD_CAPTURE) + gain
        moves[index] = priority << 32 | _CAPTURE | action
    frame.count, frame.lacks_quiets = count, True
    return has_first


@kernel
@inlined
def _is_among(action: int, moves: Ints) -> bool:
    found = False
    for move in moves:
        found |= action_of(move) == action
    return found


@kernel
def add_quiets(worker: Any, frame: Any, first: int) -> None:
    """Complete the list of moves."""
    is_selective = worker.candidates and (frame.ply or not worker.allowed)
    rule = worker.candidates if is_selective else worker.legal_actions
    legal = ask(worker, rule, frame, frame.actions)
    moves, count = array_at(frame.moves, legal, np.int64), frame.count
    captures, suspects = moves[:count], 0
    for move in captures:
        suspects |= bit(move & 63)  # a filter that spares most actions the full comparison
    overall, reply, follow_up = _history_rows(worker, frame)
    killer, older_killer = frame.killer, frame.older_killer
    for listed in array_at(frame.actions, legal, np.int64):
        action = action_of(listed)
        if suspects & bit(action & 63) and _is_among(action, captures):
            continue
        priority = (listed >> 32) + overall[action] + reply[action] + follow_up[action]
        if action & ACTION_BITS == first:
            priority = FIRST
        elif action == killer or action == older_killer:  # noqa: SIM109 (a tuple is slower)
            priority = _KILLER - (action != killer)
        moves[count] = priority << 32 | action
        count += 1
    frame.count, frame.lacks_quiets = count, False


@kernel
@inlined
def drop_quiets(frame: Any, tried: int) -> None:
    """Leave only captures among the untried moves."""
    moves, count = array_at(frame.moves, frame.count, np.int64), tried
    for move in moves[tried:]:
        moves[count] = move
        count += is_capture(move)
    frame.count, frame.lacks_quiets = count, False


@kernel
@inlined
def pick(frame: Any, tried: int, count: int) -> int:
    """Bring the best of the untried moves to place `tried`, and return it."""
    moves = array_at(frame.moves + 8 * tried, count - tried, np.int64)
    best = moves[0]
    for index in range(1, count - tried):
        other = moves[index]
        best, moves[index] = max(best, other), min(best, other)
    moves[0] = best
    return best


@kernel
@inlined
def next_move(worker: Any, frame: Any, place: int, first: int) -> int:
    """The move to try at `place`, or `NO_MOVE`. Quiet moves are listed only once they are due."""
    while True:
        move = pick(frame, place, frame.count) if place < frame.count else NO_MOVE
        if move > 0 or not frame.lacks_quiets:
            return move
        add_quiets(worker, frame, first)


@kernel
@inlined
def discard(frame: Any, place: int) -> None:
    """Mark a move that was pruned as a capture, which takes no blame for a later cutoff."""
    array_at(frame.moves + 8 * place, 1, np.int64)[0] |= _CAPTURE


@kernel
def learn_from_cutoff(worker: Any, frame: Any, place: int, depth: int) -> None:
    """Reward the quiet move at `place`, and blame the quiet ones that were tried before it."""
    moves = array_at(frame.moves, place + 1, np.int64)
    winner = action_of(moves[place])
    if uses(worker, techniques.KILLERS) and winner != frame.killer:
        frame.killer, frame.older_killer = winner, frame.killer
    if not uses(worker, techniques.HISTORY):
        return
    size = min(_BONUS_A_PLY * depth, _MOST_BONUS)
    for move in moves:
        if not is_capture(move):
            action = action_of(move)
            bonus = size if action == winner else -size
            for row in _history_rows(worker, frame):
                row[action] += bonus - row[action] * size // MAX_HISTORY  # so it stays in range
