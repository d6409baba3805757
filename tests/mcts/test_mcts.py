import itertools
import time
from functools import cache

import numpy as np
import pytest

import boardgym
from boardgym.games.backgammon.notation import position_id, sides
from boardgym_agents import make_agent
from boardgym_agents.search.tree import NONE
from support import after, decisions

BOXES = boardgym.load_game("dots_and_boxes:rows=2,cols=2")


@cache
def exact(position):
    """The first player's result under perfect play."""
    if position.is_over:
        return position.returns[0]
    if position.is_chance:
        return sum(p * exact(position.child(o)) for o, p in position.chance_outcomes())
    values = [exact(position.child(action)) for action in position.legal_actions()]
    return max(values) if position.player == 0 else min(values)


@pytest.mark.parametrize("options", ["", ",reuse=false", ",threads=2", ",expansions=3,rollouts=2"])
def test_exact_play_on_two_by_two_boxes_from_both_seats(options):
    agent, seats = make_agent(f"mcts:simulations=30000{options}", seed=0), set()
    for seed in range(3):
        for position in decisions(BOXES, seed):
            assert exact(position.child(agent.choose(position))) == exact(position), position.text
            seats.add(position.player)
    assert seats == {0, 1}


@pytest.mark.parametrize("transpositions", [True, False])
def test_plain_uct_finds_exact_play_once_the_opening_is_over(transpositions):
    agent = make_agent("mcts:simulations=20000,solve=false", transpositions=transpositions, seed=0)
    for seed in range(3):
        for position in decisions(BOXES, seed)[4:]:
            assert exact(position.child(agent.choose(position))) == exact(position), position.text


def test_without_solving_the_whole_budget_is_spent():
    position = boardgym.load_game("tictactoe").position("XX./O../O.. X")
    assert root_visits(make_agent("mcts:simulations=500,solve=false"), position) == 500
    assert root_visits(make_agent("mcts:simulations=500"), position) <= 5


@pytest.mark.parametrize("transpositions", [True, False])
def test_proofs_are_exact_and_end_the_search(transpositions):
    agent = make_agent("mcts:simulations=1000000", transpositions=transpositions, seed=0)
    for position in decisions(BOXES, 5)[3:]:
        analysis = agent.analyse(position)
        assert analysis.value == exact(position) * (1 - 2 * position.player)
        assert sum(move.visits for move in analysis.moves) < 1_000_000


def race(own, other, dice):
    game = boardgym.load_game("backgammon")
    state = np.zeros(game.state_size, np.int8)
    sides(state)[0, own] = sides(state)[1, other] = 1
    position = game.position(f"{position_id(state)} {dice}")
    assert -0.9 < exact(position) < 0.9
    return position


@pytest.mark.parametrize("solve", [True, False])
def test_chance_nodes_are_averaged(solve):
    position = race([6, 5, 2], [5, 3], "62")
    analysis = make_agent("mcts:simulations=100000", solve=solve, seed=0).analyse(position)
    assert analysis.value == pytest.approx(exact(position), abs=0.03)


def test_chance_nodes_are_proven():
    position = race([6, 4, 1], [5, 3], "64")
    analysis = make_agent("mcts:simulations=100000", seed=0).analyse(position)
    assert analysis.value == pytest.approx(exact(position), abs=1e-6)
    assert sum(move.visits for move in analysis.moves) < 100_000


def root_visits(agent, position):
    return sum(move.visits for move in agent.analyse(position).moves)


@pytest.mark.parametrize("reuse", [True, False])
def test_the_subtree_is_kept(reuse):
    start = boardgym.load_game("othello").position()
    agent = make_agent("mcts:simulations=2000,transpositions=false", reuse=reuse, seed=0)
    before = {move.action: move.visits for move in agent.analyse(start).moves}
    action = start.parse_move("f5")
    assert root_visits(agent, start.child(action)) == 2000 + reuse * (before[action] - 1)
    assert root_visits(agent, after(start, "d3 c3")) == 2000


@pytest.mark.parametrize("spec", ["dots_and_boxes", "backgammon", "risk:map=small,players=3"])
def test_a_kept_tree_still_maps_the_game(spec):
    agent, kept = make_agent("mcts:simulations=150,rollout_depth=4", seed=0), 0
    for position in decisions(boardgym.load_game(spec), 0)[:20]:
        kept += root_visits(agent, position) > 150
        tree = agent._built[1][0].tree
        root, node_count, edge_count, _ = tree.head[0]
        positions, waiting, edges = {root: position}, [root], 0
        while waiting:
            parent = waiting.pop()
            index = tree.nodes[parent]["first_edge"]
            while index != NONE:
                edge, edges = tree.edges[index], edges + 1
                reached = positions[parent].child(edge["action"])
                if edge["child"] not in positions:
                    waiting.append(edge["child"])
                assert positions.setdefault(edge["child"], reached) == reached
                assert edge["parent"] == parent
                assert tree.nodes[edge["child"]]["mover"] == reached.player
                index = edge["sibling"]
        assert (len(positions), edges) == (node_count, edge_count)
    assert kept > 5


def test_budgets_add_up():
    start = boardgym.load_game("othello").position()
    assert root_visits(make_agent("mcts:simulations=101,threads=2"), start) == 101
    assert root_visits(make_agent("mcts:simulations=1,expansions=3"), start) == 3
    assert root_visits(make_agent("flat_mc:simulations=450"), start) == 450
    # The time is ample, so the search ends when its megabyte is full.
    assert 5_000 < root_visits(make_agent("mcts:seconds=80000,memory_mb=1"), start) < 10_000


@pytest.mark.parametrize("name", ["mcts", "flat_mc"])
def test_a_time_alone_sets_no_limit_on_simulations(name, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks) / 100)
    start = boardgym.load_game("connect_four").position()
    assert root_visits(make_agent(f"{name}:seconds=1"), start) > 2000


def test_cut_rollouts_are_scored_by_the_heuristic():
    start = boardgym.load_game("othello").position()
    agent = make_agent("mcts:simulations=4,rollout_depth=0,heuristic=discs")
    assert [move.value for move in agent.analyse(start).moves] == [pytest.approx(3 / 19)] * 4


@pytest.mark.parametrize("name", ["mcts", "flat_mc"])
def test_a_strong_bias_follows_the_heuristic(name):
    agent = make_agent(f"{name}:simulations=300,bias=corners,bias_weight=1000", seed=0)
    for position in decisions(boardgym.load_game("othello"), 0)[10:40:5]:
        looks = {
            a: position.child(a).heuristic(position.player, "corners") for a in position.branches()
        }
        assert looks[agent.choose(position)] == max(looks.values())


@pytest.mark.parametrize("name", ["mcts", "flat_mc"])
def test_the_last_of_three_players_plays_for_itself(name):
    # This is the last turn of the game, and only these two conquests can win it.
    text = "2:20,0:1,1:1,2:1,2:1,2:1,2:1,2:1,2:1 0+0,0+0,0+0 1 2 attack"
    position = boardgym.load_game("risk:map=small,players=3,max_turns=1").position(text)
    analysis = make_agent(f"{name}:simulations=3000", seed=0).analyse(position)
    assert position.move_text(analysis.action) == "attack fjord from cape"
    assert analysis.value > 0


def test_flat_search_closes_two_boxes_in_a_row():
    game = boardgym.load_game("dots_and_boxes:rows=1,cols=3")
    position = after(game.position(), "a1-b1 a2-b2 a1-a2 b1-c1 b2-c2")
    assert position.move_text(make_agent("flat_mc", seed=0).choose(position)) == "b1-b2"
