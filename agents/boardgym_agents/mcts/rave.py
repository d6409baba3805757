"""RAVE (Gelly and Silver, 2011): UCT that also values a move by the games where it came later.

That all-moves-as-first (AMAF) value is biased, but every simulation adds to it for many moves. It
suits games in which a move is worth about the same whenever it is played, such as Go and Hex.
"""

import math

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import CHANCE
from boardgym.core.rng import next_bits, uniform
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.mcts.uct import UCT, last_action, select_outcome, summarise, update_mean
from boardgym_agents.search.net_guided import add_edges, edges_of
from boardgym_agents.search.rollouts import roll_out
from boardgym_agents.search.tree import (
    EDGE,
    NONE,
    Tree,
    back_up,
    descend,
    expand,
    has_room,
    restart_walk,
)

RAVE_EDGE = np.dtype([*EDGE.descr, ("amaf_visits", np.float32), ("amaf_value", np.float32)])
VISITS_TO_EXPAND = 4  # a node gets all its edges at once, which most leaves would never use
SPARE_NODES = VISITS_TO_EXPAND + 2  # their edges are enough for one such node
LOGGED_ACTIONS = 1024  # of a rollout
_EXPLORATION_SHARE = 0.1  # AMAF values do most of the exploring
_EQUIVALENCE = 2000.0  # the visits at which a move's own value counts as much as its AMAF value
_PRIOR_VISITS = 16.0
_TIE_BREAK = 0.001
_POLICY_DRAWS, _DRAW_VISITS = 6, 4.0  # each move that the rollout policy draws gets so many wins


def edges_per_node(most_actions: int) -> int:
    return -(-most_actions // VISITS_TO_EXPAND) + 2


@kernel
@inlined
def _last_choice(tree: Tree, index: int) -> int:
    """The node above where the same player moved last, or `NONE`."""
    mover = tree.nodes[index].mover
    while tree.nodes[index].entry != NONE:
        index = tree.edges[tree.nodes[index].entry].parent
        if tree.nodes[index].mover == mover:
            return index
    return NONE


@kernel
def _add_edges(tree: Tree, policy: int, leads: Array, index: int) -> None:
    """A move starts as good as its position, plus the lead that it had at the mover's last choice.

    Those of the game's rollout policy start better. `leads` is working space, by action.
    """
    table, legal, mover = tree.space.table, tree.space.actions, tree.nodes[index].mover
    count = dispatch.legal_actions(table, tree.state, legal)
    edges = tree.edges[add_edges(tree, index, legal[:count])]
    earlier, value = _last_choice(tree, index), tree.values[index, mover]
    for offset in range(len(edges)):
        leads[legal[offset]] = _TIE_BREAK * uniform(tree.rng)
    if earlier != NONE:
        for edge in tree.edges[edges_of(tree, earlier)]:
            leads[edge.action] = edge.amaf_value - tree.values[earlier, mover]
    for edge in edges:
        edge.amaf_visits, edge.amaf_value = _PRIOR_VISITS, value + leads[edge.action]
    for _ in range(_POLICY_DRAWS if policy else 0):
        bits, last = next_bits(tree.rng), last_action(tree, index)
        action = dispatch.invoke(policy, table, tree.state, bits, last)
        for edge in edges:
            if edge.action == action:
                edge.amaf_visits += _DRAW_VISITS
                edge.amaf_value += (
                    _DRAW_VISITS * (tree.max_return - edge.amaf_value) / edge.amaf_visits
                )


@kernel
@inlined
def _select_action(tree: Tree, settings: tuple[float, int, Floats, Array], index: int) -> int:
    """The highest (1 - β)·Q + β·AMAF + c·√(ln N / (1 + n)), where β falls with the visits n."""
    (c, policy, bias, leads), node = settings, tree.nodes[index]
    if node.edges == 0:
        if node.visits < VISITS_TO_EXPAND and node.entry != NONE:
            return NONE
        _add_edges(tree, policy, leads, index)
    exploration, best, best_score = c * math.sqrt(math.log(1 + node.visits)), 0, -np.inf
    for offset, edge in enumerate(tree.edges[edges_of(tree, index)]):
        bonus = exploration + bias[edge.action] if node.entry == NONE else exploration
        score = edge.amaf_value + bonus
        if edge.child != NONE:
            value, amaf = tree.values[edge.child, node.mover], edge.amaf_visits
            beta = amaf / (amaf + edge.visits + amaf * edge.visits / _EQUIVALENCE)
            score = value + beta * (edge.amaf_value - value) + bonus / math.sqrt(1 + edge.visits)
            if tree.nodes[edge.child].proven:
                score = value if value > -tree.max_return else -np.inf
        if score > best_score:
            best, best_score = offset, score
    return node.first_edge + best


@kernel
@inlined
def _update(tree: Tree, uct: UCT, index: int, leaf: int) -> None:
    node, result = tree.nodes[index], uct.rollouts.values
    actions = tree.space.table[dispatch.ACTIONS]
    update_mean(tree, result, index, leaf)
    if node.mover >= 0 and node.edges:
        weights, won = uct.amaf_weights[node.mover * actions :], np.float32(result[node.mover])
        for edge in tree.edges[edges_of(tree, index)]:
            weight = weights[edge.action]
            edge.amaf_visits += weight
            edge.amaf_value += weight * (won - edge.amaf_value) / edge.amaf_visits
    if node.entry != NONE:
        edge = tree.edges[node.entry]
        if tree.nodes[edge.parent].mover != CHANCE:
            uct.amaf_weights[tree.nodes[edge.parent].mover * actions + edge.action] = 1


@kernel
@inlined
def _weigh_rollout(weights: Array, moves: Ints) -> None:
    """Late moves count for less: they come in another position, perhaps on a cleared point."""
    for move in range(len(weights)):
        weights[move] = 0
    for ply in range(len(moves) - 1, -1, -1):
        weights[moves[ply]] = 1 - ply / (2 * len(moves))


@jit
def simulate(tree: Tree, uct: UCT, count: int) -> int:
    """As `uct.simulate`."""
    root, done = tree.nodes[tree.head[0].root], 0
    c = _EXPLORATION_SHARE * uct.exploration
    settings = c, uct.rollouts.policy, uct.bias.by_action, uct.amaf_weights
    while done < count and not root.proven and has_room(tree, SPARE_NODES):
        leaf, edge = descend(tree, restart_walk(tree), _select_action, select_outcome, settings)
        leaf, moves = leaf if edge == NONE else expand(tree, edge), 0
        if not tree.nodes[leaf].proven:
            mover, last = tree.nodes[leaf].mover, last_action(tree, leaf)
            moves = roll_out(uct.rollouts, tree.state, mover, tree.rng, last)
        _weigh_rollout(uct.amaf_weights, uct.rollouts.moves[:moves])
        back_up(tree, leaf, _update, uct, uct.solve)
        done += 1
    summarise(tree, uct.summary)
    return done
