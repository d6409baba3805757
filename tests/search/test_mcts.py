from functools import cache

import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent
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


@pytest.mark.parametrize("options", ["", ",solve=false", ",threads=2", ",expansions=3,rollouts=2"])
def test_exact_play_on_two_by_two_boxes_from_both_seats(options):
    agent, seats = make_agent(f"mcts:simulations=60000{options}", seed=0), set()
    for seed in range(3):
        for position in decisions(BOXES, seed):
            assert exact(position.child(agent.choose(position))) == exact(position), position.text
            seats.add(position.player)
    assert seats == {0, 1}


def test_proofs_are_exact_and_end_the_search():
    agent = make_agent("mcts:simulations=1000000", seed=0)
    for position in decisions(BOXES, 5)[3:]:
        analysis = agent.analyse(position)
        assert analysis.value == exact(position) * (1 - 2 * position.player)
        assert sum(move.visits for move in analysis.moves) < 1_000_000


@pytest.mark.parametrize(("solve", "tolerance"), [(True, 1e-6), (False, 0.03)])
def test_chance_nodes_are_averaged(solve, tolerance):
    from boardgym.games.backgammon.notation import position_id, sides

    game = boardgym.load_game("backgammon")
    state = np.zeros(game.state_size, np.int8)
    sides(state)[0, [6, 5, 2]] = sides(state)[1, [5, 3]] = 1
    position = game.position(f"{position_id(state)} 62")
    analysis = make_agent("mcts:simulations=200000", solve=solve, seed=0).analyse(position)
    assert -0.9 < exact(position) < 0.9
    assert analysis.value == pytest.approx(exact(position), abs=tolerance)


def root_visits(agent, position):
    return sum(move.visits for move in agent.analyse(position).moves)


@pytest.mark.parametrize("reuse", [True, False])
def test_the_subtree_is_kept(reuse):
    start = boardgym.load_game("othello").position()
    agent = make_agent("mcts:simulations=2000", reuse=reuse, seed=0)
    before = {move.action: move.visits for move in agent.analyse(start).moves}
    action = start.parse_move("f5")
    assert root_visits(agent, start.child(action)) == 2000 + reuse * (before[action] - 1)
    assert root_visits(agent, after(start, "d3 c3")) == 2000


def test_budgets_add_up():
    start = boardgym.load_game("othello").position()
    assert root_visits(make_agent("mcts:simulations=101,threads=2"), start) == 101
    assert root_visits(make_agent("mcts:simulations=1,expansions=3"), start) == 3
    assert root_visits(make_agent("flat_mc:simulations=450"), start) == 450
    # The time is ample, so the search ends when its megabyte is full.
    assert 10_000 < root_visits(make_agent("mcts:seconds=80000,memory_mb=1"), start) < 20_000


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


def test_flat_search_closes_two_boxes_in_a_row():
    game = boardgym.load_game("dots_and_boxes:rows=1,cols=3")
    position = after(game.position(), "a1-b1 a2-b2 a1-a2 b1-c1 b2-c2")
    assert position.move_text(make_agent("flat_mc", seed=0).choose(position)) == "b1-b2"
