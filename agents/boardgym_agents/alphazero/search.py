"""Searches many positions at once, with one call of the net for all their leaves."""

import math
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import mix, pick
from boardgym.native.arrays import Array, Ints
from boardgym.native.bits import wrapping_add
from boardgym.native.compiler import Specialised, inlined, jit, kernel
from boardgym_agents.agent import Agent
from boardgym_agents.alphazero.policy import Roots, read_roots
from boardgym_agents.alphazero.selection import Rule, select_action
from boardgym_agents.limits import Limits
from boardgym_agents.nets.inference import Net
from boardgym_agents.nets.inputs import InputWriter, write_inputs
from boardgym_agents.search.budget import timer
from boardgym_agents.search.margin_utility import table_with_margin
from boardgym_agents.search.net_guided import (
    add_edges,
    back_up_leaf,
    edges_of,
    find_leaf,
    guided_trees,
    most_actions,
    set_waiting,
)
from boardgym_agents.search.rerooting import set_root
from boardgym_agents.search.tree import NONE, Tree, clear, expand, tree_at, try_to_prove

# A leaf that waits for the net. Its key picks its place in the cache, and its symmetry.
_REQUEST = np.dtype([(name, np.int64) for name in ("tree", "leaf", "key")])
_MAX_CACHE_BYTES = 64 * 2**20
_CACHED_SEARCHES = 32
_WIDEST_WIN_CHECK = 64
_LONG_STATE = 256  # words
_VISITS_A_LEAF = 4
_LEAST_PRIOR = 1e-8
_LOOKUPS, _HITS = range(2)


class _Batch(NamedTuple):
    """What the searches need besides their trees."""

    rule: Rule
    noise: Array  # (trees, most actions) for the root's edges
    budgets: Ints  # (trees,) simulations
    last_visits: Ints  # (trees,) the root's visits when its budget is spent
    leaves: int  # the most that one tree sends to the net at once
    widest_win_check: int
    writer: InputWriter
    inputs: Array  # (trees * leaves, inputs) float32, a row for each request
    requests: Array  # (trees * leaves,) _REQUEST
    cached_keys: Ints  # (slots,)
    cached: Array  # (slots, players + most actions) float32: the values, then the priors
    counts: Ints  # _LOOKUPS, _HITS


@kernel
@inlined
def _wins_at_once(tree: Tree, leaf: int) -> bool:
    """Prove the leaf if its mover can win. Trying each action costs far less than the net."""
    node, space = tree.nodes[leaf], tree.space
    for edge in range(node.first_edge, node.first_edge + node.edges):
        dispatch.copy_state(tree.state, space.state)
        if dispatch.apply(space.table, space.state, tree.edges[edge].action) <= OVER:
            dispatch.returns(space.table, space.state, space.results)
            if space.results[node.mover] >= tree.max_return:
                expand(tree, edge)
                tree.edges[edge].visits = 1
                try_to_prove(tree, leaf)
                return True
    return False


@kernel
@inlined
def _cache_key(state: Ints, salt: int) -> int:
    """A long state's words are mixed side by side; `state_hash` takes one after another."""
    if len(state) <= _LONG_STATE:
        return dispatch.state_hash(state, salt)
    total = 0
    for index in range(len(state)):
        total = wrapping_add(total, mix(state[index] ^ mix(index)))
    return mix(salt ^ total)


@kernel
@inlined
def _slot(batch: _Batch, key: int) -> int:
    return pick(key << 16, len(batch.cached))  # the top bits pick the symmetry


@kernel
@inlined
def _take_from_cache(tree: Tree, batch: _Batch, leaf: int, key: int) -> None:
    entry, edges = batch.cached[_slot(batch, key)], tree.edges[edges_of(tree, leaf)]
    players = tree.values.shape[1]
    dispatch.copy_state(entry[:players], tree.values[leaf])
    for offset in range(len(edges)):
        edges[offset].prior = entry[players + offset]


@kernel
@inlined
def _needs_the_net(tree: Tree, batch: _Batch, leaf: int, request: Any) -> bool:
    """Give the leaf its edges, and its values too if a win or the cache tells them."""
    count = dispatch.legal_actions(tree.space.table, tree.state, tree.space.actions)
    edges = tree.edges[add_edges(tree, leaf, count)]
    for offset in range(count):
        edges[offset].action = tree.space.actions[offset]
    if count <= batch.widest_win_check and _wins_at_once(tree, leaf):
        return False
    request.leaf, request.key = leaf, _cache_key(tree.state, tree.head[0].salt)
    batch.counts[_LOOKUPS] += 1
    if batch.cached_keys[_slot(batch, request.key)] != request.key:
        return True
    batch.counts[_HITS] += 1
    _take_from_cache(tree, batch, leaf, request.key)
    return False


@kernel
def _gather_leaves(trees: Tree, batch: _Batch, searching: Ints) -> int:
    """Simulate in each tree until it needs the net or has spent its budget; return the rows."""
    rows, symmetries = 0, len(batch.writer.symmetries.planes)
    for at in searching:
        tree, first = tree_at(trees, at), rows
        root = tree.nodes[tree.head[0].root]
        while not root.proven and root.visits < batch.last_visits[at]:
            leaf = find_leaf(tree, select_action, (batch.rule, batch.noise[at], batch.budgets[at]))
            request = batch.requests[rows]
            if leaf == NONE:
                batch.last_visits[at] = 0
            elif tree.nodes[leaf].is_waiting:
                break
            elif tree.nodes[leaf].proven or not _needs_the_net(tree, batch, leaf, request):
                back_up_leaf(tree, leaf)
            else:
                symmetry, row = pick(request.key, symmetries), batch.inputs[rows]
                write_inputs(tree.space.table, batch.writer, tree.state, symmetry, row)
                request.tree, rows = at, rows + 1
                if batch.leaves > 1:
                    set_waiting(tree, leaf, True)
                # A young tree has little to choose its leaves by.
                if rows - first >= min(batch.leaves, root.visits // _VISITS_A_LEAF):
                    break
    return rows


@kernel
def _back_up_outputs(trees: Tree, batch: _Batch, outputs: Array) -> None:
    """A row of `outputs` has a logit for each action, then each player's value from the mover on.

    The softmax runs over legal actions alone, at every depth.
    """
    actions, players = trees.space.table[dispatch.ACTIONS], len(trees.space.results)
    for row in range(len(outputs)):
        request = batch.requests[row]
        tree, leaf, key = tree_at(trees, request.tree), request.leaf, request.key
        edges, entry = tree.edges[edges_of(tree, leaf)], batch.cached[_slot(batch, key)]
        mirrored = batch.writer.symmetries.actions[pick(key, len(batch.writer.symmetries.actions))]
        if tree.nodes[leaf].is_waiting:
            set_waiting(tree, leaf, False)
        for seat in range(players):
            value = tree.max_return * math.tanh(outputs[row, actions + seat])
            entry[(tree.nodes[leaf].mover + seat) % players] = value
        top, total = np.float32(-np.inf), 0.0
        for edge in edges:
            edge.prior = outputs[row, mirrored[edge.action]]
            top = max(top, edge.prior)
        for edge in edges:
            edge.prior = math.exp(edge.prior - top) + _LEAST_PRIOR
            total += edge.prior
        for offset in range(len(edges)):
            entry[players + offset] = edges[offset].prior / total
        batch.cached_keys[_slot(batch, key)] = key
        _take_from_cache(tree, batch, leaf, key)
        back_up_leaf(tree, leaf)


@jit
def _advance(trees: Tree, batch: _Batch, outputs: Array, searching: Ints) -> int:
    """All that lies between two calls of the net."""
    _back_up_outputs(trees, batch, outputs)
    return _gather_leaves(trees, batch, searching)


@jit
def _set_roots(trees: Tree, searching: Ints, states: Ints, choices: Ints, visits: Ints) -> None:
    for row in range(len(searching)):
        tree = tree_at(trees, searching[row])
        set_root(tree, states[row], len(tree.nodes) // 2)
        choices[row] = dispatch.legal_actions(tree.space.table, states[row], tree.space.actions)
        visits[searching[row]] = max(1, tree.nodes[tree.head[0].root].visits)


class BatchSearch:
    """`count` trees. Each leaf is evaluated under a random symmetry, and repeats hit a cache.

    `features` and `margin_utility` are the net's. Each tree sends it up to `leaves` at once.
    """

    def __init__(
        self, game: Game, rule: Rule, count: int, simulations: int, symmetries: bool = True,
        features: bool = False, margin_utility: float = 0.0, leaves: int = 1,
    ) -> None:  # fmt: skip
        # Sequential halving counts visits from zero; there the cache does the work of reuse.
        trees = guided_trees(game, count, simulations, reuse=not rule.is_gumbel)
        space = trees.space._replace(table=table_with_margin(game, margin_utility))
        self.trees = trees._replace(space=space)
        self.rule, self.count, self.width = rule, count, most_actions(game)
        self._advance = Specialised(_advance)
        self.totals = Counter[str]()  # lookups in the cache, hits, and net_seconds
        writer, columns = (
            InputWriter.allocate(game, features, symmetries),
            game.num_players + self.width,
        )
        most_slots = _MAX_CACHE_BYTES // (8 + 4 * columns)
        slots = min(_CACHED_SEARCHES * count * (simulations + 1), most_slots)
        self._batch = _Batch(
            rule=rule,
            noise=np.zeros((count, self.width), np.float32),
            budgets=np.zeros(count, np.int64),
            last_visits=np.zeros(count, np.int64),
            leaves=leaves,
            widest_win_check=0 if margin_utility else _WIDEST_WIN_CHECK,  # no win is the best
            writer=writer,
            inputs=np.empty((count * leaves, len(writer.plain)), np.float32),
            requests=np.empty(count * leaves, _REQUEST),
            cached_keys=np.zeros(slots, np.int64),
            cached=np.empty((slots, columns), np.float32),
            counts=np.zeros(2, np.int64),
        )

    def begin(self, searching: Ints, states: Ints, seeds: Ints, salts: Ints | int) -> Ints:
        """Root the trees `searching` at `states`; return how many legal actions each has.

        Trees with one salt share evaluations, so it must change whenever the net does.
        """
        choices = np.empty(len(searching), np.int64)
        self.trees.rng[searching, 0], self.trees.head["salt"][searching, 0] = seeds, salts
        _set_roots(self.trees, searching, states, choices, self._batch.last_visits)
        return choices

    def run(
        self, net: Net, searching: Ints, budgets: Any, noise: Any, limits: Limits = Agent.limits
    ) -> Roots:
        """Simulate `budgets` times in each tree, with `noise` (trees, width) at the roots."""
        trees, batch, seconds_left = self.trees, self._batch, timer(limits)
        batch.noise[searching], batch.budgets[searching], batch.counts[:] = noise, budgets, 0
        batch.last_visits[searching] += budgets
        searching = np.ascontiguousarray(searching, np.int64)
        outputs, unfinished = batch.inputs[:0], searching
        while rows := self._advance.call(trees, batch, outputs, unfinished):
            start: Any = time.perf_counter()
            outputs = np.require(net(batch.inputs[:rows]), np.float32, ["C", "W"])
            self.totals["net_seconds"] += time.perf_counter() - start
            if not math.isfinite(outputs.sum()):
                clear(trees)
                raise ValueError("the net's output is not finite; try a lower learning_rate")
            unfinished = searching if seconds_left() else searching[:0]
        self.totals["lookups"] += int(batch.counts[_LOOKUPS])
        self.totals["hits"] += int(batch.counts[_HITS])
        return read_roots(trees, searching, self.rule)
