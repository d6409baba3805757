"""What `td` learns from, on 2×2 dots and boxes, where a closed box keeps the mover."""

import itertools

import numpy as np
import pytest

from boardgym import load_game
from boardgym_agents import make_agent, train
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.nets.value.model import ValueModel
from boardgym_agents.td import learner as td
from td.oracles import (
    SMALL_DOTS,
    ExactDots,
    exact_value,
    examples_of,
    minimax_values,
    new_learner,
    random_net,
    valuer,
)


def examples_under_exact_values(monkeypatch, opponent=None, **options):
    monkeypatch.setattr(td, "NetEvaluator", ExactDots)
    learner = new_learner(td.TDLearner, SMALL_DOTS, boards=200, **options)
    learner.learn(200, 0.0, opponent)
    return examples_of(learner)


def count_wrong(examples):
    return sum(abs(target - exact_value(at, player)) > 1e-9 for at, player, target, _ in examples)


@pytest.mark.parametrize(
    "options",
    [
        {"lam": 0.0, "epsilon": 1.0},
        {"lam": 0.7, "epsilon": 0.5, "cut_traces": True},
        {"lam": 1.0, "epsilon": 0.0},
    ],
    ids=str,
)
def test_exact_values_are_their_own_targets(monkeypatch, options):
    """They would not be if an illegal move counted: the stand-in values those at 1000."""
    examples = examples_under_exact_values(monkeypatch, **options)
    assert count_wrong(examples) == 0
    assert {(player, round(target)) for _, player, target, _ in examples} >= {(0, 1), (1, -1)}
    movers = [position.player for position, *_ in examples]
    assert sum(a == b for a, b in itertools.pairwise(movers)) > 100


def test_targets_are_exact_against_a_perfect_opponent_too(monkeypatch):
    solver = make_agent("solver")
    examples = examples_under_exact_values(monkeypatch, solver, epsilon=0.5, cut_traces=True)
    assert len(examples) > 1000
    assert count_wrong(examples) == 0


def test_uncut_traces_carry_exploring_moves_into_the_targets(monkeypatch):
    assert count_wrong(examples_under_exact_values(monkeypatch, lam=0.7, epsilon=0.5)) > 100


@pytest.mark.parametrize("lam", [0.0, 0.7, 1.0])
@pytest.mark.parametrize("game", [SMALL_DOTS, "risk:map=small,players=3,max_turns=2"])
def test_a_target_is_the_weighted_mean_of_the_n_step_returns(game, lam):
    net = random_net(game)
    learner = new_learner(td.TDLearner, game, lam=lam, epsilon=0.0)
    learner.start_from(net.stored("td"))
    learner.learn(1, 0.0, None)
    examples, value = examples_of(learner)[::-1], valuer(net)
    players = net.game.num_players
    tracks = np.array_split(np.arange(len(examples)), 1 if players == 2 else players)
    for track in tracks:
        steps = [examples[index] for index in track]
        _, last_player, result, _ = steps[-1]
        assert result in (-1, -0.5, 0, 1)
        for now, (_, player, target, _) in enumerate(steps):
            later = [value(position, player) for position, *_ in steps[now + 1 :]]
            wanted = (1 - lam) * sum(lam**n * guess for n, guess in enumerate(later))
            wanted += lam ** len(later) * (result if player == last_player else -result)
            assert target == pytest.approx(wanted, abs=1e-6)


def test_schedules_run_from_their_first_values_to_their_last():
    options = {"epsilon": 0.5, "final_epsilon": 0.1, "first_lam": 1.0, "lam": 0.4}
    learner = new_learner(td.TDLearner, SMALL_DOTS, **options)
    found = [learner.learn(1, progress, None).metrics for progress in (0, 0.05, 0.5, 1)]
    assert [row["epsilon"] for row in found] == pytest.approx([0.5, 0.48, 0.3, 0.1])
    assert [row["lam"] for row in found] == pytest.approx([1, 0.7, 0.4, 0.4])


@pytest.mark.parametrize(
    ("game", "net"), [("tictactoe", "model=ntuple"), ("dots_and_boxes:rows=1,cols=2", "model=mlp")]
)
def test_training_finds_the_minimax_values(tmp_path, game, net):
    spec = f"td:{net},epsilon=0.9,final_epsilon=0.9,cut_traces=true,learning_rate=0.01"
    train(game, spec, tmp_path, games=20_000, seed=0, evaluation_games=0, checkpoints=1)
    agent, exact = make_agent(str(tmp_path), seed=0), minimax_values(game)
    value = valuer(ValueModel.from_stored(read_checkpoint(tmp_path).model, load_game(game)))
    positions = [position for position in exact if not position.is_over]
    assert np.mean([abs(value(position, 0) - exact[position]) for position in positions]) < 0.1
    assert np.mean([exact[at.child(agent.choose(at))] == exact[at] for at in positions]) > 0.95
