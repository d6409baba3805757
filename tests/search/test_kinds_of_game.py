"""Games that are cooperative, for one player, or of hidden information."""

import pytest

from boardgym import load_game
from boardgym_agents import make_agent, train
from own_games import CODE, Cooperative, Solitaire, best_play
from support import decisions

both_games = pytest.mark.parametrize("game", [Cooperative(), Solitaire()], ids=lambda g: g.name)


def entered(game, choices):
    position = game.position()
    for choice in choices:
        position = position.child(choice)
    return position


@both_games
@pytest.mark.parametrize("spec", ["mcts", "mcts:solve=false", "flat_mc"])
def test_monte_carlo_search_finds_the_optimum(game, spec):
    assert set(best_play(make_agent(spec, seed=0), game)) == {1}


@both_games
def test_a_proof_gives_the_exact_value_of_a_spoilt_game(game):
    assert make_agent("mcts", seed=0).analyse(entered(game, [0])).value == 0.5


@both_games
def test_the_baselines_do_what_they_promise(game):
    for seed in range(5):
        assert min(best_play(make_agent("dfs", seed=seed), game)) > 0
        for name in ("greedy", "scripted"):
            assert make_agent(name, seed=seed).choose(entered(game, CODE[:-1])) == CODE[-1]


def test_alphabeta_gives_exact_values_for_one_player():
    analysis = make_agent("alphabeta:depth=4").analyse(Solitaire().position())
    assert [move.value for move in analysis.moves] == pytest.approx([0.5, 0.5, 1])


@pytest.mark.parametrize(
    ("name", "game", "message"),
    [
        ("alphabeta", Cooperative(), "zero-sum.*use mcts"),
        ("solver", Cooperative(), "zero-sum.*use mcts"),
        ("solver", Solitaire(), "two players.*use mcts"),
        ("solver", load_game("dark_hex"), "ismcts or cfr"),
        ("solver", load_game("kuhn_poker"), "ismcts or cfr"),
    ],
)
def test_an_agent_that_would_play_badly_refuses_in_one_line(name, game, message):
    with pytest.raises(ValueError, match=rf"^.*{message}$"):
        make_agent(name).choose(decisions(game, 0)[0])


@both_games
@pytest.mark.parametrize(
    ("learner", "games"),
    [
        ("alphazero:width=32,blocks=1,simulations=8,boards=32,batch_size=64", 600),
        ("value_mcts", 600),
    ],
)
def test_the_bare_net_learns_the_optimum_and_its_value(game, learner, games, tmp_path, own_games):
    train(game.name, learner, tmp_path, games=games, seed=0, checkpoints=1, evaluation_games=0)
    assert set(best_play(make_agent(tmp_path, simulations=0, seed=0), game)) == {1}
    searching = make_agent(tmp_path, simulations=500, seed=0)
    assert searching.analyse(entered(game, CODE[:1])).value == pytest.approx(1, abs=0.1)
    assert searching.analyse(entered(game, [0])).value == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("game", ["cooperative", "solitaire"])
def test_a_gate_needs_rivals(game, tmp_path, own_games):
    with pytest.raises(ValueError, match="rivals"):
        train(game, "alphazero:gate=0.55", tmp_path, games=1)


@pytest.mark.parametrize("learner", ["alphazero", "value_mcts"])
def test_learners_refuse_hidden_information(learner, tmp_path):
    with pytest.raises(ValueError, match=r"^.*\bppo$"):
        train("kuhn_poker", learner, tmp_path / "run", games=1)
    assert not (tmp_path / "run").exists()


def test_no_subtree_outlives_a_move_in_a_game_of_hidden_information():
    """One agent plays both seats, and its earlier trees knew the other seat's card."""
    game, agent = load_game("kuhn_poker"), make_agent("mcts:simulations=60,solve=false", seed=0)
    for seed in range(20):
        for position in decisions(game, seed):
            assert sum(move.visits for move in agent.analyse(position).moves) == 60
