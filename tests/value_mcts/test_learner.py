import pytest

from boardgym_agents import play_match, train
from boardgym_agents.value_mcts import search
from boardgym_agents.value_mcts.learner import ValueMCTSLearner
from td.oracles import SMALL_DOTS, ExactDots, exact_value, examples_of, new_learner


def test_targets_are_the_result_weighted_by_the_distance_from_the_end():
    learner = new_learner(ValueMCTSLearner, "connect_four", decay=0.9)
    learner.learn(1, 0.0, None)
    examples = examples_of(learner)
    last = examples[0][0]
    assert any(last.child(action).is_over for action in last.legal_actions())
    for distance, (position, player, target, weight) in enumerate(examples):
        assert position.observation(0).sum() == len(examples) - distance
        assert target == (1 if player == last.player else -1)
        assert weight == pytest.approx(0.9**distance)


def test_under_exact_values_greedy_self_play_yields_exact_targets(monkeypatch):
    monkeypatch.setattr(search, "NetEvaluator", ExactDots)
    learner = new_learner(ValueMCTSLearner, SMALL_DOTS, boards=50, move_sharpness=None)
    learner.learn(50, 0.0, None)
    examples = examples_of(learner)
    assert len({position for position, *_ in examples}) > 50
    assert all(target == exact_value(at, player) for at, player, target, _ in examples)


def test_it_learns_tic_tac_toe(tmp_path):
    train("tictactoe", "value_mcts", tmp_path, games=5000, seed=0, evaluation_games=0)
    bare, searching = (f"value_mcts:load={tmp_path},simulations={n}" for n in (0, 1000))
    assert play_match("tictactoe", [bare, "random"], 400, seed=0).agents[0].score > 0.92
    for opponent in ("solver", "random"):
        assert play_match("tictactoe", [searching, opponent], 100, seed=0).agents[0].losses == 0


@pytest.mark.slow
def test_it_learns_2048_whose_highest_return_is_out_of_reach(tmp_path):
    train("2048", "value_mcts", tmp_path, games=8000, seed=0, checkpoints=1, evaluation_games=0)
    [trained] = play_match(
        "2048", [f"value_mcts:load={tmp_path},simulations=0"], 100, seed=0
    ).agents
    [random] = play_match("2048", ["random"], 100, seed=0).agents
    assert trained.mean_return > 3 * random.mean_return
