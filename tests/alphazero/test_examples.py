import numpy as np
import pytest

from boardgym import load_game
from boardgym_agents.alphazero.examples import End, Trajectories, as_batch
from boardgym_agents.alphazero.resignation import NEVER, Resignation
from boardgym_agents.nets.inputs import InputWriter
from support import decisions


def targets(value_lambda, searched, result, exact=()):
    pending = Trajectories(value_lambda)
    for ply, value in enumerate(searched):
        values = np.array([[value, -value]], np.float32)
        is_exact = np.array([ply in exact])
        position = {"games": np.array([7]), "states": np.array([[ply]])}
        pending.add(**position, policies=np.ones((1, 1)), values=values, exact=is_exact)
        assert len(pending.release()["states"]) == 0
    pending.end(7, End(np.array([result, -result]), np.zeros(2)))
    return pending.release()["values"][:, 0]


def test_value_targets_are_lambda_returns():
    assert targets(1, [0.2, 0.4, 0.6], -1) == pytest.approx([-1, -1, -1])
    assert targets(0, [0.2, 0.4, 0.6], -1) == pytest.approx([0.2, 0.4, 0.6])
    assert targets(0.5, [0.2, 0.4, 0.6], -1) == pytest.approx([0.15, 0.1, -0.2])


def test_a_proven_value_is_not_spoiled_by_later_play():
    assert targets(1, [0.2, 1, 0.6], -1, exact=[1]) == pytest.approx([1, 1, -1])


def test_each_state_stays_with_its_targets_while_games_overlap():
    pending, rng, games, released = Trajectories(0), np.random.default_rng(0), np.arange(5), []
    for ply in range(60):
        marks = 5 * ply + np.arange(5)[:, None]
        pending.add(
            marks.repeat(3, axis=1), games=games.copy(), policies=marks,
            values=marks.repeat(2, axis=1).astype(np.float32), exact=np.zeros(5, bool),
        )  # fmt: skip
        for board in np.flatnonzero((rng.random(5) < 0.2) | (ply == 59)):
            pending.end(games[board], End(np.zeros(2), np.zeros(2)))
            games[board] += 5
        examples = pending.release()
        assert (examples["states"] == examples["policies"]).all()
        released += examples["states"][:, 0].tolist()
    assert sorted(released) == list(range(300))


def batch_of(position, policy, count, symmetries):
    values = np.array([[1, -1]], np.float32)
    row = {
        "states": position.words()[None],
        "policies": policy,
        "values": values,
        "margins": values,
    }
    examples = {name: column.repeat(count, axis=0) for name, column in row.items()}
    writer = InputWriter.allocate(position.game, False, symmetries)
    return as_batch(position.game, examples, writer, np.random.default_rng(0))


def test_examples_stay_true_under_every_symmetry():
    """The policy is all on a winning move, which must still win on the board that is shown."""
    game = load_game("tictactoe")
    position = game.position("XX./O../O.. X")
    policy = np.zeros((1, 9), np.float16)
    policy[0, list(position.legal_actions()).index(position.parse_move("c1"))] = 1
    batch = batch_of(position, policy, 200, symmetries=True)
    assert len(np.unique(batch.inputs, axis=0)) == 8
    for inputs, actions, policies in zip(batch.inputs, batch.actions, batch.policies, strict=True):
        planes = inputs.reshape(9, 2)
        assert not planes[actions].any()
        own = planes[:, 0].copy()
        own[actions[policies.argmax()]] = 1
        assert own.reshape(3, 3).all(axis=0).any() or own.reshape(3, 3).all(axis=1).any()


def test_values_are_presented_from_the_mover_on():
    game = load_game("dots_and_boxes:rows=2,cols=2")
    for position in decisions(game, 3):
        found = batch_of(position, np.zeros((1, 12)), 1, symmetries=False).values[0].tolist()
        assert found == ([1, -1] if position.player == 0 else [-1, 1])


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
