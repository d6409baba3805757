"""The rules by which the search picks an edge: PUCT, and Gumbel at the root."""

import math
from typing import NamedTuple

import numpy as np

from boardgym.native.arrays import Array
from boardgym.native.bits import highest_bit
from boardgym.native.compiler import inlined, kernel
from boardgym_agents.search.net_guided import edges_of
from boardgym_agents.search.tree import NONE, Tree

C_VISIT = 50  # as in the Gumbel paper
_FIRST_PLAY_REDUCTION = 0.15  # an untried action is taken to be this much worse than its parent


class Rule(NamedTuple):
    """The constants of a search."""

    is_gumbel: bool
    exploration: float
    noise_share: float  # PUCT: the part of the root's priors that is noise
    considered: int  # Gumbel: how many actions enter the halving
    value_scale: float  # Gumbel: c_scale, for values from -1 to 1


class Aim(NamedTuple):
    """What one tree's present search goes by."""

    rule: Rule
    noise: Array  # for the root's edges
    earlier: Array  # the visits that those had before this search
    budget: int  # simulations
    first_visits: int  # the root's, when they began
    scale: float  # the size of a value that counts as 1


@kernel
@inlined
def mean_value(tree: Tree, index: int, player: int) -> float:
    """Q: the mean over a node's visits, or its exact value."""
    node = tree.nodes[index]
    if node.proven or node.visits == 0:
        return tree.values[index, player]
    return tree.totals[index, player] / node.visits


@kernel
@inlined
def _bring_likeliest_forward(edges: Array) -> None:
    """Of these untried edges, the first gets the action with the highest prior."""
    best, top, offset = 0, np.float32(0), 0
    for edge in edges:
        best, top, offset = offset if edge.prior > top else best, max(top, edge.prior), offset + 1
    if best:
        first, other = edges[0], edges[best]
        first.action, other.action = other.action, first.action
        first.prior, other.prior = other.prior, first.prior


@kernel
@inlined
def _puct(tree: Tree, aim: Aim, index: int) -> int:
    """Q + c·P·√ΣN / (1 + N) (Silver and others, 2018). A proven loss is not tried again.

    Below the root, the tried edges come first and then the likeliest other, where the search for
    the best can stop.
    """
    node, limit, edges = tree.nodes[index], tree.max_return, tree.edges[edges_of(tree, index)]
    exploration = aim.rule.exploration * aim.scale * math.sqrt(node.visits)
    untried = mean_value(tree, index, node.mover) - _FIRST_PLAY_REDUCTION * aim.scale
    is_root, best, best_score = node.entry == NONE, 0, -np.inf
    if not is_root and edges[0].child == NONE:
        _bring_likeliest_forward(edges)
    for offset in range(len(edges)):
        edge = edges[offset]
        value = untried if edge.child == NONE else mean_value(tree, edge.child, node.mover)
        if edge.child != NONE and tree.nodes[edge.child].proven and value <= -limit:
            continue
        prior = np.float64(edge.prior)
        if is_root:
            prior += aim.rule.noise_share * (aim.noise[offset] - prior)
        bonus = exploration * prior
        score = value + (bonus / (1 + edge.visits) if edge.visits else bonus)
        if score > best_score:
            best, best_score = offset, score
        if edge.child == NONE and not is_root:
            if best == offset:
                _bring_likeliest_forward(edges[offset + 1 :])
            break
    return best


@kernel
def visits_in_this_round(actions: int, budget: int, done: int) -> int:
    """Sequential halving: how many visits the action that is searched next has had so far."""
    rounds, visits = max(1, highest_bit(actions - 1) + 1), 0
    while True:
        each = max(1, budget // (rounds * actions))
        if done < each * actions:
            return visits + done // actions
        done, visits = done - each * actions, visits + each
        actions = min(actions, max(2, actions // 2))


@kernel
@inlined
def _gumbel(tree: Tree, aim: Aim, index: int) -> int:
    """Gumbel noise + log prior + σ(Q), among those due a visit (Danihelka and others, 2022)."""
    root, edges, rule = tree.nodes[index], tree.edges[edges_of(tree, index)], aim.rule
    considered, done = min(rule.considered, root.edges), root.visits - aim.first_visits
    due = visits_in_this_round(considered, aim.budget, done)
    weight = (C_VISIT + due) * rule.value_scale / aim.scale
    best, best_score = 0, -np.inf
    for offset in range(len(edges)):
        edge = edges[np.uint64(offset)]
        if edge.visits - aim.earlier[np.uint64(offset)] == due:
            value = mean_value(tree, edge.child if edge.visits else index, root.mover)
            score = aim.noise[offset] + math.log(edge.prior) + weight * value
            if score > best_score:
                best, best_score = offset, score
    return best


@kernel
@inlined
def select_action(tree: Tree, aim: Aim, index: int) -> int:
    """Returns the edge to follow, or `NONE` at a node that has not been evaluated."""
    node = tree.nodes[index]
    if node.edges == 0 or node.is_waiting:
        return NONE
    if aim.rule.is_gumbel and node.entry == NONE:
        return node.first_edge + _gumbel(tree, aim, index)
    return node.first_edge + _puct(tree, aim, index)
