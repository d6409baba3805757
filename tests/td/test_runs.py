"""Runs of the two learners that share the value nets."""

import pytest

from boardgym import list_games, load_game
from boardgym_agents import make_agent, play_match, train
from boardgym_agents.nets.checkpoints import read_checkpoint

QUIET = {"evaluation_games": 0, "seed": 1}
LEARNERS = ["td", "value_mcts"]


def contents(folder):
    checkpoint = read_checkpoint(folder, with_state=True)
    tensors = checkpoint.model.tensors | checkpoint.state.tensors
    return {name: tensor.tobytes() for name, tensor in tensors.items()}, checkpoint.state.values


class CrashError(Exception):
    pass


def crash_late(status):
    if status.progress > 0.7:
        raise CrashError


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("spec", [*list_games(), "risk:players=4,map=small"])
def test_the_defaults_train_save_load_and_play(tmp_path, spec, learner):
    game = load_game(spec)
    if game.has_hidden_information:
        with pytest.raises(ValueError, match="hides a part; train ppo"):
            train(game, learner, tmp_path, games=2)
        return
    train(game, learner, tmp_path, games=2, checkpoints=1, **QUIET)
    options = {"simulations": 4} if learner == "value_mcts" else {}
    agents = [make_agent(learner, load=tmp_path, **options), *["random"] * (game.num_players - 1)]
    assert play_match(game, agents, 1, seed=0, workers=1).games == 1
    assert len(read_checkpoint(tmp_path, with_state=True).state.tensors["targets"]) > 4


@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("game", ["connect_four", "backgammon"])
def test_a_run_resumed_with_other_workers_ends_as_an_unbroken_one(tmp_path, game, learner):
    settings = {"games": 16, "checkpoints": 4, "opponents": ["self", "random"], **QUIET}
    settings |= {"replay": 150, "boards": 2, "workers": 1}
    train(game, learner, tmp_path / "whole", **settings)
    with pytest.raises(CrashError):
        train(game, learner, tmp_path / "broken", on_progress=crash_late, **settings)
    assert contents(tmp_path / "broken") != contents(tmp_path / "whole")
    train(game, learner, tmp_path / "broken", resume=True, workers=2)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


@pytest.mark.parametrize(
    ("game", "spec", "message"),
    [
        ("backgammon", "td:model=ntuple", "declares no n-tuples"),
        ("tictactoe", "td:phases=blended", "declares no phases"),
        ("tictactoe", "td:hidden=[0]", "width"),
        ("tictactoe", "td:hidden=[100000,100000]", "number of weights"),
        ("tictactoe", "td:lam=1.5", "lam"),
        ("tictactoe", "td:replay=10000000000000", "replay"),
        ("tictactoe", "value_mcts:decay=2", "decay"),
        ("tictactoe", "value_mcts:simulations=-1", "simulations"),
        ("tictactoe", "value_mcts:simulations=10000000000", "memory"),
    ],
)
def test_bad_options_are_refused_before_a_folder_is_made(tmp_path, game, spec, message):
    with pytest.raises(ValueError, match=message):
        train(game, spec, tmp_path / "run", games=1, **QUIET)
    assert not (tmp_path / "run").exists()


def test_a_run_takes_the_shape_of_the_shipped_net_unless_its_options_say_otherwise(tmp_path):
    with pytest.raises(ValueError, match=r"give the same options: .*hidden=\[256,32\]"):
        train("backgammon", "td:hidden=[128,32]", tmp_path, games=0, start_from="pretrained")
    train("backgammon", "td", tmp_path, games=0, start_from="pretrained", **QUIET)
    assert read_checkpoint(tmp_path).model.settings["shape"]["hidden"] == [256, 32]


def test_a_run_starts_only_from_a_net_of_its_own_shape(tmp_path):
    first, small = tmp_path / "first", "td:hidden=[7]"
    train("tictactoe", small, first, games=64, **QUIET)
    train("tictactoe", small, tmp_path / "same", games=0, start_from=first, **QUIET)
    found, wanted = (read_checkpoint(at).model.tensors for at in (tmp_path / "same", first))
    assert all((found[name] == layer).all() and layer.any() for name, layer in wanted.items())
    with pytest.raises(ValueError, match=r"another shape.*hidden=\[7\]"):
        train("tictactoe", "td", tmp_path / "other", games=1, start_from=first, **QUIET)
