"""What the searches do between two calls of the evaluator, on the CPU and the GPU alike.

Trees hold each player's total return. The evaluator and the caller deal in what is yet to come,
which differs only in a game that pays during play.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch, faults
from boardgym.core.contract import OVER
from boardgym.core.devices import lane
from boardgym.core.rng import mix, next_bits, pick
from boardgym.envs.encoding import Encoder, encode, flat_row
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, zeroed_at
from boardgym.native.records import prefetch
from boardgym_agents.search.batch.noise import dirichlet, gumbel
from boardgym_agents.search.batch.selection import Aim, Rule, select_action
from boardgym_agents.search.net_guided import (
    add_edges,
    back_up_leaf,
    edges_of,
    find_leaf,
    set_waiting,
)
from boardgym_agents.search.rerooting import set_root
from boardgym_agents.search.tree import NONE, Tree, expand, in_lane, tree_at, try_to_prove

PLAN = np.dtype(
    [
        ("budget", np.int64),  # simulations; `NONE` on a board that is not searched
        ("first_visits", np.int64),  # the root's, when they begin
        ("last_visits", np.int64),  # and when they are spent
        ("temperature", np.float64),
        ("low", np.float64),  # the range of the values so far, in a game that pays during play
        ("high", np.float64),
    ],
    align=True,
)
# A leaf that waits for the evaluator. Its key picks its place in the cache, and its symmetry.
REQUEST = np.dtype([(name, np.int64) for name in ("tree", "leaf", "key")], align=True)
LOOKUPS, HITS = range(2)
_WIDEST_WIN_CHECK, _LONGEST_WIN_CHECK = 64, 256  # actions, and words of a state
_VISITS_PER_LEAF = 4  # a young tree has little to choose several leaves by
_TREES_PER_BLOCK = 2
_LEAST_PRIOR = np.float32(1e-8)


class Searches(NamedTuple):
    """What the searches need besides their trees."""

    rule: Rule
    plans: Array  # (trees,) PLAN
    noise: Array  # (trees, most actions) for the root's edges
    earlier: Array  # (trees, most actions) the visits that those had before this search
    pays_during_play: bool
    margin: dispatch.Evaluator
    margin_utility: float
    leaves: int  # the most that one tree sends to the evaluator at once
    is_packed: bool  # whether requests fill the first rows, or each takes its tree's
    encoder: Encoder
    plain: Array  # (lanes, size) working space for `encode`
    requests: Array  # (rows,) REQUEST
    observations: Array  # a row for each request
    masks: Array
    cached_keys: Ints  # (slots,) none without a cache
    cached: Array  # (slots, players + most actions) float32: the values, then the priors
    counts: Ints  # LOOKUPS, HITS
    faults: Ints


@kernel
@inlined
def scale_of(tree: Tree, searches: Searches, at: int) -> float:
    """Returns the size of a value that counts as 1.

    Where a game pays during play, that is half the range of the values seen, as in MuZero.
    """
    plan = searches.plans[at]
    if not searches.pays_during_play:
        return tree.max_return
    return (
        max((plan.high - plan.low) / 2, 1e-5 * abs(plan.high), 1e-9)
        if plan.high >= plan.low
        else 1.0
    )


@jit
def set_roots(
    trees: Tree, searches: Searches, states: Ints, movers: Ints, rngs: Ints, salt: Ints,
    budgets: Ints, temperatures: Array, first: int, last: int,
) -> None:  # fmt: skip
    """A board whose mover or budget is negative is not searched. A salt of 0 gives each its own."""
    own = in_lane(trees, len(searches.plain), first)
    for at in range(first, last):
        tree, plan, noise = tree_at(own, at), searches.plans[at], searches.noise[at]
        plan.budget = NONE if movers[at] < 0 else budgets[at]
        if plan.budget < 0:
            continue
        tree.rng[0] = next_bits(rngs[at : at + 1])
        tree.head[0].salt = salt[0] if salt[0] else mix(~tree.rng[0])
        if not set_root(tree, states[at], len(tree.nodes) // 2):
            plan.low, plan.high = np.inf, -np.inf
        root, plan.temperature = tree.head[0].root, temperatures[at]
        plan.first_visits = max(1, tree.nodes[root].visits)
        plan.last_visits = plan.first_visits + plan.budget
        count = dispatch.legal_actions(tree.space.table, states[at], tree.space.actions)
        for offset in range(count):
            edge = tree.nodes[root].first_edge + offset
            searches.earlier[at, offset] = tree.edges[edge].visits if tree.nodes[root].edges else 0
            if searches.rule.is_gumbel:
                noise[offset] = plan.temperature * gumbel(tree.rng)
        if searches.rule.noise_share:
            dirichlet(tree.rng, noise[:count])


@kernel
@inlined
def _wins_at_once(tree: Tree, leaf: int) -> bool:
    """Proves the leaf if its mover can win. Trying each action costs far less than a net."""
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
def _blend_in_margin(tree: Tree, searches: Searches, leaf: int) -> None:
    """Also rewards the final score, as KataGo does (Wu, 2019), so a decided game still counts."""
    for player in range(tree.values.shape[1]):
        margin = dispatch.evaluate(tree.space.table, searches.margin, tree.state, player)
        change = tree.max_return * margin - tree.values[leaf, player]
        tree.values[leaf, player] += searches.margin_utility * change


@kernel
@inlined
def _slot(searches: Searches, key: int) -> int:
    return pick(key << 16, len(searches.cached))  # the top bits pick the symmetry


@kernel
@inlined
def _is_in_cache(tree: Tree, searches: Searches, leaf: int, key: int) -> bool:
    """Gives the leaf its values and priors if it is."""
    searches.counts[LOOKUPS] += 1
    if searches.cached_keys[_slot(searches, key)] != key:
        return False
    searches.counts[HITS] += 1
    entry, edges = searches.cached[_slot(searches, key)], tree.edges[edges_of(tree, leaf)]
    players = tree.values.shape[1]
    dispatch.copy_state(entry[:players], tree.values[leaf])
    for offset in range(len(edges)):
        edges[offset].prior = entry[players + offset]
    return True


@kernel
@inlined
def _store_in_cache(tree: Tree, searches: Searches, leaf: int, key: int) -> None:
    entry, edges = searches.cached[_slot(searches, key)], tree.edges[edges_of(tree, leaf)]
    searches.cached_keys[_slot(searches, key)], players = key, tree.values.shape[1]
    dispatch.copy_state(tree.values[leaf], entry)
    for offset in range(len(edges)):
        entry[players + offset] = edges[offset].prior


@kernel
@inlined
def _needs_evaluation(tree: Tree, searches: Searches, leaf: int, request: Any) -> bool:
    """Gives a new leaf its edges, and its values too if the rules or the cache tell them."""
    node = tree.nodes[leaf]
    if node.proven:
        if searches.margin_utility and node.mover <= OVER and not node.visits:
            _blend_in_margin(tree, searches, leaf)
        return False
    count = dispatch.legal_actions(tree.space.table, tree.state, tree.space.actions)
    add_edges(tree, leaf, tree.space.actions[:count])
    # With a margin to play for, no win is known to be the best.
    is_cheap = count <= _WIDEST_WIN_CHECK and len(tree.state) <= _LONGEST_WIN_CHECK
    if is_cheap and not searches.margin_utility and _wins_at_once(tree, leaf):
        return False
    request.leaf, request.key = leaf, 0
    if len(searches.cached) or len(searches.encoder.actions) > 1:
        request.key = dispatch.quick_hash(tree.state, tree.head[0].salt)
    return not (len(searches.cached) and _is_in_cache(tree, searches, leaf, request.key))


@kernel
@inlined
def _show_leaf(tree: Tree, searches: Searches, row: int, plain: Array) -> None:
    """Writes the observation and the mask for a request, and leaves the rewards so far in it."""
    request, encoder, mask = searches.requests[row], searches.encoder, searches.masks[row]
    table, mover = tree.space.table, np.int64(tree.nodes[request.leaf].mover)
    symmetry, (seen,) = (
        pick(request.key, len(encoder.actions)),
        flat_row(searches.observations, row),
    )
    encode(table, encoder, tree.state, mover, symmetry, plain, seen)  # type: ignore[arg-type]
    zeroed_at(address_of(mask), len(mask), np.bool_)
    images = encoder.actions[symmetry]
    for action in tree.space.actions[: tree.nodes[request.leaf].edges]:  # as for its edges
        mask[np.uint64(images[np.uint64(action)])] = True
    if searches.pays_during_play:
        dispatch.returns(table, tree.state, tree.space.results)
        dispatch.copy_state(tree.space.results, tree.values[request.leaf])


@kernel
@inlined
def _back_up(tree: Tree, searches: Searches, at: int, leaf: int) -> None:
    plan = searches.plans[at]
    if searches.pays_during_play:
        for value in tree.values[leaf]:
            plan.low, plan.high = min(plan.low, value), max(plan.high, value)
    back_up_leaf(tree, leaf)


@kernel
@inlined
def _gather_leaves(tree: Tree, searches: Searches, at: int, row: int, plain: Array) -> int:
    """Simulates until the tree needs the evaluator or has spent its budget.

    Its requests take the rows from `row` on. Returns how many there are.
    """
    plan, root, count = searches.plans[at], tree.nodes[tree.head[0].root], 0
    while not root.proven and root.visits < plan.last_visits:
        noise, earlier, scale = (
            searches.noise[at],
            searches.earlier[at],
            scale_of(tree, searches, at),
        )
        aim = Aim(searches.rule, noise, earlier, plan.budget, plan.first_visits, scale)
        leaf, request = find_leaf(tree, select_action, aim), searches.requests[row + count]
        if leaf == NONE:
            plan.last_visits = 0
        elif tree.nodes[leaf].is_waiting:
            break
        elif _needs_evaluation(tree, searches, leaf, request):
            _show_leaf(tree, searches, row + count, plain)
            request.tree, count = at, count + 1
            if searches.leaves > 1:
                set_waiting(tree, leaf, True)
            if count >= min(searches.leaves, root.visits // _VISITS_PER_LEAF):
                break
        else:
            _back_up(tree, searches, at, leaf)
    return count


@kernel
@inlined
def _take_priors(edges: Array, logits: Array, actions: Ints) -> bool:
    """Takes the softmax over the legal actions alone. Returns whether their logits allow one."""
    top, total = np.float32(-np.inf), np.float32(0)
    for edge in edges:
        top = max(top, logits[np.uint64(actions[np.uint32(edge.action)])])
    for edge in edges:
        prior = math.exp(logits[np.uint64(actions[np.uint32(edge.action)])] - top) + _LEAST_PRIOR
        edge.prior, total = prior, total + prior
    is_sound, share = math.isfinite(total), np.float32(1) / total
    for edge in edges:
        edge.prior = edge.prior * share if is_sound else 1 / len(edges)
    return is_sound


@kernel
@inlined
def _take_values(values: Array, mover: int, out: Array) -> bool:
    """Adds values that run from the mover on. One alone is made up for by the others, evenly."""
    players, are_finite = len(out), True
    for seat in range(players):
        value = values[seat] if seat < len(values) else -values[0] / (players - 1)
        are_finite &= math.isfinite(value)
        player = mover + seat if mover + seat < players else mover + seat - players
        out[player] += value if math.isfinite(value) else 0
    return are_finite


@kernel
@inlined
def _take_evaluation(
    tree: Tree, searches: Searches, request: Any, logits: Array, values: Array
) -> None:
    leaf, images = request.leaf, searches.encoder.actions
    if tree.nodes[leaf].is_waiting:
        set_waiting(tree, leaf, False)
    edges, actions = tree.edges[edges_of(tree, leaf)], images[pick(request.key, len(images))]
    is_sound = _take_priors(edges, logits, actions)
    if not (_take_values(values, tree.nodes[leaf].mover, tree.values[leaf]) and is_sound):
        faults.report(searches.faults, faults.NOT_FINITE, request.tree, 0)
    if len(searches.cached):
        _store_in_cache(tree, searches, leaf, request.key)
    _back_up(tree, searches, request.tree, leaf)


@kernel
@inlined
def _prefetch_tree(tree: Tree) -> None:
    """Starts to load what every simulation reads: the first and the newest nodes and edges."""
    head, edges = tree.head[0], address_of(tree.edges[len(tree.edges) :])
    newest = edges - head.edges * tree.edges.itemsize
    for line in range(0, 4 * 64, 64):
        prefetch(address_of(tree.nodes) + line)
        prefetch(address_of(tree.nodes[head.nodes :]) + line - 128)
        prefetch(address_of(tree.totals) + line)
        prefetch(edges - 1 - line)
        prefetch(newest + line)
        prefetch(newest - 64 - line)
    prefetch(address_of(tree.values[head.nodes :]))


@jit
def advance(
    trees: Tree, searches: Searches, logits: Array, values: Array, goes_on: bool, first: int,
    last: int,
) -> int:  # fmt: skip
    """Backs up the evaluator's answers, if any, and gathers new requests. Returns how many."""
    own, count = in_lane(trees, len(searches.plain), first), 0
    plain = searches.plain[lane(searches.plain, first)]
    # Trees take both steps in blocks that stay in the cache. Packed requests cannot be split so.
    size = last - first if searches.is_packed else _TREES_PER_BLOCK
    for begin in range(first, last, size):
        end = min(begin + size, last)
        for at in range(end, min(end + size, last)):
            _prefetch_tree(tree_at(own, at))
        for row in range(begin, len(logits) if searches.is_packed else min(end, len(logits))):
            request = searches.requests[row]
            if request.tree != NONE:
                tree = tree_at(own, request.tree)
                _take_evaluation(tree, searches, request, logits[row], values[row])
        for at in range(begin, end):
            if not searches.is_packed:
                searches.requests[at].tree = NONE
            if goes_on and searches.plans[at].budget >= 0:
                row = count if searches.is_packed else at
                count += _gather_leaves(tree_at(own, at), searches, at, row, plain)
    return count
