"""The tree of every Monte Carlo tree search here, with the selection rule plugged in.

A simulation is `restart_walk`, `descend`, `expand`, an evaluation of the leaf, and `back_up`.
`descend` and `back_up` take the kernels that make it UCT, PUCT or another search.

Nodes and edges are rows of preallocated arrays, and a node's edges are a linked list, so a search
pays only for the edges that it makes. Nodes hold no position: a walk replays actions from the
root. Paths of equal length to one position may share its node; as the lengths are equal, no walk
can go round in a circle.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER
from boardgym.core.devices import Device
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, kernel
from boardgym_agents.search.evaluation import Workspace

NONE = -1
"""As the index of a node or of an edge."""
NODE = np.dtype(
    [
        ("key", np.int64),  # a hash of its state, if the tree `has_keys`
        ("visits", np.int32),
        ("depth", np.int32),
        ("first_edge", np.int32),
        ("edges", np.int32),
        ("branches", np.int32),  # how many edges it can have; 0 while that is unknown
        ("entry", np.int32),  # the edge by which the current walk came
        ("best_proven", np.int32),  # UCT: the best proven child that the current walk saw
        ("mover", np.int16),
        ("proven", np.bool_),
        ("is_waiting", np.bool_),  # for a net's evaluation
    ],
    align=True,
)
LINKS = [(name, np.int32) for name in ("parent", "child", "sibling", "visits")]
# `prior` is a net's prior for an action, or the odds of a chance outcome.
# Without `align`, a GPU reads each field of a record byte by byte.
EDGE = np.dtype([*LINKS, ("action", np.int32), ("prior", np.float32)], align=True)
# The root's index, how many nodes and edges are in use, and a number that lasts with the tree.
HEAD = np.dtype([(name, np.int64) for name in ("root", "nodes", "edges", "salt")], align=True)
_MAX_BUCKET_BITS = 22

Select = Callable[["Tree", Any, int], int]
"""Takes the tree, the search's settings and a node; gives the edge to follow, or `NONE` to stop."""


class TreeFormat(NamedTuple):
    """What a search needs its trees to hold."""

    capacity: int  # nodes
    edges_per_node: int  # the most that may be made along with one node
    edge_type: np.dtype[Any] = EDGE
    value_type: type = np.float64
    has_totals: bool = False

    def node_bytes(self, players: int) -> int:
        """With its edges, its values, and its share of the indexes."""
        values = np.dtype(self.value_type).itemsize * players * (1 + self.has_totals)
        return NODE.itemsize + self.edges_per_node * self.edge_type.itemsize + values + 8


class Tree(NamedTuple):
    """One tree; or many, with a leading axis on `head` and all after it. See `tree_at`."""

    space: Workspace
    max_return: float
    edges_per_node: int
    reuse: bool  # whether a new root keeps its subtree
    has_keys: bool  # a long state is slow to hash
    state: Ints  # (words,) where the current walk stands
    buckets: Array  # by key, a node that may have it; checked on use, so never cleared
    new_index: Array  # (capacity,) working space for a change of root

    head: Array  # (1,) HEAD
    nodes: Array  # (capacity,) NODE
    edges: Array  # filled from the end, so that each list runs toward higher indexes
    values: Array  # (capacity, players) the search's estimate; exact once the node is proven
    totals: Array  # (capacity, players or 0) the sum of the values that were backed up
    root_state: Ints  # (words,)
    rng: Ints  # (1,)


def allocate_trees(
    game: Game, space: Workspace, form: TreeFormat, count: int, reuse: bool, transpositions: bool,
    device: Device | None = None,
) -> Tree:  # fmt: skip
    """Returns `count` trees for one call of a kernel, by default on the CPU.

    There the operating system commits pages only as nodes are made.
    """
    shape, players, words = (count, form.capacity), game.num_players, game.compiled.words
    buckets = 1 << min(form.capacity.bit_length(), _MAX_BUCKET_BITS) if transpositions else 0
    device = device or Device(game)
    return Tree(
        space=space,
        max_return=float(game.max_return),
        edges_per_node=form.edges_per_node,
        # One agent may play several seats, and what it kept for one could inform another.
        reuse=reuse and not game.has_hidden_information,
        has_keys=True,
        state=device.zeros(device.lanes(count) * words, np.int64),
        buckets=device.zeros(buckets, np.int32),
        new_index=device.empty(device.lanes(count) * form.capacity, np.int32),
        head=device.zeros((count, 1), HEAD),
        nodes=device.empty(shape, NODE),
        edges=device.empty((count, form.capacity * form.edges_per_node), form.edge_type),
        values=device.empty((*shape, players), form.value_type),
        totals=device.empty((*shape, players * form.has_totals), form.value_type),
        root_state=device.zeros((count, words), np.int64),
        rng=device.zeros((count, 1), np.int64),
    )


def with_own_space(trees: Tree) -> Tree:
    """Returns the same trees with new working space, in which another CPU thread can simulate."""
    table, evaluator, *buffers = trees.space
    space = Workspace(table, evaluator, *map(np.zeros_like, buffers))  # type: ignore[arg-type]
    return trees._replace(space=space, state=np.zeros_like(trees.state))


@kernel
@inlined
def tree_at(trees: Tree, row: int) -> Tree:
    """A view of one of many trees."""
    return Tree(
        trees.space, trees.max_return, trees.edges_per_node, trees.reuse, trees.has_keys,
        trees.state, trees.buckets, trees.new_index, trees.head[row], trees.nodes[row],
        trees.edges[row], trees.values[row], trees.totals[row], trees.root_state[row],
        trees.rng[row],
    )  # fmt: skip


@kernel
@inlined
def _part(space: Array, lanes: int, lane: int) -> slice:
    size = len(space) // lanes
    return slice(lane * size, (lane + 1) * size)


@kernel
@inlined
def in_lane(trees: Tree, lanes: int, first: int) -> Tree:
    """Returns `trees` with one thread's part of a working space that serves `lanes` threads."""
    space, lane = trees.space, min(first, lanes - 1)
    words, branches = _part(space.state, lanes, lane), _part(space.actions, lanes, lane)
    own = Workspace(
        space.table, space.evaluator, space.state[words], space.actions[branches],
        space.weights[branches], space.results[_part(space.results, lanes, lane)],
    )  # fmt: skip
    return Tree(
        own, trees.max_return, trees.edges_per_node, trees.reuse, trees.has_keys,
        trees.state[words], trees.buckets, trees.new_index[_part(trees.new_index, lanes, lane)],
        trees.head, trees.nodes, trees.edges, trees.values, trees.totals, trees.root_state,
        trees.rng,
    )  # fmt: skip


@kernel
@inlined
def node_at(tree: Tree, index: int) -> Any:
    """For hot loops: an unsigned index is not tested for counting from the end."""
    return tree.nodes[np.uint32(index)]


@kernel
@inlined
def edge_at(tree: Tree, index: int) -> Any:
    return tree.edges[np.uint32(index)]


def clear(trees: Tree) -> None:
    """Forget all nodes, of one tree or of many."""
    trees.head["nodes"] = 0


@kernel
@inlined
def has_room(tree: Tree, nodes: int) -> bool:
    """Whether that many more nodes fit, with their edges."""
    head = tree.head[0]
    edges = head.edges + nodes * tree.edges_per_node
    return head.nodes + nodes <= len(tree.nodes) and edges < len(tree.edges)


@kernel
@inlined
def node_for_state(tree: Tree, mover: int, depth: int) -> int:
    """The node of `tree.state`: a new one, unless another path has led there."""
    key = dispatch.state_hash(tree.state, 0) if tree.has_keys else 0
    index, results = tree.head[0].nodes, tree.space.results
    if len(tree.buckets):
        bucket = key & (len(tree.buckets) - 1)
        known = tree.buckets[bucket]
        if (
            known < index
            and node_at(tree, known).key == key
            and node_at(tree, known).depth == depth
        ):
            return known
        tree.buckets[bucket] = index
    tree.head[0].nodes += 1
    node = node_at(tree, index)
    node.key, node.depth, node.mover, node.proven = key, depth, mover, mover <= OVER
    node.visits = node.edges = node.branches = 0
    node.is_waiting = False
    node.first_edge = node.entry = node.best_proven = NONE
    if node.proven:
        dispatch.returns(tree.space.table, tree.state, results)
    for player in range(len(results)):
        tree.values[index, player] = results[player] if node.proven else 0
    for player in range(tree.totals.shape[1]):
        tree.totals[index, player] = 0
    return index


@kernel
@inlined
def add_edge(tree: Tree, parent: int, action: int, prior: float) -> int:
    """Put an edge, with no child yet, at the front of a node's list."""
    tree.head[0].edges += 1
    index, node = len(tree.edges) - tree.head[0].edges, node_at(tree, parent)
    edge = edge_at(tree, index)
    edge.parent, edge.child, edge.action, edge.prior, edge.visits = parent, NONE, action, prior, 0
    edge.sibling, node.first_edge = node.first_edge, index
    node.edges += 1
    return index


@kernel
@inlined
def find_edge(tree: Tree, parent: int, action: int) -> int:
    """The node's edge for an action or outcome, or `NONE`."""
    index = tree.nodes[parent].first_edge
    while index != NONE and tree.edges[index].action != action:
        index = tree.edges[index].sibling
    return index


@kernel
@inlined
def prepend_action(table: Ints, action: int, later: int) -> int:
    """An edge may be a whole turn: this is `action`, then the edge's action `later`."""
    return (later + 1) * table[dispatch.ACTIONS] + action


@kernel
@inlined
def play_edge(tree: Tree, index: int, state: Ints) -> int:
    """Play an edge's outcome, action or whole turn in `state`, and return who moves next."""
    table, edge = tree.space.table, edge_at(tree, index)
    action = np.int64(edge.action)
    while action >= table[dispatch.ACTIONS] and node_at(tree, edge.parent).mover != CHANCE:
        dispatch.apply(table, state, action % table[dispatch.ACTIONS])
        action = action // table[dispatch.ACTIONS] - 1
    return dispatch.apply(table, state, action)  # type: ignore[arg-type]


def actions_in(game: Game, turn: int) -> list[int]:
    """The steps of an edge's action; see `prepend_action`."""
    later, first = divmod(turn, game.num_actions)
    return [first, *actions_in(game, later - 1)] if later else [first]


@kernel
@inlined
def restart_walk(tree: Tree) -> int:
    """Go back to the root, and return its index."""
    dispatch.copy_state(tree.root_state, tree.state)
    return tree.head[0].root


@kernel
@inlined
def descend(
    tree: Tree, index: int, select_action: Select, select_outcome: Select, settings: Any
) -> tuple[int, int]:
    """Walk down from a node as far as the tree goes. Return the last node, and its chosen edge.

    That edge has no child yet. It is `NONE` if the node is proven, or if the rule chose none.
    """
    while not node_at(tree, index).proven:
        if node_at(tree, index).mover == CHANCE:
            edge = select_outcome(tree, settings, index)
        else:
            edge = select_action(tree, settings, index)
        if edge == NONE or edge_at(tree, edge).child == NONE:
            return index, edge
        play_edge(tree, edge, tree.state)
        index = edge_at(tree, edge).child
        node_at(tree, index).entry = edge
    return index, NONE


@kernel
@inlined
def expand(tree: Tree, edge: int) -> int:
    """Take the walk along an edge that has no child yet, and return the child."""
    depth = node_at(tree, edge_at(tree, edge).parent).depth + 1
    child = node_for_state(tree, play_edge(tree, edge, tree.state), depth)
    edge_at(tree, edge).child, node_at(tree, child).entry = child, edge
    return child


@kernel
@inlined
def _expectation(tree: Tree, parent: int, player: int) -> float:
    total, odds, index = 0.0, 0.0, tree.nodes[parent].first_edge
    while index != NONE:
        edge = tree.edges[index]
        total, odds = total + edge.prior * tree.values[edge.child, player], odds + edge.prior
        index = edge.sibling
    return total / odds  # so that rounding leaves a certain win whole


@kernel
@inlined
def try_to_prove(tree: Tree, parent: int) -> None:
    """MCTS-Solver (Winands and others, 2008).

    A node is proven by a child that its mover cannot better, or when all its children are.
    """
    node, values = tree.nodes[parent], tree.values
    is_complete, best, index = node.edges == node.branches, NONE, node.first_edge
    while index != NONE:
        child, index = tree.edges[index].child, tree.edges[index].sibling
        if child == NONE or not tree.nodes[child].proven:
            is_complete = False
        elif node.mover != CHANCE and (
            best == NONE or values[child, node.mover] > values[best, node.mover]
        ):
            best = child
    node.proven = is_complete or (best != NONE and values[best, node.mover] >= tree.max_return)
    if node.proven:
        for player in range(values.shape[1]):
            exact = _expectation(tree, parent, player) if best == NONE else values[best, player]
            values[parent, player] = exact


@kernel
@inlined
def back_up(tree: Tree, leaf: int, update: Callable[..., None], settings: Any, solve: bool) -> None:
    """From `leaf` to the root, count the visit and call `update(tree, settings, node, leaf)`."""
    index = leaf
    while True:
        node = node_at(tree, index)
        node.visits += 1
        update(tree, settings, index, leaf)
        if node.entry == NONE:
            return
        edge = edge_at(tree, node.entry)
        edge.visits, index = edge.visits + 1, edge.parent
        if node.proven and solve:
            try_to_prove(tree, index)
