"""UCT (Kocsis and Szepesvári, 2006): its selection, its backup, and the choice of a move.

Edges are made one at a time, so memory depends on the simulations alone. Where paths share a node,
a move is valued by that node and explored by its own visits: the rule UCT2 of Childs, Brodeur and
Kocsis (2008).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import CHANCE
from boardgym.core.rng import below, mix, pick
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.search.rerooting import set_root
from boardgym_agents.search.rollouts import Bias, Rollouts, roll_out, set_bias
from boardgym_agents.search.tree import (
    NONE,
    Tree,
    add_edge,
    back_up,
    descend,
    edge_at,
    expand,
    find_edge,
    has_room,
    node_at,
    restart_walk,
)

EDGES_PER_NODE = 4  # a walk may meet three transpositions on its way to one new node
# The columns of `UCT.summary`. A proof is an exact value, or NaN.
VISITS, TOTAL, PROOF = range(3)
_Selection = tuple[float, bool, Floats]  # the exploration, whether to solve, and the root's bias
# Logarithms and roots are much of a simulation in a small game.
_TABLED = 2048
_ROOT_OF_LOG = np.array([math.sqrt(math.log(max(n, 1))) for n in range(_TABLED)])
_ROOT = np.sqrt(np.arange(_TABLED))


class UCT(NamedTuple):
    """The settings and the working space of one thread's search."""

    rollouts: Rollouts
    bias: Bias
    exploration: float
    expansions: int
    solve: bool
    parent_state: Ints  # (words,) of the node that is being expanded
    summary: Floats  # (actions, 3) of the root's edges
    amaf_weights: Array  # RAVE: (players * actions,) how much each move of a simulation counts


@kernel
@inlined
def _untried_action(tree: Tree, parent: int) -> int:
    """The next action in a shuffle that the node's key fixes, so that none need be stored."""
    node, legal = node_at(tree, parent), tree.space.actions
    node.branches = dispatch.legal_actions(tree.space.table, tree.state, legal)
    bits, action = node.key ^ tree.head[0].salt, 0
    for taken in range(node.edges + 1):
        bits = mix(bits)
        index = taken + pick(bits, node.branches - taken)
        action, legal[index] = legal[index], legal[taken]
    return action


@kernel
@inlined
def _select_action(tree: Tree, settings: _Selection, parent: int) -> int:
    """An untried action, or else the highest Q + c·√(ln N / n). Proven edges are not explored."""
    node, is_root = node_at(tree, parent), parent == tree.head[0].root
    if node.edges < max(node.branches, 1):
        return add_edge(tree, parent, _untried_action(tree, parent), 0.0)
    c, solve, bias = settings
    total = np.uint32(node.visits)
    exploration = c * (_ROOT_OF_LOG[total] if total < _TABLED else math.sqrt(math.log(total)))
    best, best_score, proven, proven_value = NONE, -np.inf, NONE, -np.inf
    index, mover = node.first_edge, np.uint16(node.mover)
    while index != NONE:
        edge = edge_at(tree, index)
        value = tree.values[np.uint32(edge.child), mover]
        if not (solve and node_at(tree, edge.child).proven):
            bonus = exploration + bias[np.uint32(edge.action)] if is_root else exploration
            visits = np.uint32(edge.visits)
            score = value + bonus / (_ROOT[visits] if visits < _TABLED else math.sqrt(visits))
            best += (index - best) * ((score > best_score) | (best == NONE))  # with no branch
            best_score = max(best_score, score)
        elif value > proven_value:
            proven, proven_value = index, value
        index = edge.sibling
    node.best_proven = NONE if proven == NONE else tree.edges[proven].child
    # A child that was proven on another path may settle this node: going there finds out.
    return proven if best == NONE or proven_value >= tree.max_return else best


@kernel
@inlined
def select_outcome(tree: Tree, settings: Any, parent: int) -> int:
    """Roll the dice. A new edge gets its odds, so that the node can be proven."""
    table, outcomes, odds = tree.space.table, tree.space.actions, tree.space.weights
    outcome = dispatch.sample(table, tree.state, CHANCE, tree.rng, outcomes, odds)
    edge = find_edge(tree, parent, outcome)
    if edge != NONE:
        return edge
    node, chance = tree.nodes[parent], 0.0
    node.branches = dispatch.chance_outcomes(table, tree.state, outcomes, odds)
    for index in range(node.branches):
        chance += odds[index] * (outcomes[index] == outcome)
    return add_edge(tree, parent, outcome, chance)


@kernel
@inlined
def update_mean(tree: Tree, result: Floats, index: int, leaf: int) -> None:
    """Take the result into a node's mean, and leave in its place what the parent should see."""
    node, values, own = node_at(tree, index), tree.values, tree.values[np.uint32(index)]
    for player in range(len(result)):
        if not node.proven:
            own[player] += (result[player] - own[player]) / node.visits
        # A leaf that other paths have searched knows more than this one rollout.
        if node.proven or index == leaf:
            result[player] = own[player]
    if node.entry != NONE:
        # The parent's mover would take a proven move that is better than this one.
        parent = node_at(tree, edge_at(tree, node.entry).parent)
        rival = parent.best_proven
        if rival != NONE and values[rival, parent.mover] > values[index, parent.mover]:
            dispatch.copy_state(values[rival], result)


@kernel
@inlined
def last_action(tree: Tree, index: int) -> int:
    """The player's action by which the walk came to a node, or `NONE`."""
    entry = tree.nodes[index].entry
    is_known = entry != NONE and tree.nodes[tree.edges[entry].parent].mover != CHANCE
    return tree.edges[entry].action if is_known else NONE


@jit
def begin(tree: Tree, state: Ints, seed: int) -> None:
    """Root the search at `state`, with `seed` as the state of its generator."""
    tree.rng[0] = seed
    if not set_root(tree, state, len(tree.nodes) // 2 - 1):
        tree.head[0].salt = seed


@kernel
@inlined
def _simulate_once(tree: Tree, uct: UCT) -> None:
    """Selection, expansion, rollout and backup; the last three for each of `uct.expansions`."""
    index = restart_walk(tree)
    selection = uct.exploration, uct.solve, uct.bias.by_action
    expansions, transpositions = uct.expansions, EDGES_PER_NODE - 1
    while expansions:
        index, edge = descend(tree, index, _select_action, select_outcome, selection)
        node, leaf = node_at(tree, index), index
        if edge != NONE:
            dispatch.copy_state(tree.state, uct.parent_state)
            leaf = expand(tree, edge)
        if not node_at(tree, leaf).proven:
            if node_at(tree, leaf).visits and transpositions:  # known from another path, so walk on
                index, transpositions = leaf, transpositions - 1
                continue
            last = last_action(tree, leaf) if uct.rollouts.policy else NONE
            roll_out(uct.rollouts, tree.state, node_at(tree, leaf).mover, tree.rng, last)
        back_up(tree, leaf, update_mean, uct.rollouts.values, uct.solve)
        if node.proven or node.mover == CHANCE or node.edges == node.branches:
            return
        dispatch.copy_state(uct.parent_state, tree.state)
        expansions -= 1


@kernel
@inlined
def summarise(tree: Tree, summary: Floats) -> None:
    """Write the root's edges to `summary`, by action."""
    for action in range(len(summary)):
        summary[action, VISITS] = summary[action, TOTAL] = 0
        summary[action, PROOF] = np.nan
    root = tree.nodes[tree.head[0].root]
    index = root.first_edge
    while index != NONE:
        edge, index = tree.edges[index], tree.edges[index].sibling
        if edge.child == NONE:
            continue
        value = tree.values[edge.child, root.mover]
        summary[edge.action, VISITS], summary[edge.action, TOTAL] = edge.visits, value * edge.visits
        if tree.nodes[edge.child].proven:
            summary[edge.action, PROOF] = value


@jit
def simulate(tree: Tree, uct: UCT, count: int) -> int:
    """Run `count` simulations, or fewer if the root is proven or the tree full; return how many."""
    root, done = tree.nodes[tree.head[0].root], 0
    while done < count and not root.proven and has_room(tree, uct.expansions):
        _simulate_once(tree, uct)
        done += 1
    summarise(tree, uct.summary)
    return done


@jit
def best_action(summary: Floats, bias: Floats, max_return: float, rng: Ints) -> int:
    """The most visited of the open moves, unless a proven one is worth as much."""
    open_move, open_rank, ties = NONE, (0.0, 0.0), 0
    proven_move, proven_rank = NONE, (-np.inf, 0.0)
    for action in range(len(summary)):
        visits, proof = summary[action, VISITS], summary[action, PROOF]
        if visits == 0:
            continue
        if not np.isnan(proof):
            if (proof, visits) > proven_rank:
                proven_move, proven_rank = action, (proof, visits)
            continue
        rank = visits, summary[action, TOTAL] / visits + bias[action] / math.sqrt(visits)
        if rank > open_rank:
            open_rank, ties = rank, 0
        if rank == open_rank:
            ties += 1
            open_move = action if below(rng, ties) == 0 else open_move
    if open_move == NONE:
        return proven_move
    value = summary[open_move, TOTAL] / summary[open_move, VISITS]
    is_better = proven_rank[0] >= value and proven_rank[0] > -max_return
    return proven_move if is_better else open_move


@jit
def principal_variation(tree: Tree, action: int, line: Ints) -> int:
    """Write `action`, then the most visited replies as far as the next dice; return how many."""
    edge, line[0], length = find_edge(tree, tree.head[0].root, action), action, 1
    while edge != NONE and tree.edges[edge].child != NONE and length < len(line):
        node = tree.nodes[tree.edges[edge].child]
        edge = index = NONE if node.mover == CHANCE else node.first_edge
        while index != NONE:
            edge = index if tree.edges[index].visits > tree.edges[edge].visits else edge
            index = tree.edges[index].sibling
        if edge != NONE:
            line[length], length = tree.edges[edge].action, length + 1
    return length


@jit
def search_all(tree: Tree, uct: UCT, count: int, states: Ints, rngs: Ints, actions: Ints) -> None:
    """A whole search of `count` simulations in a new tree, for each row of `states`."""
    for row in range(len(states)):
        tree.head[0].nodes = 0
        begin(tree, states[row], rngs[row])
        set_bias(uct.bias, states[row])
        simulate(tree, uct, count)
        actions[row] = best_action(uct.summary, uct.bias.by_action, tree.max_return, tree.rng)
        rngs[row] = tree.rng[0]
    tree.head[0].nodes = 0
