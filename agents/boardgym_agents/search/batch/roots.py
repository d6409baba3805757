"""What the searches found at their roots: the improved policy, and the move that follows."""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.search.batch.noise import gumbel
from boardgym_agents.search.batch.selection import C_VISIT, mean_value
from boardgym_agents.search.batch.simulation import Searches, scale_of
from boardgym_agents.search.net_guided import edges_of, is_proven
from boardgym_agents.search.tree import Tree, in_lane, tree_at

_TINY = 1e-12
_TIE_BREAK = 1e-3  # of a visit


class SearchResult(NamedTuple):
    """What `BatchSearch.run` found, in fresh arrays with a row for each board.

    Values are in the unit of returns, and count only what is yet to be paid. A board that was not
    searched has the action 0, and zeros in `policy` and `values`.
    """

    actions: Ints
    """(boards,): the moves to play."""
    policy: Array
    """(boards, actions), float32: the improved policy, which is the target for a net's own."""
    values: Array
    """(boards, players), float32: the values of the best move, from the mover on."""
    visits: Ints
    """(boards, actions): the simulations of each action. A proof ends a search early."""
    action_values: Array
    """(boards, actions), float32: the mover's value of each action. One without visits has the
    position's own, and an illegal one the worst return."""
    priors: Array
    """(boards, actions), float32: the evaluator's policy over the legal actions."""
    solved: Array
    """(boards,), bool: whether `values` are proven."""


@kernel
@inlined
def _value_of(tree: Tree, edge: Any, player: int) -> float:
    if edge.visits:
        return mean_value(tree, edge.child, player)
    return tree.values[edge.parent, player]


@kernel
def _write_gumbel_logits(tree: Tree, edges: Array, weight: float, logits: Floats) -> None:
    """log prior + σ(Q). For Q, an action without visits mixes the net's value and the search's."""
    root = tree.head[0].root
    mover, visits, most, searched, seen = tree.nodes[root].mover, 0, 0, 0.0, _TINY
    for edge in edges:
        if edge.visits:
            visits, most = visits + edge.visits, max(most, edge.visits)
            searched, seen = searched + edge.prior * _value_of(tree, edge, mover), seen + edge.prior
    mixed = (tree.values[root, mover] + visits * searched / seen) / (1 + visits)
    for offset in range(len(edges)):
        edge = edges[offset]
        completed = _value_of(tree, edge, mover) if edge.visits else mixed
        logits[offset] = math.log(edge.prior) + (C_VISIT + most) * weight * completed


@kernel
def _write_logits(tree: Tree, searches: Searches, at: int, edges: Array, logits: Floats) -> None:
    """Their softmax is the policy that the search recommends."""
    root, scale = tree.nodes[tree.head[0].root], scale_of(tree, searches, at)
    own = tree.values[tree.head[0].root, root.mover]
    if searches.rule.is_gumbel:
        _write_gumbel_logits(tree, edges, searches.rule.value_scale / scale, logits)
    for offset in range(len(edges)):
        edge = edges[offset]
        value = _value_of(tree, edge, root.mover)
        if not searches.rule.is_gumbel:  # the small term also stands in where there are no visits
            gain = max(-2.0, min((value - own) / scale, 2.0))
            logits[offset] = math.log(edge.visits + _TIE_BREAK * edge.prior * math.exp(gain))
        # At a solved root only the moves that reach its value count; elsewhere, no proven loss.
        if root.proven:
            is_open = is_proven(tree, edge) and value >= own
        else:
            is_open = not (is_proven(tree, edge) and value <= -tree.max_return)
        if not is_open:
            logits[offset] = -np.inf


@kernel
def _pick(tree: Tree, searches: Searches, at: int, logits: Floats, temperature: float) -> int:
    """Returns the offset of the best move, or with a temperature that of a sample.

    Gumbel search takes a survivor of its halving, by the very noise that it searched with.
    """
    edges = tree.edges[edges_of(tree, tree.head[0].root)]
    best, best_visits, best_score = 0, -1, -np.inf
    for offset in range(len(edges)):
        score, visits = logits[offset], 0
        if searches.rule.is_gumbel:
            visits = edges[offset].visits - searches.earlier[at, offset]
            score += searches.noise[at, offset] if temperature else 0.0
        elif temperature:
            score += temperature * gumbel(tree.rng)
        if score > -np.inf and (
            visits > best_visits or (visits == best_visits and score > best_score)
        ):
            best, best_visits, best_score = offset, visits, score
    return best


@kernel
def _read_root(tree: Tree, searches: Searches, at: int, out: SearchResult) -> None:
    root, paid = tree.nodes[tree.head[0].root], tree.space.results
    edges, logits = tree.edges[edges_of(tree, tree.head[0].root)], tree.space.weights
    _write_logits(tree, searches, at, edges, logits)
    for player in range(len(paid)):
        paid[player] = 0
    if searches.pays_during_play:
        dispatch.returns(tree.space.table, tree.root_state, paid)
    top, total = -np.inf, 0.0
    for offset in range(len(edges)):
        top = max(top, logits[offset])
    for offset in range(len(edges)):
        total += math.exp(logits[offset] - top)
    for offset in range(len(edges)):
        edge, action = edges[offset], edges[offset].action
        out.policy[at, action] = math.exp(logits[offset] - top) / total
        out.visits[at, action], out.priors[at, action] = edge.visits, edge.prior
        out.action_values[at, action] = _value_of(tree, edge, root.mover) - paid[root.mover]
    best = edges[_pick(tree, searches, at, logits, 0.0)]
    for seat in range(len(paid)):
        player = (root.mover + seat) % len(paid)
        out.values[at, seat] = _value_of(tree, best, player) - paid[player]
    out.actions[at] = edges[
        _pick(tree, searches, at, logits, searches.plans[at].temperature)
    ].action
    out.solved[at] = root.proven


@jit
def read_roots(trees: Tree, searches: Searches, out: SearchResult, first: int, last: int) -> None:
    """`out` arrives filled as for boards that were not searched."""
    own = in_lane(trees, len(searches.plain), first)
    for at in range(first, last):
        if searches.plans[at].budget >= 0:
            _read_root(tree_at(own, at), searches, at, out)
