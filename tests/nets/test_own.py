"""A user's own net, in `dqn` and as a policy and value net."""

import copy
from functools import partial

import numpy as np
import pytest
import torch
from torch import nn

from boardgym import load_game
from boardgym_agents import make_agent, play_match, register_net, train
from boardgym_agents.nets.architectures import policy_value_net
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.nets.torch_net import TorchNet
from support import decisions, run_cli

GAME = load_game("tictactoe")
QUIET = {"seed": 0, "evaluation_games": 0}


def normed(game, width=32):
    return nn.Sequential(
        nn.Conv2d(game.observation_shape[2], 8, 3, padding=1),
        nn.BatchNorm2d(8),
        nn.ReLU(),
        nn.Flatten(),
        nn.LazyLinear(width),
        nn.BatchNorm1d(width),
        nn.ReLU(),
        nn.Dropout(0.05),
        nn.Linear(width, game.num_actions),
    )


def test_a_net_with_batch_norm_and_dropout_learns_and_plays_steadily(tmp_path):
    before = torch.random.get_rng_state()
    status = train(GAME, "dqn", tmp_path, net=normed, games=3000, checkpoints=1, seed=0)
    assert status.evaluations[0].score > 0.85
    agent, positions = make_agent(tmp_path, net=normed), decisions(GAME, 0)
    values = [[agent.analyse(position).moves for position in positions] for _ in range(2)]
    assert values[0] == values[1] == [copy.deepcopy(agent).analyse(p).moves for p in positions]
    assert read_checkpoint(tmp_path).model.tensors["0.own.net.1.running_mean"].any()
    assert torch.equal(before, torch.random.get_rng_state())


def test_it_resumes_exactly_and_only_with_its_net(tmp_path):
    def stop(status):
        if status.games > 32:
            raise InterruptedError

    settings = {"games": 64, "checkpoints": 2, "boards": 8, "net": partial(normed, width=6)} | QUIET
    train(GAME, "dqn", tmp_path / "whole", **settings)
    with pytest.raises(InterruptedError):
        train(GAME, "dqn", tmp_path / "cut", on_progress=stop, **settings)
    with pytest.raises(ValueError, match=r"'normed'.*net=.*--import"):
        train(GAME, "dqn", tmp_path / "cut", resume=True)
    with pytest.raises(ValueError, match="started with net='normed'"):
        train(GAME, "dqn:net=mlp", tmp_path / "cut", resume=True)
    train(GAME, "dqn", tmp_path / "cut", resume=True, net=settings["net"])
    whole, cut = (read_checkpoint(tmp_path / name).model.tensors for name in ("whole", "cut"))
    assert all(np.array_equal(whole[name], cut[name]) for name in whole)
    with pytest.raises(ValueError, match=r"a net of your own.*'normed'.*net=.*--import"):
        make_agent(tmp_path / "cut")
    with pytest.raises(ValueError, match="do not fit"):
        make_agent(tmp_path / "cut", net=normed).prepare(GAME)


def test_a_registered_net_is_found_by_the_name_that_a_run_stores(tmp_path, clean_registry):
    register_net("mine")(normed)
    train(GAME, "dqn", tmp_path, games=8, net=normed, **QUIET)
    assert train(GAME, "dqn:net=mine", tmp_path, games=16, resume=True).games == 16
    assert play_match(GAME, [tmp_path, "random"], 4).games == 4


def test_a_function_that_is_named_as_a_built_in_net_is_not_taken_for_it(tmp_path):
    def mlp(game):
        return nn.Sequential(nn.Flatten(), nn.Linear(18, 9))

    train(GAME, "dqn", tmp_path, games=0, net=mlp)
    with pytest.raises(ValueError, match="a net of your own"):
        make_agent(tmp_path)


@pytest.mark.parametrize(
    ("net", "message"),
    [
        (lambda game: nn.Flatten(), r"each action, of the shape \(16, 9\); got \(16, 18\)"),
        (lambda game: nn.Linear(18, 9), r"fails on a batch of the shape \(16, 2, 3, 3\)"),
        (lambda game: None, "must make a torch.nn.Module"),
        (lambda: nn.Flatten(), "takes one argument, the game"),
        (nn.Flatten(), "not the module"),
        ("os.system", "is not among mlp, conv"),
    ],
)
def test_a_wrong_net_is_refused_before_a_folder_is_made(tmp_path, net, message):
    with pytest.raises(ValueError, match=message):
        train(GAME, "dqn", tmp_path / "run", games=1, net=net)
    assert not (tmp_path / "run").exists()


class Sums(nn.Module):
    """The logits are the first plane, and the one value is its sum."""

    def __init__(self, game):
        super().__init__()

    def forward(self, planes):
        logits = planes[:, 0].view(len(planes), -1)
        return logits, logits.sum(dim=1)


def test_one_value_serves_both_players_only_in_a_zero_sum_game():
    seen = decisions(GAME, 0)[4].observation(0)
    (outputs,) = TorchNet(policy_value_net(GAME, Sums, 0, 0)).evaluate(seen.reshape(1, -1))
    assert outputs.tolist() == [*seen[..., 0].ravel(), 2, -2, 0]
    cooperative = type("Together", (type(GAME),), {"zero_sum": False})()
    with pytest.raises(ValueError, match="a value for each player"):
        TorchNet(policy_value_net(cooperative, Sums, 0, 0))
    with pytest.raises(ValueError, match="a pair"):
        TorchNet(policy_value_net(GAME, normed, 0, 0))


@pytest.mark.slow
def test_the_command_line_imports_a_net_only_when_told_to(tmp_path):
    (tmp_path / "flat.py").write_text(
        "import boardgym_agents\n"
        "from torch import nn\n"
        "open('imported', 'w').close()\n"
        "@boardgym_agents.register_net('flat')\n"
        "def flat(game):\n"
        "    return nn.Sequential(nn.Flatten(), nn.LazyLinear(game.num_actions))\n"
    )
    training = "train tictactoe dqn:net=flat --out run --games 20 --checkpoints 1 --import flat.py"
    assert run_cli(*training.split(), cwd=tmp_path).returncode == 0
    (tmp_path / "imported").unlink()
    match = ["match", "tictactoe", "run", "random", "--games", 2]
    refused = run_cli(*match, cwd=tmp_path)
    assert refused.returncode == 1 and refused.stderr.count("\n") == 1
    assert "--import" in refused.stderr and not (tmp_path / "imported").exists()
    assert run_cli(*match, "--import", "flat.py", cwd=tmp_path).returncode == 0
