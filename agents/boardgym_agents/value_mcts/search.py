"""Searches one position, with a compiled value net for the priors and the leaves.

An edge is a whole turn. Where there are more turns than a node has edges, it keeps the best.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import below, next_bits
from boardgym.core.specs import Options, Range
from boardgym.core.turns import Turns
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.learning.returns import return_scale
from boardgym_agents.nets.value.compiled import value_for_all
from boardgym_agents.nets.value.model import NetEvaluator, ValueModel
from boardgym_agents.search.net_guided import (
    add_edges,
    back_up_leaf,
    edges_of,
    find_leaf,
    guided_trees,
    is_proven,
)
from boardgym_agents.search.rerooting import set_root
from boardgym_agents.search.tree import LINKS, NONE, Tree, prepend_action, tree_at
from boardgym_agents.search.turns import Ranking, best_index, rank_turns

# `action` is a whole turn, and `value` the net's value of its end for the mover.
_EDGE = np.dtype([("action", np.int64), *LINKS, ("prior", np.float32), ("value", np.float32)])
MAX_SHARPNESS = 1e6
_TO_THE_END = 2**62


@dataclass(frozen=True)
class Settings(Options):
    """The options of the search; see `ValueMCTSAgent`."""

    simulations: Annotated[int, Range(0)]
    exploration: Annotated[float, Range(0, 1000)]
    rollout_depth: Annotated[int | None, Range(0, 10**9)]
    rollout_sharpness: Annotated[float, Range(0, MAX_SHARPNESS)]
    move_sharpness: Annotated[float | None, Range(0, MAX_SHARPNESS)]


class Search(NamedTuple):
    """The settings as compiled code takes them, and one thread's working space."""

    scale: float  # of returns; the other settings are already in units of return
    exploration: float
    rollout_depth: int
    rollout_sharpness: float
    move_sharpness: float  # infinite for greedy play
    is_zero_sum: bool
    ranking: Ranking


class ValueSearch:
    """Owns the memory of one thread's search. It follows the model's weights."""

    def __init__(self, model: ValueModel, settings: Settings) -> None:
        game = model.game
        if (game.num_actions + 1) ** game.turn_length >= 2**63:
            raise ValueError(f"a whole turn of {game.name} is too long for value_mcts to store")
        self._net = NetEvaluator(model)
        tree = tree_at(guided_trees(game, 1, settings.simulations, True, _EDGE), 0)
        self.tree = tree._replace(space=tree.space._replace(evaluator=self._net.evaluator))
        depth, sharpness = settings.rollout_depth, settings.move_sharpness
        scale = return_scale(game)
        self.search = Search(
            scale=scale,
            exploration=settings.exploration * scale,
            rollout_depth=_TO_THE_END if depth is None else depth,
            rollout_sharpness=settings.rollout_sharpness / scale,
            move_sharpness=math.inf if sharpness is None else sharpness / scale,
            is_zero_sum=game.is_two_player_zero_sum,
            ranking=Ranking.allocate(game),
        )

    def root_edges(self) -> Array:
        root = self.tree.nodes[self.tree.head[0]["root"]]
        return self.tree.edges[root["first_edge"] :][: root["edges"]]


@kernel
@inlined
def _mean_value(tree: Tree, edge: Any, player: int) -> float:
    """Returns Q, in which the net's value counts as one visit."""
    if edge.child == NONE:
        return edge.value
    return (edge.value + tree.totals[edge.child, player]) / (1 + edge.visits)


@kernel
@inlined
def _select_action(tree: Tree, exploration: float, index: int) -> int:
    """Q + c·P·√(ln(ΣN + 1) / (N + 1)). A node's own first visit is the 1 in the logarithm."""
    node = tree.nodes[index]
    scale = exploration * math.sqrt(math.log(node.visits))
    best, best_score = node.first_edge, -np.inf
    for at in range(node.first_edge, node.first_edge + node.edges):
        edge = tree.edges[at]
        bonus = scale * edge.prior / math.sqrt(1 + edge.visits)
        score = _mean_value(tree, edge, node.mover) + bonus
        if score > best_score:
            best, best_score = at, score
    return best


@kernel
@inlined
def _as_one_action(table: Ints, turns: Turns, end: int) -> int:
    action, node = turns.actions[end], turns.parents[end]
    while node:
        action, node = prepend_action(table, turns.actions[node], action), turns.parents[node]
    return action


@kernel
def _sample_softmax(values: Floats, count: int, sharpness: float, rng: Ints) -> int:
    """An index, with odds in proportion to exp(sharpness · value). `values` is spoilt."""
    top, total = values[best_index(values, count, rng)], 0.0
    for index in range(count):
        values[index] = math.exp(sharpness * (values[index] - top))
        total += values[index]
    for index in range(count):
        values[index] /= total
    return dispatch.draw_index(values, count, rng)


@kernel
@inlined
def _add_best_edges(tree: Tree, ranking: Ranking, leaf: int, count: int, scale: float) -> None:
    """Gives a leaf an edge for each of its best turns, with a softmax of values as priors."""
    kept = ranking.turns.ends[: min(count, tree.edges_per_node - 1)]  # replaced by actions below
    edges = tree.edges[add_edges(tree, leaf, kept)]
    for index in range(count):
        place = min(index, len(edges) - 1)
        if index >= len(edges):
            for other in range(len(edges)):
                place = other if edges[other].value < edges[place].value else place
            if ranking.values[index] <= edges[place].value:
                continue
        edges[place].value, end = ranking.values[index], ranking.turns.ends[index]
        edges[place].action = _as_one_action(tree.space.table, ranking.turns, end)
    total, best = 0.0, -np.inf
    for edge in edges:
        best = max(best, edge.value)
    for edge in edges:
        edge.prior = math.exp((edge.value - best) / scale)
        total += edge.prior
    for edge in edges:
        edge.prior /= total


@kernel
@inlined
def _roll_out(tree: Tree, search: Search, count: int, rng: Ints) -> int:
    """Go on from the `count` turns that are ranked, in the tree's spare state; return its mover."""
    (table, evaluator, state, outcomes, odds, _), ranking = tree.space, search.ranking
    sharpness, left = search.rollout_sharpness, search.rollout_depth
    while True:
        end = ranking.turns.ends[_sample_softmax(ranking.values, count, sharpness, rng)]
        dispatch.copy_state(ranking.turns.states[end], state)
        mover, left = ranking.turns.movers[end], left - 1
        if left:
            mover = dispatch.roll_dice(table, state, mover, rng, outcomes, odds)
        if left == 0 or mover <= OVER:
            return mover
        count = rank_turns(table, evaluator, state, mover, ranking)


@kernel
def _evaluate(tree: Tree, search: Search, leaf: int, rng: Ints) -> None:
    """Give a leaf its edges and values. Without a rollout, those are of the best of its turns."""
    (table, evaluator, state, _, _, results), ranking = tree.space, search.ranking
    count = rank_turns(table, evaluator, tree.state, dispatch.mover(table, tree.state), ranking)
    _add_best_edges(tree, ranking, leaf, count, search.scale)
    if search.rollout_depth and leaf != tree.head[0].root:
        mover = _roll_out(tree, search, count, rng)
    else:
        end = ranking.turns.ends[best_index(ranking.values, count, rng)]
        state, mover = ranking.turns.states[end], ranking.turns.movers[end]
    value_for_all(table, evaluator, state, mover, search.is_zero_sum, results)
    dispatch.copy_state(results, tree.values[leaf])


@jit
def simulate(tree: Tree, search: Search, rng: Ints, count: int) -> int:
    """Run `count` simulations, or fewer if more could change nothing; return how many."""
    root = tree.nodes[tree.head[0].root]
    for done in range(count):
        is_settled = root.proven or root.edges == 1
        leaf = NONE if is_settled else find_leaf(tree, _select_action, search.exploration)
        if leaf == NONE:
            return done
        if not tree.nodes[leaf].proven:
            _evaluate(tree, search, leaf, rng)
        back_up_leaf(tree, leaf)
    return count


@jit
def begin(tree: Tree, search: Search, rng: Ints, state: Ints) -> None:
    """Root the tree at `state`, where a player is to move, and give the root its edges."""
    tree.rng[0] = next_bits(rng)
    if not set_root(tree, state, len(tree.nodes) // 2):
        simulate(tree, search, rng, 1)


@jit
def root_value(tree: Tree, offset: int) -> float:
    """Returns the Q of one of the root's edges, or its exact value."""
    root = tree.nodes[tree.head[0].root]
    edge = tree.edges[root.first_edge + offset]
    if is_proven(tree, edge):
        return tree.values[edge.child, root.mover]
    return _mean_value(tree, edge, root.mover)


@kernel
@inlined
def _best_edge(tree: Tree, rng: Ints) -> int:
    """Returns the best edge. Among equals, the net's favourite is likeliest to draw a mistake."""
    best, best_rank, ties = 0, (-np.inf, -np.inf), 0
    for offset, edge in enumerate(tree.edges[edges_of(tree, tree.head[0].root)]):
        if tree.nodes[edge.parent].proven and not is_proven(tree, edge):
            continue
        rank = (root_value(tree, offset), np.float64(edge.value))
        if rank > best_rank:
            best_rank, ties = rank, 0
        if rank == best_rank:
            ties += 1
            best = offset if below(rng, ties) == 0 else best
    return best


@jit
def choose_edge(tree: Tree, search: Search, rng: Ints) -> int:
    """Returns the offset of the root's edge to play: by a softmax of Q, or the best."""
    if search.move_sharpness == np.inf:
        return _best_edge(tree, rng)
    values, count = search.ranking.values, tree.nodes[tree.head[0].root].edges
    for offset in range(count):
        values[offset] = root_value(tree, offset)
    return _sample_softmax(values, count, search.move_sharpness, rng)
