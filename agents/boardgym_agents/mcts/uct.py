"""UCT (Kocsis and Szepesvári, 2006), with proven results backed up (Winands and others, 2008)."""

import math
from typing import NamedTuple

import numpy as np

from boardgym.core import table as rules
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.compiler import inlined, jit, kernel
from boardgym.core.contract import CHANCE
from boardgym.core.rng import below, mix, pick
from boardgym_agents.mcts.rollouts import Rollouts, estimate, weigh_first_moves
from boardgym_agents.mcts.tree import Tree, add_node, borrow_proof, plant, share_proof

# Columns of a summary of the root, which has a row for each action.
VISITS, TOTAL, PROOF = range(3)


class Settings(NamedTuple):
    exploration: float
    expansions: int
    solve: bool
    max_return: float
    bias: rules.Evaluator
    bias_strength: float


@kernel
@inlined
def _select(tree: Tree, settings: Settings, parent: int) -> int:
    """The open child with the highest bound. A proven one has nothing more to tell."""
    nodes, player, proven = tree.nodes, tree.nodes[parent].mover, 0
    reach = settings.exploration * math.sqrt(math.log(nodes[parent].visits))
    child = best = nodes[parent].first_child
    best_score = -np.inf
    while child:
        node = nodes[child]
        if node.proven and settings.solve:
            if proven == 0 or tree.proofs[child, player] > tree.proofs[proven, player]:
                proven = child
        else:
            doubt = 1 / math.sqrt(node.visits)
            score = (node.total * doubt + reach) * doubt
            if parent == 0:
                score += tree.bias[node.action] * doubt
            if score > best_score:
                best, best_score = child, score
        child = node.sibling
    nodes[parent].scratch = proven
    return best


@kernel
@inlined
def _untried_action(tree: Tree, rollouts: Rollouts, parent: int, salt: int) -> int:
    """The next action in a shuffle that the node's key fixes, so that none need be stored."""
    node, legal = tree.nodes[parent], rollouts.out
    node.branches = rules.legal_actions(rollouts.table, tree.state, legal)
    bits, action = node.key ^ salt, 0
    for taken in range(node.children + 1):
        bits = mix(bits)
        index = taken + pick(bits, node.branches - taken)
        action, legal[index] = legal[index], legal[taken]
    return action


@kernel
@inlined
def _child_with(nodes: Array, parent: int, action: int) -> int:
    child = nodes[parent].first_child
    while child and nodes[child].action != action:
        child = nodes[child].sibling
    return child


@kernel
@inlined
def _odds_of(tree: Tree, rollouts: Rollouts, parent: int, outcome: int) -> float:
    count = rules.chance_outcomes(rollouts.table, tree.state, rollouts.out, rollouts.odds)
    tree.nodes[parent].branches = count
    for index in range(count):
        if rollouts.out[index] == outcome:
            return rollouts.odds[index]
    return 0.0


@kernel
def _try_to_prove(tree: Tree, parent: int, max_return: float) -> bool:
    """A node is proven by a child that its mover cannot better, or when all its children are."""
    nodes, proofs, player = tree.nodes, tree.proofs, tree.nodes[parent].mover
    complete = nodes[parent].children == nodes[parent].branches
    best, child = 0, nodes[parent].first_child
    for seat in range(proofs.shape[1]):
        proofs[parent, seat] = 0
    while child:
        if not nodes[child].proven:
            complete = False
        elif player == CHANCE:
            for seat in range(proofs.shape[1]):
                proofs[parent, seat] += nodes[child].odds * proofs[child, seat]
        elif best == 0 or proofs[child, player] > proofs[best, player]:
            best = child
        child = nodes[child].sibling
    if best:
        rules.copy_state(proofs[best], proofs[parent])
        complete = complete or proofs[best, player] >= max_return
    nodes[parent].proven = complete
    if complete:
        share_proof(tree, parent)
    return complete


@kernel
@inlined
def _back_up(tree: Tree, settings: Settings, index: int) -> None:
    nodes = tree.nodes
    proving = settings.solve and nodes[index].proven
    while index:
        parent = nodes[index].parent
        node, player, sure = nodes[index], nodes[parent].mover, nodes[parent].scratch
        node.visits += 1
        if player != CHANCE:
            node.total += tree.values[player]
            # The mover would take a proven move that is better than this one, so that counts.
            if sure and tree.proofs[sure, player] * node.visits > node.total:
                rules.copy_state(tree.proofs[sure], tree.values)
        proving = proving and _try_to_prove(tree, parent, settings.max_return)
        if proving:
            rules.copy_state(tree.proofs[parent], tree.values)
        index = parent
    nodes[0].visits += 1


@kernel
@inlined
def _walk(tree: Tree, rollouts: Rollouts, settings: Settings, rng: Ints) -> tuple[int, int]:
    """Descend to a proven node, or to one that lacks a child. At chance, also give the outcome."""
    table, nodes, index = rollouts.table, tree.nodes, 0
    rules.copy_state(tree.root, tree.state)
    while not nodes[index].proven:
        node = nodes[index]
        if node.mover == CHANCE:
            outcome = rules.sample(table, tree.state, CHANCE, rng, rollouts.out, rollouts.odds)
            child = _child_with(nodes, index, outcome)
            if child == 0:
                return index, outcome
        elif node.children < max(node.branches, 1):
            break
        else:
            child = _select(tree, settings, index)
        rules.apply(table, tree.state, nodes[child].action)
        index = child
        if not nodes[index].proven:
            borrow_proof(tree, index)
    return index, 0


@jit
def simulate(
    tree: Tree,
    rollouts: Rollouts,
    settings: Settings,
    rng: Ints,
    salt: int,
    leaf: Ints,
    budget: int,
) -> int:
    """Run up to `budget` simulations, and return how many. `leaf` is room for a state.

    It stops early when the root is proven or the tree is full.
    """
    table, nodes = rollouts.table, tree.nodes
    for done in range(budget):
        if nodes[0].proven or tree.size[0] + settings.expansions > len(nodes):
            return done
        index, action = _walk(tree, rollouts, settings, rng)
        node = nodes[index]
        rules.copy_state(tree.state, leaf)
        for expansion in range(settings.expansions):
            child = index
            if expansion:
                if node.proven or node.mover == CHANCE or node.children == node.branches:
                    break
                rules.copy_state(leaf, tree.state)
            if not node.proven:
                odds = 0.0
                if node.mover == CHANCE:
                    odds = _odds_of(tree, rollouts, index, action)
                else:
                    action = _untried_action(tree, rollouts, index, salt)
                child = add_node(table, tree, index, action, rules.apply(table, tree.state, action))
                nodes[child].odds = odds
            if nodes[child].proven:
                rules.copy_state(tree.proofs[child], tree.values)
            else:
                estimate(rollouts, tree.state, nodes[child].mover, rng, tree.values)
            _back_up(tree, settings, child)
    return budget


@jit
def summarise(tree: Tree, summary: Floats) -> None:
    """Write the root's children to `summary` (actions, 3). A `PROOF` is NaN where there is none."""
    for action in range(len(summary)):
        summary[action, VISITS] = summary[action, TOTAL] = 0
        summary[action, PROOF] = np.nan
    child = tree.nodes[0].first_child
    while child:
        node = tree.nodes[child]
        summary[node.action, VISITS], summary[node.action, TOTAL] = node.visits, node.total
        if node.proven:
            summary[node.action, PROOF] = tree.proofs[child, tree.nodes[0].mover]
        child = node.sibling


@jit
def best_action(summary: Floats, bias: Floats, max_return: float, rng: Ints) -> int:
    """The most visited of the open moves, unless a proven one is worth as much."""
    open_move, open_rank, ties = -1, (0.0, 0.0), 0
    proven_move, proven_rank = -1, (-np.inf, 0.0)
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
    if open_move < 0:
        return proven_move
    worth = summary[open_move, TOTAL] / summary[open_move, VISITS]
    is_better = proven_rank[0] >= worth and proven_rank[0] > -max_return
    return proven_move if is_better else open_move


@jit
def search_all(
    tree: Tree, rollouts: Rollouts, settings: Settings, leaf: Ints, summary: Floats,
    simulations: int, states: Ints, rngs: Ints, actions: Ints,
) -> None:  # fmt: skip
    for row in range(len(states)):
        rng = rngs[row : row + 1]
        plant(rollouts.table, tree, states[row])
        if settings.bias_strength:
            weigh_first_moves(rollouts, settings.bias, settings.bias_strength, tree.root, tree.bias)
        simulate(tree, rollouts, settings, rng, rng[0], leaf, simulations)
        summarise(tree, summary)
        actions[row] = best_action(summary, tree.bias, settings.max_return, rng)
