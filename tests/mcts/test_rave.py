import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent, play_match
from support import after, decisions


def test_rave_beats_plain_uct_at_hex_on_equal_simulations():
    agents = ["mcts:simulations=300,rave=true", "mcts:simulations=300"]
    assert play_match("hex:size=7", agents, 40, seed=0, workers=1).agents[0].score > 0.8


def test_gos_own_rollouts_beat_random_ones():
    agents = [f"mcts:simulations=100,rollout_policy={policy}" for policy in ("game", "random")]
    assert play_match("go:size=7", agents, 12, seed=0, workers=1).agents[0].score > 0.8


def test_what_rave_proves_is_the_solvers_value():
    agent = make_agent("mcts:simulations=50000,rave=true,exploration=10", seed=0)
    solver = make_agent("solver")
    for seed in range(6):
        for position in decisions(boardgym.load_game("tictactoe"), seed)[3:]:
            assert agent.analyse(position).value == solver.analyse(position).value


def test_hexs_rollouts_mend_a_bridge():
    game = boardgym.load_game("hex:size=7")
    before = after(game.position(), "c3 g7 d4")
    position, last = after(before, "d3"), before.parse_move("d3")
    params = np.array(game.params)
    moves = {game.rules.rollout(position.state, params, bits << 58, last) for bits in range(32)}
    assert moves == {position.parse_move("c4")}


@pytest.mark.parametrize("spec", ["backgammon", "risk:map=small,players=3", "leduc_poker"])
def test_rave_takes_chance_more_players_and_hidden_cards(spec):
    agent = make_agent("mcts:simulations=50,rave=true", seed=0)
    for position in decisions(boardgym.load_game(spec), 0)[:4]:
        assert agent.choose(position) in position.legal_actions()


def test_a_game_without_a_rollout_policy_is_named():
    with pytest.raises(ValueError, match=r"othello.*rollout"):
        make_agent("mcts:rollout_policy=game").prepare(boardgym.load_game("othello"))


def test_a_match_keeps_the_copies_of_a_large_search_within_two_gigabytes():
    agent = make_agent("mcts:simulations=100000,rave=true")
    agent.prepare(boardgym.load_game("hex"))
    tree = agent._built[1][0].tree
    assert 2**30 < agent.max_copies * (tree.nodes.nbytes + tree.edges.nbytes) <= 2**31
