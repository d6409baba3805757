"""The search tree: an array of nodes, each made when it is first visited.

A node's children are a linked list, so memory depends on the simulations alone, whatever the
number of actions. Node 0 is the root, so 0 as a link means none. Children come after their parent.
Nodes hold no position: a walk replays actions from the root.
"""

from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import table as rules
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.compiler import inlined, jit, kernel
from boardgym.core.contract import OVER

NODE = np.dtype(
    [
        ("total", np.float64),  # of the results, for the player who chose this node
        ("visits", np.int32),
        ("sibling", np.int32),
        ("action", np.int32),
        ("first_child", np.int32),
        ("parent", np.int32),
        ("children", np.int32),
        ("branches", np.int32),  # how many children it can have; 0 until it has one
        ("odds", np.float32),  # as a chance outcome
        ("key", np.int64),
        ("scratch", np.int32),  # in a walk, its best proven child; in `keep_subtree`, its new index
        ("mover", np.int16),
        ("proven", np.bool_),
    ],
    align=True,
)
_DROPPED = -1
_MAX_SHARED_BITS = 18


class Tree(NamedTuple):
    nodes: Array  # (capacity,) NODE
    proofs: Array  # (capacity, players) the exact returns of proven nodes
    proven: Array  # by key, a node that may be proven; checked on use, so never cleared
    size: Ints  # (1,)
    root: Ints  # (words,)
    state: Ints  # (words,) where the current walk stands
    values: Floats  # (players,) what the current walk found
    bias: Floats  # (actions,)

    @staticmethod
    def allocate(game: Game, capacity: int) -> "Tree":
        """The operating system commits pages only as nodes are made."""
        root, state = np.zeros((2, game.compiled.words), np.int64)
        nodes, proofs = np.empty(capacity, NODE), np.empty((capacity, game.num_players), np.float32)
        values, bias = np.zeros(game.num_players), np.zeros(game.num_actions)
        proven = np.zeros(1 << min(capacity.bit_length() - 1, _MAX_SHARED_BITS), np.int32)
        return Tree(nodes, proofs, proven, np.zeros(1, np.int64), root, state, values, bias)


def node_bytes(players: int) -> int:
    return NODE.itemsize + 4 * players


@kernel
@inlined
def _link(nodes: Array, index: int, parent: int) -> None:
    node = nodes[index]
    node.parent, node.first_child, node.children, node.sibling = parent, 0, 0, 0
    node.scratch = 0
    if index:
        node.sibling, nodes[parent].first_child = nodes[parent].first_child, index
        nodes[parent].children += 1


@kernel
@inlined
def add_node(table: Ints, tree: Tree, parent: int, action: int, mover: int) -> int:
    """A node for `tree.state`, which `action` has just led to."""
    index = tree.size[0]
    tree.size[0] += 1
    _link(tree.nodes, index, parent)
    node = tree.nodes[index]
    node.action, node.mover, node.key = action, mover, rules.state_hash(tree.state, 0)
    node.total, node.visits, node.branches, node.proven = 0.0, 0, 0, mover <= OVER
    if node.proven:
        rules.returns(table, tree.state, tree.values)
        rules.copy_state(tree.values, tree.proofs[index])
    else:
        borrow_proof(tree, index)
    return index


@kernel
@inlined
def borrow_proof(tree: Tree, index: int) -> None:
    node = tree.nodes[index]
    twin = tree.proven[node.key & (len(tree.proven) - 1)]
    if 0 < twin < tree.size[0] and tree.nodes[twin].key == node.key and tree.nodes[twin].proven:
        node.proven = True
        node.first_child = node.children = node.branches = 0  # they do not show this proof
        rules.copy_state(tree.proofs[twin], tree.proofs[index])


@kernel
@inlined
def share_proof(tree: Tree, index: int) -> None:
    """Let the same position, reached by other moves, start out proven."""
    tree.proven[tree.nodes[index].key & (len(tree.proven) - 1)] = index


@jit
def plant(table: Ints, tree: Tree, state: Ints) -> None:
    """Start a new tree at `state`."""
    rules.copy_state(state, tree.root)
    rules.copy_state(state, tree.state)
    tree.size[0] = 0
    add_node(table, tree, 0, 0, rules.mover(table, state))


@kernel
@inlined
def _keeps_children(node: Any) -> bool:
    return node.scratch != _DROPPED and node.first_child != 0


@jit
def keep_subtree(tree: Tree, state: Ints) -> bool:
    """Make the most visited node of `state` the root, if there is one."""
    nodes, key, top = tree.nodes, rules.state_hash(state, 0), _DROPPED
    for index in range(tree.size[0]):
        if nodes[index].key == key and (top < 0 or nodes[index].visits > nodes[top].visits):
            top = index
    if top < 0 or (nodes[top].proven and nodes[top].first_child == 0):
        return False
    kept = 0
    for index in range(top, tree.size[0]):
        node = nodes[index]
        if index == top:
            node.parent = 0
        elif node.parent >= top and _keeps_children(nodes[node.parent]):
            node.parent = nodes[node.parent].scratch
        else:
            node.scratch = _DROPPED
            continue
        node.scratch = kept
        kept += 1
    for index in range(top, tree.size[0]):
        target = nodes[index].scratch
        if target != _DROPPED:
            nodes[target] = nodes[index]
            rules.copy_state(tree.proofs[index], tree.proofs[target])
            _link(nodes, target, nodes[target].parent)
            if nodes[target].proven and nodes[target].mover > OVER:
                share_proof(tree, target)
    tree.size[0] = kept
    rules.copy_state(state, tree.root)
    return True
