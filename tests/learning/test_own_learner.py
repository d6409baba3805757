"""A user's learner gets all that ours get."""

import importlib
import runpy
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import torch

import boardgym
import boardgym_agents
from boardgym_agents import Learner, make_agent, play_match, register_learner, train
from boardgym_agents.experiments.folders import read_run
from boardgym_agents.learning import Replay, Report, Setup
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.ppo import PPOConfig, PPOLearner

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_learner.py"
QUIET = {"seed": 0, "evaluation_games": 0}
pytestmark = pytest.mark.usefixtures("clean_registry")


def contents(folder):
    found = read_checkpoint(folder, with_state=True)
    tensors = found.model.tensors | found.state.tensors
    return {name: tensor.tobytes() for name, tensor in tensors.items()}, found.state.values


def crash_after(games):
    def listener(status):
        if status.games > games:
            raise InterruptedError

    return listener


def test_the_example_learns_and_its_folder_is_an_agent(tmp_path):
    assert len(EXAMPLE.read_text().splitlines()) <= 80
    runpy.run_path(str(EXAMPLE))
    status = train("tictactoe", "reinforce:width=64", tmp_path, games=12_000, **QUIET)
    assert 5 * 12_000 <= status.env_steps <= 9 * 12_000
    before = torch.get_rng_state()
    assert play_match("tictactoe", [tmp_path, "random"], 400, seed=0).agents[0].score > 0.85
    assert torch.equal(before, torch.get_rng_state())
    start = boardgym.load_game("tictactoe").position()
    assert (
        len({make_agent(f"{tmp_path}:temperature=9", seed=s).choose(start) for s in range(9)}) > 1
    )
    with pytest.raises(ValueError, match="boards must be at least 1"):
        train("tictactoe", "reinforce:boards=0", tmp_path / "other", games=1)


def test_the_example_resumes_exactly_and_joins_a_league(tmp_path):
    runpy.run_path(str(EXAMPLE))
    specs, settings = ["reinforce:width=8", "qlearning"], {"games": 80, "rounds": 2} | QUIET
    train("tictactoe", specs, tmp_path / "whole", **settings)
    with pytest.raises(InterruptedError):
        train("tictactoe", specs, tmp_path / "broken", **settings, on_progress=crash_after(50))
    train("tictactoe", ["reinforce", "qlearning"], tmp_path / "broken", resume=True)
    assert contents(tmp_path / "whole/reinforce") == contents(tmp_path / "broken/reinforce")


def test_each_kind_of_attribute_is_saved(tmp_path):
    @register_learner("hoarder")
    class Hoarder(Learner):
        def __init__(self, setup, config):
            super().__init__(setup, config)
            self.net = torch.nn.Linear(1, 1)
            self.count, self.best, self.is_warm = 0, -np.inf, False
            self.rng, self.table = np.random.default_rng(setup.seed), np.zeros(2)
            self.weight = torch.zeros((), requires_grad=True)
            self.optimiser = torch.optim.SGD([self.weight], 0.1, 0.9)
            self.replay = Replay(3, self.device, numbers=((), np.float32))

        def learn(self, games, progress, opponent):
            self.count, self.is_warm = self.count + self.is_warm, True
            self.best, self.table = max(self.best, self.rng.random()), self.table + progress
            self.replay.add(numbers=torch.rand(1))
            self.weight.grad = torch.rand(())
            self.optimiser.step()
            return Report(1)

    settings = {"games": 6, "checkpoints": 6} | QUIET
    train("tictactoe", "hoarder", tmp_path / "whole", **settings)
    with pytest.raises(InterruptedError):
        train("tictactoe", "hoarder", tmp_path / "broken", **settings, on_progress=crash_after(4))
    train("tictactoe", "hoarder", tmp_path / "broken", resume=True)
    tensors, values = contents(tmp_path / "broken")
    assert (tensors, values) == contents(tmp_path / "whole")
    assert {"best", "table", "weight", "replay.numbers"} < tensors.keys() and values["count"] == 5


def test_a_subclass_keeps_the_defaults_and_the_agent_and_changes_a_loss(tmp_path):
    @dataclass(frozen=True)
    class Config(PPOConfig):
        scale: float = 0.0

    @register_learner("no_policy")
    class NoPolicy(PPOLearner):
        def policy_loss(self, ratio, advantages):
            return self.config.scale * super().policy_loss(ratio, advantages)

    NoPolicy.Config = Config
    game = boardgym.load_game("connect_four")
    assert NoPolicy.defaults(Setup(game, 0))["gae_lambda"] == 0.5
    for scale in (0, 1):
        spec = f"no_policy:width=8,entropy_weight=0,final_entropy_weight=0,scale={scale}"
        train(game, spec, tmp_path / str(scale), games=20, **QUIET)
        model = read_checkpoint(tmp_path / str(scale)).model
        assert (model.agent, model.tensors["head.weight"][:7].any()) == ("ppo", scale)
    assert read_run(tmp_path / "1")["learners"][0]["options"]["discount"] == 0.99
    assert train(game, "no_policy", tmp_path / "1", games=30, resume=True).games == 30


@pytest.mark.parametrize(
    ("name", "options"),
    [("dqn", "hidden=[8]"), ("ppo", "width=8"), ("alphazero", "width=8,simulations=4")],
)
@pytest.mark.parametrize("game", ["tictactoe", "connect_four"])
def test_a_copied_folder_trains_as_the_original(tmp_path, monkeypatch, name, options, game):
    original, package = Path(boardgym_agents.__file__).with_name(name), f"my_{name}_{game}"
    shutil.copytree(original, tmp_path / package)
    assert not any(f"boardgym_agents.{name}" in f.read_text() for f in original.glob("*.py"))
    monkeypatch.syspath_prepend(tmp_path)
    copied = vars(importlib.import_module(package))
    register_learner("mine")(next(kind for key, kind in copied.items() if key.endswith("Learner")))
    for learner in (name, "mine"):
        train(game, f"{learner}:{options}", tmp_path / learner, games=40, **QUIET)
    assert contents(tmp_path / "mine") == contents(tmp_path / name)


def test_mistakes_are_named(tmp_path):
    class Bare(Learner):
        def learn(self, games, progress, opponent):
            return None

    with pytest.raises(ValueError, match="'mcts' is taken"):
        register_learner("mcts")(Bare)
    with pytest.raises(TypeError, match="subclass of Learner"):
        register_learner("bare")(dict)
    register_learner("bare")(Bare)
    with pytest.raises(ValueError, match=r"Bare must set self\.net"):
        train("tictactoe", "bare", tmp_path / "run", games=1)
    assert not (tmp_path / "run").exists()
    Bare.net = torch.nn.Linear(2, 1)
    with pytest.raises(ValueError, match="a number for each action"):
        train("tictactoe", "bare", tmp_path / "run", games=1)
    with pytest.raises(ValueError, match="must return a Report"):
        train("tictactoe", "bare", tmp_path / "run", games=1, overwrite=True, **QUIET)
