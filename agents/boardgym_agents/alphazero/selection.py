"""The rules by which AlphaZero's search picks an edge: PUCT, and Gumbel at the root."""

import math
from typing import NamedTuple

import numpy as np

from boardgym.native.arrays import Array
from boardgym.native.compiler import inlined, kernel
from boardgym_agents.search.net_guided import edges_of
from boardgym_agents.search.tree import NONE, Tree

C_VISIT = 50  # as in the Gumbel paper
_FIRST_PLAY_REDUCTION = 0.15  # an untried action is taken to be this much worse than its parent


class Rule(NamedTuple):
    """The constants of a search."""

    is_gumbel: bool
    exploration: float
    noise_share: float = 0.0  # PUCT: the part of the root's priors that is noise
    considered: int = 16  # Gumbel: how many actions enter the halving
    value_scale: float = 0.1  # Gumbel: c_scale, for values from -1 to 1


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
def _puct(tree: Tree, rule: Rule, noise: Array, index: int) -> int:
    """Q + c·P·√ΣN / (1 + N) (Silver and others, 2018). A proven loss is not tried again."""
    node, limit, edges = tree.nodes[index], tree.max_return, tree.edges[edges_of(tree, index)]
    exploration = rule.exploration * limit * math.sqrt(node.visits)
    untried = mean_value(tree, index, node.mover) - _FIRST_PLAY_REDUCTION * limit
    share = rule.noise_share if node.entry == NONE else 0.0
    best, best_score = 0, -np.inf
    for offset in range(len(edges)):
        edge = edges[offset]
        value = untried if edge.child == NONE else mean_value(tree, edge.child, node.mover)
        if edge.child != NONE and tree.nodes[edge.child].proven and value <= -limit:
            continue
        prior = edge.prior + share * (noise[offset] - edge.prior)
        bonus = exploration * prior
        score = value + (bonus / (1 + edge.visits) if edge.visits else bonus)
        if score > best_score:
            best, best_score = offset, score
    return best


@kernel
def visits_in_this_round(actions: int, budget: int, done: int) -> int:
    """Sequential halving: how many visits the action that is searched next has had so far."""
    rounds, visits = max(1, math.ceil(math.log2(actions))), 0
    while True:
        each = max(1, budget // (rounds * actions))
        if done < each * actions:
            return visits + done // actions
        done, visits = done - each * actions, visits + each
        actions = min(actions, max(2, actions // 2))


@kernel
@inlined
def _gumbel(tree: Tree, rule: Rule, noise: Array, budget: int, index: int) -> int:
    """Gumbel noise + log prior + σ(Q), among those due a visit (Danihelka and others, 2022)."""
    root, edges = tree.nodes[index], tree.edges[edges_of(tree, index)]
    due = visits_in_this_round(min(rule.considered, root.edges), budget, root.visits - 1)
    weight = (C_VISIT + due) * rule.value_scale / tree.max_return
    best, best_score = 0, -np.inf
    for offset in range(len(edges)):
        if edges[offset].visits == due:
            score = noise[offset] + math.log(edges[offset].prior)
            if due:
                score += weight * mean_value(tree, edges[offset].child, root.mover)
            if score > best_score:
                best, best_score = offset, score
    return best


@kernel
@inlined
def select_action(tree: Tree, settings: tuple[Rule, Array, int], index: int) -> int:
    """`settings` are the rule, the noise for the root's edges, and the search's simulations."""
    (rule, noise, budget), node = settings, tree.nodes[index]
    if node.edges == 0 or node.is_waiting:
        return NONE
    if rule.is_gumbel and node.entry == NONE:
        return node.first_edge + _gumbel(tree, rule, noise, budget, index)
    return node.first_edge + _puct(tree, rule, noise, index)
