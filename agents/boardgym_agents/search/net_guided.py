"""What the tree searches that a net guides have in common.

A decision node gets all its edges, with their priors, when it is first evaluated, so they lie side
by side. Its `values` are the net's, and its `totals` add up what its visits found.
"""

from typing import Any

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import CHANCE
from boardgym.core.devices import Device
from boardgym.core.rng import mix
from boardgym.native.arrays import Ints
from boardgym.native.bits import signed, wrapping_add, wrapping_multiply
from boardgym.native.compiler import inlined, kernel
from boardgym_agents.search.evaluation import Workspace
from boardgym_agents.search.tree import (
    EDGE,
    NONE,
    Select,
    Tree,
    TreeFormat,
    add_edge,
    allocate_trees,
    back_up,
    descend,
    edge_at,
    expand,
    find_edge,
    has_room,
    restart_walk,
)

MAX_BYTES = 4 * 2**30
_NODES_WITH_DICE = 3  # a simulation may pass chance nodes on its way to a new decision
_NODES_AT_A_LEAF = 2  # the leaf, and a winning child that proves it at once
_GOLDEN_STEP = signed(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


def most_actions(game: Game) -> int:
    """The most edges of a decision node."""
    return game.max_legal_actions or game.num_actions


def _format(game: Game, simulations: int, edge_type: np.dtype[Any]) -> TreeFormat:
    """Room for one search, and as much again for a kept subtree."""
    capacity = 2 * (simulations + 4) * (_NODES_WITH_DICE if game.has_chance_in_play else 1)
    return TreeFormat(capacity, most_actions(game) + 1, edge_type, np.float32, has_totals=True)


def trees_that_fit(
    game: Game, simulations: int, edge_type: np.dtype[Any] = EDGE, memory: int = MAX_BYTES
) -> int:
    """How many searches of this length may run side by side."""
    form = _format(game, simulations, edge_type)
    return memory // (form.capacity * form.node_bytes(game.num_players))


def guided_trees(
    game: Game, count: int, simulations: int, reuse: bool, edge_type: np.dtype[Any] = EDGE,
    device: Device | None = None,
) -> Tree:  # fmt: skip
    """Returns `count` trees, by default on the CPU, or refuses more than fit in memory."""
    device, compiled = device or Device(game), game.compiled
    if count > trees_that_fit(game, simulations, edge_type, memory := device.memory(MAX_BYTES)):
        raise ValueError(
            f"{count:,} searches of {simulations:,} simulations at {game.name} need more than "
            f"{memory >> 20:,} MB of memory; ask for fewer"
        )
    lanes = device.lanes(count)
    space = Workspace(
        table=device.compiled.table,
        evaluator=dispatch.Evaluator(0, 0, 0.0),  # the net takes its place
        state=device.zeros(lanes * compiled.words, np.int64),
        actions=device.empty(lanes * compiled.branches, np.int64),
        weights=device.empty(lanes * compiled.branches, np.float64),
        results=device.zeros(lanes * game.num_players, np.float64),
    )
    form = _format(game, simulations, edge_type)
    trees = allocate_trees(game, space, form, count, reuse, False, device)
    return trees._replace(has_keys=trees.reuse)


@kernel
@inlined
def edges_of(tree: Tree, index: int) -> slice:
    """Where all edges of a decision node lie."""
    node = tree.nodes[index]
    return slice(node.first_edge, node.first_edge + node.edges)


@kernel
@inlined
def add_edges(tree: Tree, index: int, actions: Ints) -> slice:
    """Gives a decision node all its edges, with equal priors."""
    node, count = tree.nodes[index], len(actions)
    tree.head[0].edges += count
    first, prior = len(tree.edges) - tree.head[0].edges, 1 / count
    node.first_edge, node.edges, node.branches = first, count, count
    for offset in range(count):
        edge = edge_at(tree, first + offset)
        edge.parent, edge.child, edge.visits = index, NONE, 0
        edge.action, edge.prior = actions[np.uint64(offset)], prior
        edge.sibling = first + offset + 1 if offset + 1 < count else NONE
    return edges_of(tree, index)


@kernel
@inlined
def is_proven(tree: Tree, edge: Any) -> bool:
    """Whether the edge leads to an exact value."""
    return edge.child != NONE and tree.nodes[edge.child].proven


@kernel
@inlined
def _stratified_bits(tree: Tree, index: int) -> int:
    """A chance node's visits step through the outcomes evenly, and alike for all its siblings.

    That takes most of the luck out of a comparison between moves.
    """
    rolls, steps = 1, wrapping_multiply(tree.nodes[index].visits, _GOLDEN_STEP)
    while tree.nodes[index].entry != NONE:
        index = tree.edges[tree.nodes[index].entry].parent
        rolls += tree.nodes[index].mover == CHANCE
    return wrapping_add(mix(tree.rng[0] ^ rolls), steps)


@kernel
@inlined
def _select_outcome(tree: Tree, settings: Any, index: int) -> int:
    table, space, outcome = tree.space.table, tree.space, NONE
    if table[dispatch.SAMPLE]:
        bits = _stratified_bits(tree, index)
        outcome = dispatch.quick_sample(table, tree.state, bits)
    if outcome < 0:
        count = dispatch.chance_outcomes(table, tree.state, space.actions, space.weights)
        outcome = space.actions[dispatch.draw_index(space.weights, count, tree.rng)]
    edge = find_edge(tree, index, outcome)
    return add_edge(tree, index, outcome, 0.0) if edge == NONE else edge


@kernel
@inlined
def find_leaf(tree: Tree, select_action: Select, settings: Any) -> int:
    """Walk to a proven node, or to a decision that has no edges yet; `NONE` if the tree is full."""
    index = restart_walk(tree)
    while has_room(tree, _NODES_AT_A_LEAF):
        index, edge = descend(tree, index, select_action, _select_outcome, settings)
        if edge != NONE:
            index = expand(tree, edge)
        if tree.nodes[index].mover != CHANCE:
            return index
    return NONE


@kernel
def set_waiting(tree: Tree, leaf: int, is_waiting: bool) -> None:
    """A leaf that waits counts as a visit that each mover above it lost: a virtual loss.

    That sends the next walks elsewhere, so that one call of the net serves several.
    """
    node, change = tree.nodes[leaf], 1 if is_waiting else -1
    node.is_waiting = is_waiting
    while node.entry != NONE:
        edge = tree.edges[node.entry]
        node.visits, edge.visits = node.visits + change, edge.visits + change
        node = tree.nodes[edge.parent]
        if node.mover != CHANCE:
            tree.totals[edge.child, node.mover] -= change * tree.max_return
    node.visits += change


@kernel
@inlined
def _add_to_totals(tree: Tree, settings: Any, index: int, leaf: int) -> None:
    for player in range(tree.totals.shape[1]):
        tree.totals[index, player] += tree.values[leaf, player]


@kernel
@inlined
def back_up_leaf(tree: Tree, leaf: int) -> None:
    """Add the leaf's values to every node up to the root, and prove what follows."""
    back_up(tree, leaf, _add_to_totals, None, True)
