"""Alpha-beta on an explicit stack, so that it can pause for the clock and for Ctrl-C.

Values are always the root player's. With more than two players the search is paranoid: everyone
else minimises. Chance nodes take the expectation and cost no depth.
"""

from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER
from boardgym.core.rng import below
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.records import record_dtype
from boardgym_agents.search.evaluation import value_of

# One for each ply of the current line. `count` is its number of actions or outcomes, and
# `first_alpha` and `first_beta` are the window with which it was entered.
_INTEGER_FIELDS = ("mover", "depth", "key", "count", "tried", "best_action", "horizons_before")
_VALUE_FIELDS = ("alpha", "beta", "first_alpha", "first_beta", "best")
FRAME = record_dtype(*_INTEGER_FIELDS, **dict.fromkeys(_VALUE_FIELDS, np.float64))
# `horizons` counts the leaves of a pass at which the game went on; without any, it is exact.
_COUNTERS = ("generation", "ply", "ties", "nodes", "horizons", "probes", "hits")
CONTROL = record_dtype(*_COUNTERS, "ordering", "exact_root")
# An entry of the transposition table. Its value is exact if it is both a lower and an upper bound.
ENTRY = record_dtype(
    "key",
    "generation",  # entries of earlier searches are void, which saves clearing
    value=np.float64,
    action=np.int32,
    depth=np.uint8,
    is_lower_bound=np.bool_,
    is_upper_bound=np.bool_,
    met_horizon=np.bool_,  # whether a deeper search could change the value
)

NODES_BETWEEN_PAUSES = 2000
_MATE_DISTANCE_BONUS = 1e-9  # each ply saved makes a win better by this much, and a loss worse
_TIE_MARGIN = 1e-12
_STATIC_ORDERING_DEPTH = 3  # from here up, moves are ordered by the positions that they reach
_NO_ACTION = -1


class Stack(NamedTuple):
    """All that a search holds between two pauses."""

    table: Ints
    evaluator: dispatch.Evaluator
    control: Array  # (1,) CONTROL
    frames: Array  # (plies,) FRAME
    states: Ints  # (plies, words)
    actions: Ints  # (plies, branches)
    weights: Floats  # (plies, branches) odds at a chance node, else how promising an action is
    root_values: Floats  # (branches,) in the order of actions[0]
    history: Floats  # (2, actions) the history heuristic, for the root player and for the others
    entries: Array  # ENTRY; their number is a power of two, or 0
    results: Floats  # (players,)


@kernel
@inlined
def _leaf_value(stack: Stack, state: Ints, mover: int, depth: int) -> float:
    player = stack.frames[0].mover
    value = value_of(stack.table, stack.evaluator, state, mover, player, stack.results)
    return value if mover > OVER else value * (1 + _MATE_DISTANCE_BONUS * depth)


@kernel
def _score_moves(stack: Stack, ply: int, first: int) -> None:
    """Ranks the action `first` highest, and the rest by their children's values or by history."""
    frame, control = stack.frames[ply], stack.control[0]
    side = int(frame.mover != stack.frames[0].mover)
    for index in range(frame.count):
        action = stack.actions[ply, index]
        if action == first:
            weight = np.inf
        elif frame.depth >= _STATIC_ORDERING_DEPTH:
            child = stack.states[ply + 1]
            dispatch.copy_state(stack.states[ply], child)
            mover = dispatch.apply(stack.table, child, action)
            weight = (1 - 2 * side) * _leaf_value(stack, child, mover, 0)
            control.nodes += 1
        else:
            weight = stack.history[side, action]
        stack.weights[ply, index] = weight


@kernel
@inlined
def _push_frame(stack: Stack, ply: int, mover: int, depth: int, alpha: float, beta: float) -> None:
    frame = stack.frames[ply]
    frame.mover, frame.depth, frame.tried = mover, depth, 0
    frame.best = -np.inf if mover == stack.frames[0].mover else np.inf
    if mover == CHANCE:  # an expectation needs exact values
        frame.best, alpha, beta = 0.0, -np.inf, np.inf
    frame.alpha, frame.beta, frame.first_alpha, frame.first_beta = alpha, beta, alpha, beta
    frame.horizons_before = stack.control[0].horizons
    state, actions = stack.states[ply], stack.actions[ply]
    frame.count = dispatch.branches(stack.table, state, mover, actions, stack.weights[ply])
    frame.best_action = actions[0]


@kernel
@inlined
def _next_action(stack: Stack, ply: int) -> int:
    """Returns the best untried action. A full sort is wasted where a cutoff comes early."""
    frame, actions, weights = stack.frames[ply], stack.actions[ply], stack.weights[ply]
    here = frame.tried
    if stack.control[0].ordering and frame.mover != CHANCE:
        best = here
        for index in range(here + 1, frame.count):
            if weights[index] > weights[best]:
                best = index
        actions[here], actions[best] = actions[best], actions[here]
        weights[best] = weights[here]
    return actions[here]


@kernel
@inlined
def _settles(entry: Any, alpha: float, beta: float) -> bool:
    """Returns whether the entry's value can stand for a search with this window."""
    if entry.is_lower_bound:
        return entry.is_upper_bound or entry.value >= beta
    return entry.value <= alpha


@kernel
@inlined
def _descend(stack: Stack, ply: int) -> tuple[bool, float]:
    """Play the next action at `ply`. Either its value is known at once, or a frame is pushed."""
    frame, control, child = stack.frames[ply], stack.control[0], stack.states[ply + 1]
    dispatch.copy_state(stack.states[ply], child)
    mover = dispatch.apply(stack.table, child, _next_action(stack, ply))
    depth = frame.depth - (frame.mover != CHANCE)
    control.nodes += 1
    if mover <= OVER or depth == 0 or ply + 2 == len(stack.frames):
        control.horizons += mover > OVER
        return True, _leaf_value(stack, child, mover, depth)
    first = _NO_ACTION
    if len(stack.entries):
        key = stack.frames[ply + 1].key = dispatch.key(stack.table, child)
        entry = stack.entries[key & (len(stack.entries) - 1)]
        control.probes += 1
        if entry.key == key and entry.generation == control.generation:
            control.hits += 1
            # Only a search of the very same depth counts, so that results equal plain minimax's.
            if entry.depth == depth and _settles(entry, frame.alpha, frame.beta):
                control.horizons += entry.met_horizon
                return True, entry.value
            first = entry.action
    _push_frame(stack, ply + 1, mover, depth, frame.alpha, frame.beta)
    if control.ordering and mover != CHANCE:
        _score_moves(stack, ply + 1, first)
    return False, 0.0


@kernel
@inlined
def _store(stack: Stack, frame: Any) -> None:
    control, entry = stack.control[0], stack.entries[frame.key & (len(stack.entries) - 1)]
    if entry.generation == control.generation and entry.depth > frame.depth:
        return
    entry.key, entry.generation, entry.depth = frame.key, control.generation, frame.depth
    entry.value, entry.action = frame.best, frame.best_action
    entry.met_horizon = control.horizons > frame.horizons_before
    entry.is_lower_bound = frame.best > frame.first_alpha
    entry.is_upper_bound = frame.best < frame.first_beta


@kernel
@inlined
def _back_up(stack: Stack, ply: int, value: float) -> None:
    frame = stack.frames[ply]
    action = stack.actions[ply, frame.tried]
    if frame.mover == CHANCE:
        frame.best += stack.weights[ply, frame.tried] * value
    elif frame.mover == stack.frames[0].mover:
        if value > frame.best:
            frame.best, frame.best_action, frame.alpha = value, action, max(frame.alpha, value)
    elif value < frame.best:
        frame.best, frame.best_action, frame.beta = value, action, min(frame.beta, value)
    if frame.alpha >= frame.beta:
        stack.history[int(frame.mover != stack.frames[0].mover), action] += frame.depth**2
    frame.tried += 1


@kernel
@inlined
def _back_up_to_root(stack: Stack, value: float, rng: Ints) -> None:
    """The window stays just below the best value, so that a tie is known to be one."""
    root, control = stack.frames[0], stack.control[0]
    stack.root_values[root.tried] = value
    if value > root.best + _TIE_MARGIN:
        root.best, control.ties = value, 0
        if not control.exact_root:
            root.alpha = value - 2 * _TIE_MARGIN
    if value >= root.best - _TIE_MARGIN:
        control.ties += 1
        if below(rng, control.ties) == 0:
            root.best_action = stack.actions[0, root.tried]
    root.tried += 1


@jit
def begin_pass(stack: Stack, depth: int, is_first: bool) -> None:
    """Prepare to search `states[0]` to `depth`. Later passes build on the first."""
    control, first = stack.control[0], stack.frames[0].best_action
    if is_first:
        control.generation += 1
        first = _NO_ACTION
        for action in range(stack.history.shape[1]):
            stack.history[0, action] = stack.history[1, action] = 0
    control.ply = control.ties = control.horizons = 0
    _push_frame(stack, 0, dispatch.mover(stack.table, stack.states[0]), depth, -np.inf, np.inf)
    if control.ordering:
        _score_moves(stack, 0, first)


@jit
def continue_pass(stack: Stack, rng: Ints, nodes: int) -> bool:
    """Search about so many more nodes, and return whether the pass is complete."""
    control = stack.control[0]
    ply, pause = control.ply, control.nodes + nodes
    while control.nodes < pause:
        frame = stack.frames[ply]
        if frame.tried < frame.count and frame.alpha < frame.beta:
            is_known, value = _descend(stack, ply)
            if not is_known:
                ply += 1
                continue
        elif ply == 0:
            return True
        else:
            if len(stack.entries):
                _store(stack, frame)
            ply, value = ply - 1, frame.best
        if ply == 0:
            _back_up_to_root(stack, value, rng)
        else:
            _back_up(stack, ply, value)
    control.ply = ply
    return False


@jit
def search_all(stack: Stack, states: Ints, rngs: Ints, depth: int, actions: Ints) -> None:
    """Searches each row of `states` by iterative deepening, with no look at the clock."""
    first_depth = 1 if stack.control[0].ordering else depth
    for row in range(len(states)):
        dispatch.copy_state(states[row], stack.states[0])
        for reached in range(first_depth, depth + 1):
            begin_pass(stack, reached, reached == first_depth)
            while not continue_pass(stack, rngs[row : row + 1], NODES_BETWEEN_PAUSES):
                pass
            if stack.control[0].horizons == 0:
                break
        actions[row] = stack.frames[0].best_action
