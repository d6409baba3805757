from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import boardgym
from boardgym_agents import make_agent, train
from boardgym_agents.arena.exploitability import exploitability, respond_to
from boardgym_agents.cfr.learner import CFRConfig, CFRLearner
from boardgym_agents.learning.learner import Setup
from boardgym_agents.nets.checkpoints import read_checkpoint
from support import pyspiel

QUIET = {"seed": 0, "evaluation_games": 0}


def trained(spec, iterations, **options):
    learner = CFRLearner(Setup(boardgym.load_game(spec), 0), CFRConfig(**options))
    while iterations:
        report = learner.learn(iterations, 0.0, None)
        iterations -= report.games
    return learner, report.metrics


@pytest.mark.parametrize(
    ("spec", "states"), [("kuhn_poker", 12), ("leduc_poker", 936), ("liars_dice", 24_576)]
)
def test_the_published_numbers_of_information_states(spec, states):
    assert trained(spec, 1)[1]["information_states"] == states


@pytest.mark.parametrize(
    ("spec", "peer_spec"),
    [("leduc_poker", "leduc_poker"), ("kuhn_poker:players=3", "kuhn_poker(players=3)")],
)
def test_cfr_plus_follows_open_spiels(spec, peer_spec):
    peer = pyspiel.load_game(peer_spec)
    solver = pyspiel.CFRPlusSolver(peer)
    for _ in range(8):
        solver.evaluate_and_update_policy()
    theirs = pyspiel.exploitability(peer, solver.average_policy())
    assert trained(spec, 8, method="plus")[1]["exploitability"] == pytest.approx(theirs, rel=1e-5)


def test_discounted_cfr_follows_open_spiels():
    discounted_cfr = pytest.importorskip("open_spiel.python.algorithms.discounted_cfr")
    peer_measure = pytest.importorskip("open_spiel.python.algorithms.exploitability")

    peer = pyspiel.load_game("kuhn_poker")
    solver = discounted_cfr.DCFRSolver(peer)
    for _ in range(20):
        solver.evaluate_and_update_policy()
    theirs = peer_measure.exploitability(peer, solver.average_policy())
    assert trained("kuhn_poker", 20)[1]["exploitability"] == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize(
    ("spec", "most"), [("kuhn_poker", 0.01), ("leduc_poker", 0.12), ("dark_hex:size=2", 0.001)]
)
def test_sampling_converges(spec, most):
    learner, metrics = trained(spec, 100_000, method="sampling")
    assert metrics["exploitability"] < most
    assert exploitability(spec, learner.agent()) == pytest.approx(metrics["exploitability"])


@pytest.mark.parametrize(
    ("spec", "most", "value"),
    [
        ("kuhn_poker", 1e-6, -1 / 18),
        ("leduc_poker", 1e-6, -0.085606),
        ("liars_dice", 1e-6, -0.027132),
    ],
)
def test_the_shipped_tables_are_near_equilibrium(spec, most, value):
    found = respond_to(spec, "cfr", 0, 0, 2048)
    assert found.exploitability < most
    assert found.values[0] == pytest.approx(value, abs=2 * most + 1e-6)


@pytest.mark.parametrize(
    ("method", "iterations"), [("discounted", 60), ("plus", 100), ("sampling", 10_000)]
)
def test_it_converges_with_perfect_information(method, iterations):
    learner, metrics = trained("tictactoe", iterations, method=method)
    assert metrics["exploitability"] < 0.01
    assert metrics["information_states"] <= 4520  # positions, however many paths lead to each
    assert exploitability("tictactoe", learner.agent()) == pytest.approx(metrics["exploitability"])


def test_moves_are_drawn_by_their_probabilities():
    agent = trained("kuhn_poker", 2000)[0].agent()
    agent.reset(0)
    position = boardgym.load_game("kuhn_poker").position("K J check")
    # In every equilibrium, the second player bluffs a third of the time with a jack.
    assert agent.action_probabilities(position) == pytest.approx({0: 2 / 3, 1: 1 / 3}, abs=0.01)
    assert Counter(agent.choose(position) for _ in range(900))[1] == pytest.approx(300, abs=45)
    assert agent.analyse(position).moves[1].prior == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize("method", ["discounted", "sampling"])
def test_a_resumed_run_equals_an_unbroken_one(method, tmp_path):
    spec, settings = f"cfr:method={method}", {"checkpoints": 1, **QUIET}
    whole = train("leduc_poker", spec, tmp_path / "whole", games=60, **settings)
    train("leduc_poker", spec, tmp_path / "parts", games=25, **settings)
    resumed = train("leduc_poker", spec, tmp_path / "parts", games=60, resume=True)
    assert resumed.metrics == whole.metrics
    first, second = (read_checkpoint(tmp_path / name).model.tensors for name in ("whole", "parts"))
    assert all(np.array_equal(first[name], second[name]) for name in first)


def test_a_full_table_stops_the_run_which_resumes_with_more_memory(tmp_path):
    settings = {"games": 100, "checkpoints": 20, **QUIET}
    with pytest.raises(ValueError, match="resume the run with a higher memory_mb"):
        train("leduc_poker", "cfr:method=sampling,memory_mb=0.04", tmp_path, **settings)
    assert read_checkpoint(tmp_path).run["games"] > 0
    assert train("leduc_poker", "cfr:memory_mb=1", tmp_path, resume=True).games == 100


def test_sampling_is_the_default_where_the_tree_is_too_large(tmp_path):
    status = train("dark_hex", "cfr", tmp_path, games=20, checkpoints=1, **QUIET)
    assert status.metrics["information_states"] > 1000


@pytest.mark.parametrize(
    ("game", "spec", "cause"),
    [
        ("texas_holdem", "cfr", "table for texas_holdem does not fit"),
        ("dark_hex:size=11", "cfr", "table .* does not fit"),
        ("liars_dice:dice=5", "cfr", "table .* does not fit"),
        ("dark_hex", "cfr:method=plus", "tree .* does not fit .* method=sampling"),
        ("connect_four", "cfr", "table for connect_four does not fit"),
    ],
)
def test_refusals_leave_no_folder(game, spec, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        train(game, spec, tmp_path / "run", games=1)
    assert not (tmp_path / "run").exists()


def test_an_untrained_table_plays_uniformly():
    learner = CFRLearner(Setup(boardgym.load_game("kuhn_poker"), 0), CFRConfig(method="sampling"))
    assert exploitability("kuhn_poker", learner.agent()) == pytest.approx(11 / 24)


@pytest.mark.parametrize("name", ["keys", "counts", "probabilities"])
def test_a_damaged_table_is_refused(name):
    model = trained("kuhn_poker", 5)[0].model()
    damaged = replace(model, tensors=model.tensors | {name: -model.tensors[name]})
    with pytest.raises(ValueError, match="is damaged"):
        make_agent("cfr", load=damaged).prepare(boardgym.load_game("kuhn_poker"))
