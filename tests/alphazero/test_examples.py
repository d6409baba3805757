import numpy as np
import pytest
import torch

from boardgym import load_game
from boardgym_agents.alphazero import AlphaZeroConfig, AlphaZeroLearner
from boardgym_agents.alphazero.examples import Ends, Trajectories, example_columns
from boardgym_agents.alphazero.resignation import NEVER, Resignation
from boardgym_agents.learning import Setup
from support import decisions


def trajectories(boards, value_lambda):
    columns = example_columns(load_game("tictactoe"), state_size=3)
    return Trajectories(columns, boards, value_lambda, "cpu")


def add(pending, marks, values, is_exact=False):
    """One position on each board, whose state and policy are all its mark."""
    marks, everywhere = torch.tensor(marks)[:, None], torch.ones(len(marks), dtype=torch.bool)
    pending.make_room(1)
    columns = marks.repeat(1, 3), 0 * marks[:, 0], marks.repeat(1, 9), torch.tensor(values)
    pending.add(everywhere, *columns, everywhere & is_exact)


def end(pending, boards, result):
    values = torch.tensor([result, -result]).float().repeat(len(boards), 1)
    pending.end(torch.tensor(boards, dtype=torch.int64), Ends(values, 0 * values))


def targets(value_lambda, searched, result, exact=()):
    pending = trajectories(1, value_lambda)
    for ply, value in enumerate(searched):
        add(pending, [ply], [[float(value), -float(value)]], ply in exact)
        assert len(pending.release()["states"]) == 0
    end(pending, [0], result)
    return pending.release()["values"][:, 0].tolist()


def test_value_targets_are_lambda_returns():
    assert targets(1, [0.2, 0.4, 0.6], -1) == pytest.approx([-1, -1, -1])
    assert targets(0, [0.2, 0.4, 0.6], -1) == pytest.approx([0.2, 0.4, 0.6])
    assert targets(0.5, [0.2, 0.4, 0.6], -1) == pytest.approx([0.15, 0.1, -0.2])


def test_a_proven_value_is_not_spoiled_by_later_play():
    assert targets(1, [0.2, 1, 0.6], -1, exact=[1]) == pytest.approx([1, 1, -1])


def test_each_state_stays_with_its_targets_while_games_overlap():
    pending, rng, released = trajectories(5, 0), np.random.default_rng(0), []
    for ply in range(60):
        add(pending, [5 * ply + board for board in range(5)], [[0.0, 0.0]] * 5)
        end(pending, np.flatnonzero((rng.random(5) < 0.2) | (ply == 59)).tolist(), 0)
        examples = pending.release()
        assert (examples["states"][:, :1] == examples["policies"]).all()
        released += examples["states"][:, 0].tolist()
    assert sorted(released) == list(range(300))


def batch_of(position, best, count, symmetries):
    """Samples a replay of one position, which the first seat won, with its policy on `best`."""
    config = AlphaZeroConfig(width=8, symmetries=symmetries)
    learner = AlphaZeroLearner(Setup(position.game, seed=0), config)
    learner._boards.reset(position=position)
    states, values = torch.tensor(learner._boards.get_states()), torch.tensor([[1.0, -1.0]])
    policies = torch.zeros(1, position.game.num_actions)
    policies[0, learner._boards.observe(states).actions[0].tolist().index(best)] = 1
    row = {"states": states[:, :-1], "checksums": states[:, -1:], "policies": policies}
    learner._replay.add(**row, values=values, margins=values)
    return {name: column.numpy() for name, column in learner._sample(count).items()}


def test_examples_stay_true_under_every_symmetry():
    """The policy is all on a winning move, which must still win on the board that is shown."""
    position = load_game("tictactoe").position("XX./O../O.. X")
    batch = batch_of(position, position.parse_move("c1"), 200, symmetries=True)
    assert len(np.unique(batch["inputs"], axis=0)) == 8
    for inputs, actions, policies in zip(batch["inputs"], batch["legal"], batch["pi"], strict=True):
        planes = inputs.reshape(9, 2)
        assert not planes[actions].any()
        own = planes[:, 0].copy()
        own[actions[policies.argmax()]] = 1
        assert own.reshape(3, 3).all(axis=0).any() or own.reshape(3, 3).all(axis=1).any()


def test_values_are_presented_from_the_mover_on():
    game = load_game("dots_and_boxes:rows=2,cols=2")
    for position in decisions(game, 3):
        found = batch_of(position, position.legal_actions()[0], 1, symmetries=False)["z"]
        assert found.tolist() == [[1, -1] if position.player == 0 else [-1, 1]]


def overconfident_games(rng, count):
    """A player whose lowest value was v escapes with probability 1 + v, not half of it."""
    lows = rng.uniform(-1, 0, count)
    return np.stack([lows, rng.random(count) > 1 + lows], axis=1).astype(np.float32)


def test_false_resignations_stay_under_the_tolerance_on_later_games():
    rng, resignation = np.random.default_rng(0), Resignation(0.05)
    resignation.add(overconfident_games(rng, 500))
    assert resignation.threshold == NEVER
    rates = [
        resignation.add(overconfident_games(rng, 2000)).get("false_resignations") for _ in range(40)
    ]
    measured = [rate for rate in rates if rate is not None]
    assert len(measured) > 10
    assert 0.01 < np.mean(measured) < 0.05
