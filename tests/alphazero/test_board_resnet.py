import numpy as np
import pytest
import torch

from boardgym import load_game
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.alphazero.learner import AlphaZeroLearner
from boardgym_agents.alphazero.optimisers import new_optimisers
from boardgym_agents.experiments.plan import LearnerSpec
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.trained import find_model
from boardgym_agents.nets import torch_net
from boardgym_agents.nets.checkpoints import read_checkpoint
from support import decisions

TINY = {"net": "board-resnet", "width": 16, "blocks": 2, "simulations": 4, "boards": 16}
TINY |= {"batch_size": 64, "replay": 5000}
QUICK = {"seed": 0, "checkpoints": 1, "evaluation_games": 0}


def config_for(spec, **options):
    return LearnerSpec("alphazero", options).fresh_config(Setup(load_game(spec), seed=0))


def taught(spec, iterations, **options):
    learner = AlphaZeroLearner(Setup(load_game(spec), seed=0), config_for(spec, **TINY | options))
    for _ in range(iterations):
        learner.learn(1000, 0.0, None)
    return learner


def test_a_games_recipe_holds_unless_the_options_describe_another_net():
    assert config_for("go").net == config_for("go:size=13", simulations=9).net == "board-resnet"
    assert config_for("go").ownership_weight > 0
    for options in ({"net": "conv"}, {"width": 100}):
        assert config_for("go", **options).ownership_weight == 0
    assert config_for("tictactoe").net == "mlp"


def test_what_is_learned_on_a_small_board_plays_and_starts_a_larger_one(tmp_path):
    small, large = tmp_path / "small", tmp_path / "large"
    train("hex:size=4", "alphazero", small, games=400, **TINY | QUICK)
    bare = f"alphazero:load={small},simulations=0"
    assert play_match("hex:size=6", [bare, "random"], 40, seed=0).agents[0].score > 0.9
    train("hex:size=6", "alphazero", large, games=0, start_from=small, **TINY | QUICK)
    before, after = (read_checkpoint(run).model.tensors for run in (small, large))
    assert all(np.array_equal(before[name], after[name]) for name in before)


@pytest.mark.parametrize("swap", [False, True])
def test_a_run_starts_from_a_net_with_other_actions_on_no_cell_which_cannot_play(tmp_path, swap):
    first, second, game = tmp_path / "first", tmp_path / "second", f"hex:size=4,swap={not swap}"
    train(f"hex:size=4,swap={swap}", "alphazero", first, games=16, **TINY | QUICK)
    with pytest.raises(ValueError, match="cannot play"):
        play_match(game, [str(first), "random"], 1)
    train(game, "alphazero", second, games=0, start_from=first, **TINY | QUICK)
    before, after = (read_checkpoint(run).model.tensors for run in (first, second))
    assert set(before) ^ set(after) == {"logits.weight", "logits.bias"}
    assert all(np.array_equal(before[name], after[name]) for name in set(before) & set(after))


def test_a_deeper_net_starts_with_the_same_outputs_and_a_shallower_is_refused():
    model = taught("hex:size=4", 3).model()
    deeper, position = taught("hex:size=4", 0, blocks=5), load_game("hex:size=4").position()
    deeper.start_from(model)
    before, after = (
        make_agent("alphazero", load=net, simulations=20, seed=0).analyse(position)
        for net in (model, deeper.model())
    )
    assert before == after and before.value != 0
    with pytest.raises(ValueError, match="do not fit"):
        taught("hex:size=4", 0, blocks=1).start_from(model)


@pytest.mark.parametrize("spec", ["connect_four", "risk"])
def test_a_run_takes_the_depth_of_the_shipped_net_that_it_starts_from(tmp_path, spec):
    train(spec, "alphazero", tmp_path, games=0, start_from="pretrained", **QUICK)
    shipped = find_model("pretrained", load_game(spec), ("alphazero",))
    assert shipped.settings["layout"]["blocks"] > config_for(spec).blocks
    np.testing.assert_equal(read_checkpoint(tmp_path).model.tensors, shipped.tensors)


def test_ownership_targets_add_up_to_the_final_score():
    learner = taught("go:size=5,komi=0", 10, margin_weight=1.0)
    examples = learner.state().tensors
    game = learner.setup.game
    movers = [
        game.from_state(words.view(game.state_dtype)[: game.state_size]).player
        for words in examples["replay.states"]
    ]
    leads = examples["replay.ownership"].sum(axis=1)
    scale = next(iter(game.heuristics.values())).scale
    margins = examples["replay.margins"][np.arange(len(movers)), movers]
    assert len(np.unique(leads)) > 5
    np.testing.assert_allclose(leads / (abs(leads) + scale), margins, atol=1e-3)


def test_one_net_plays_risk_on_any_map_with_any_number_of_players(tmp_path):
    train("risk:map=small", "alphazero", tmp_path, games=16, cut_after=20, **TINY | QUICK)
    agent = make_agent(tmp_path, simulations=8)
    for players in (2, 6):
        position = decisions(load_game("risk", players=players, max_turns=10), 0)[-5]
        assert agent.choose(position) in position.legal_actions()


@pytest.mark.parametrize("leaves", [1, 16])
def test_a_search_that_batches_its_leaves_spends_its_budget_in_fewer_calls(leaves):
    agent = make_agent("alphazero", load=taught("hex:size=5", 3).model(), leaves=leaves, seed=0)
    position, calls = load_game("hex:size=5").position(), []
    agent.prepare(position.game)
    evaluate = agent._evaluate
    agent._evaluate = lambda seen, masks: calls.append(len(seen)) or evaluate(seen, masks)
    assert sum(move.visits for move in agent.analyse(position).moves) == 200
    assert max(calls) == leaves and (len(calls) < 60) == (leaves > 1)


@pytest.mark.parametrize(
    ("spec", "options"),
    [("go:size=5", {}), ("risk:map=small", {"cut_after": 8}), ("tictactoe", {"net": "conv"})],
)
def test_a_training_step_keeps_every_tensor_on_the_device(spec, options, monkeypatch):
    """Meta tensors have no data, and refuse to mix with the CPU's as a GPU's do."""
    learner = taught(spec, 1 if options else 10, **options)
    monkeypatch.setattr(torch_net, "find_device", torch.device)
    net = learner._net = torch_net.TorchNet(learner._net.architecture, 0, "meta")
    learner.losses(**learner._sample(32))["loss"].backward()
    _, muon = new_optimisers(net, "muon", 0.01)  # torch's fused AdamW takes no meta tensors
    muon.step()
    assert all(weight.grad.is_meta for weight in net.parameters())
    assert {state["momentum"].is_meta for state in muon.state.values()} == {True}


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("checkers", {}, "action_places"),
        ("go", {"width": 20}, "multiple of 16"),
        ("risk", {"features": False}, "board features"),
        ("othello", {"ownership_weight": 1.0}, "declares no ownership"),
        ("hex", {"margin_utility": 0.1}, "declares no margin"),
        ("go", {"net": "mlp", "ownership_weight": 1.0}, "only net=board-resnet"),
    ],
)
def test_what_a_game_does_not_declare_is_refused(spec, options, cause):
    with pytest.raises(ValueError, match=cause):
        taught(spec, 0, **options)
