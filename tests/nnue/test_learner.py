from dataclasses import replace

import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.shipped import all_shipped
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.nnue.config import NNUEConfig
from boardgym_agents.nnue.games import PLY, write_targets
from boardgym_agents.nnue.learner import NNUELearner

QUICK = {"seed": 0, "checkpoints": 1, "evaluation_games": 0}
TINY = "nnue:width=16,nodes=20,generation=20,gate_games=6,replay=2000,batch_size=64"


def learner(spec="connect_four", **options):
    tiny = {"width": 16, "nodes": 20, "generation": 20, "gate_games": 6, "workers": 1}
    return NNUELearner(Setup(boardgym.load_game(spec), 0), NNUEConfig(**tiny | options))


@pytest.mark.parametrize(
    "entry", [each for each in all_shipped() if each.agent == "nnue"], ids=lambda e: e.game.spec
)
def test_a_games_default_net_can_start_from_the_shipped_one(entry):
    defaults = NNUELearner.defaults(Setup(boardgym.load_game(entry.game.spec), 0))
    config, shipped = NNUEConfig(**defaults), entry.card["options"]
    assert (config.width, config.buckets) == (shipped["width"], shipped["buckets"])


def same(first, second):
    return all(np.array_equal(first.tensors[name], second.tensors[name]) for name in first.tensors)


@pytest.mark.parametrize("spec", ["gomoku:size=7", "shogi:max_plies=24"])
def test_a_run_on_earlier_features_plays_resumes_and_is_started_from(spec, tmp_path, monkeypatch):
    game, old, new = boardgym.load_game(spec), tmp_path / "old", tmp_path / "new"
    position, earlier = game.position(), game.sparse_features.earlier

    def value():
        return make_agent(f"nnue:load={old},depth=2").analyse(position).value

    with monkeypatch.context() as patch:
        patch.setattr(game, "sparse_features", earlier)
        train(game, f"{TINY},workers=1", old, games=30, **QUICK)
        before = value()
    assert value() == before
    train(game, f"{TINY},workers=1", old, games=40, resume=True, **QUICK)
    train(game, f"{TINY},workers=1", new, games=10, start_from=old, **QUICK)
    one_sided = tmp_path / "one_sided"
    train(game, f"{TINY},workers=1,both_sides=false", one_sided, games=10, start_from=old, **QUICK)
    fitted = [read_checkpoint(run, with_state=True).state.tensors for run in (new, one_sided)]
    assert np.array_equal(*(tensors["fitter.weights"] for tensors in fitted))
    for run in (old, new):
        assert len(read_checkpoint(run).model.tensors["hidden"]) == earlier.size + 1


def test_targets_blend_search_values_and_the_result_up_to_a_random_move():
    plies = np.zeros(4, PLY)
    plies["mover"], plies["value"] = [0, 1, 1, 0], [0.2, 0.4, -0.4, 0.0]
    plies["explores"][1] = True
    write_targets(plies, 1.0, 0.5, 0.2)
    due = [0.8 * 0.3 + 0.2 * 0.4, -0.4, -(0.8 * 0.05 + 0.2), 0.8 * 0.5 + 0.2]
    assert plies["target"] == pytest.approx(due)


def test_from_planes_alone_it_learns_to_beat_the_search_that_it_started_from(tmp_path):
    spec = "nnue:nodes=50,generation=500,workers=1"
    train("hex:size=5", spec, tmp_path, games=3000, **QUICK)
    agents = [f"nnue:load={tmp_path},nodes=100", "pvs:nodes=100,heuristic=none"]
    result = play_match("hex:size=5", agents, 100, seed=1, opening_moves=3, workers=1)
    assert result.agents[0].score > 0.75


@pytest.mark.parametrize("workers", [1, 2])
def test_a_restored_learner_goes_on_as_the_first_does(workers):
    first = learner(workers=workers, gate_score=0.0)
    for _ in range(12):
        first.learn(4, 0.0, None)
        second = learner(workers=workers, gate_score=0.0)
        second.restore(first.model(), first.state())
        assert first.learn(4, 0.5, None) == second.learn(4, 0.5, None)
        assert same(first.model(), second.model()) and same(first.state(), second.state())


def test_the_gate_keeps_the_champion_from_a_spoiled_challenger(tmp_path):
    train("connect_four", "nnue:width=16,nodes=30,workers=1", tmp_path, games=1500, **QUICK)
    model = read_checkpoint(tmp_path).model
    for gate_games, is_kept in ((40, True), (0, False)):
        spoiled = learner(generation=40, gate_games=gate_games, learning_rate=1.0, replay=100)
        spoiled.start_from(model)
        assert same(spoiled.model(), model)
        reports = [spoiled.learn(40, 0.0, None) for _ in range(2)]
        assert same(spoiled.model(), model) == is_kept
        assert ("gate_score" in reports[1].metrics) == is_kept


def test_a_larger_net_starts_with_the_values_of_a_smaller_and_then_uses_all_of_itself():
    small = learner("othello")
    large = learner("othello", width=48, buckets=4, gate_games=0, replay=1000)  # soon warm
    small.learn(20, 0.0, None)
    large.start_from(small.model())
    position = boardgym.load_game("othello").position()
    while not position.is_over:
        before, after = (
            make_agent("nnue", load=each.model(), depth=1).analyse(position)
            for each in (small, large)
        )
        assert before.moves == after.moves
        position = position.child(before.action)
    large.learn(20, 0.0, None)
    output = large.model().tensors["output"]
    assert output[:, 16:].any()
    assert (output[0] != output[3]).any()


def test_it_trains_against_an_opponent_and_resumes(tmp_path):
    train("tictactoe", TINY, tmp_path, games=30, opponents=["random"], **QUICK)
    assert train("tictactoe", "nnue", tmp_path, games=60, resume=True).games >= 60
    start = boardgym.load_game("tictactoe").position()
    assert make_agent(str(tmp_path)).analyse(start).value == pytest.approx(0, abs=0.2)


def test_what_it_refuses():
    for options, message in [
        ({"width": 24}, "multiple of 16"),
        ({"buckets": 2}, "declares no phase"),
        ({"spec": "backgammon"}, "without dice.*train td"),
        ({"gate_games": 21}, "gate_games"),
    ]:
        with pytest.raises(ValueError, match=message):
            learner(**options)
    with pytest.raises(ValueError, match="train nnue:width=32,buckets=1"):
        learner().start_from(learner(width=32).model())
    model = learner().model()
    for name, tensor in (("hidden", np.zeros((3, 16))), ("output", np.zeros((1, 24)))):
        damaged = replace(model, tensors=model.tensors | {name: tensor.astype(np.int16)})
        with pytest.raises(ValueError, match="cannot play connect_four"):
            make_agent("nnue", load=damaged).prepare(boardgym.load_game("connect_four"))
