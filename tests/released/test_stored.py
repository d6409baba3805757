"""What users stored with the release opens whole, plays as it did, and resumes."""

import json
from functools import partial

import numpy as np
import pytest
from safetensors.numpy import load_file

import boardgym
from boardgym_agents import make_agent, train
from released import files, runs, shipped
from released.matches import position_after
from released.recording import STORED, assert_same, command, copy_of, recorded

START = boardgym.load_game("tictactoe").position()
STORED_RUNS = sorted(path.stem for path in (STORED / "runs").iterdir())
MORE_GAMES = 4


def after(moves):
    position = START
    for move in moves.split():
        position = position.child(position.parse_move(move))
    return position


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def read_metrics(folder):
    return list(map(json.loads, (folder / "metrics.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("case", files.CASES)
def test_file(case):
    assert_same(files.CASES[case](), recorded("files")[case])


@pytest.mark.parametrize("case", runs.CASES)
def test_run_plays(case):
    assert_same(runs.CASES[case](), recorded("runs")[case])


@pytest.mark.parametrize("name", recorded("shipped"))
def test_shipped_weights(name):
    expected = recorded("shipped")[name]
    assert shipped.checksum(name) == expected["weights"], (
        f"{name} is not the released weights. If they were replaced or removed on purpose, "
        "delete their line from tests/released/recorded/shipped.json."
    )
    assert_same(shipped.thoughts(name), expected)


def test_an_exact_qlearning_table_still_finds_its_entries():
    """The centre is the only reply to a corner that draws."""
    found = make_agent(STORED / "runs/qlearning-exact").analyse(after("a1"))
    values = {move.action: move.value for move in found.moves}
    assert values.pop(START.parse_move("b2")) == 0
    assert list(values.values()) == [-1] * 7


def test_a_dqn_net_gives_the_values_that_its_tensors_imply():
    folder, position = STORED / "runs/dqn-one_layer", after("a1 b3 c1")
    tensors = load_file(next(folder.glob("weights-*")))

    def layer(index, signal):
        return tensors[f"0.linears.{index}.weight"] @ signal + tensors[f"0.linears.{index}.bias"]

    out = layer(1, np.maximum(layer(0, position.observation(1).ravel()), 0))
    advantages = out[position.legal_actions()]
    assert advantages.std() > 1e-3
    found = [move.value for move in make_agent(folder).analyse(position).moves]
    assert found == pytest.approx(out[-1] + advantages - advantages.mean(), abs=1e-6)


def spec_of(learner):
    """It names every option that had a value in the release."""
    options = {key: value for key, value in learner["options"].items() if value is not None}
    written = ",".join(f"{key}={json.dumps(value)}" for key, value in options.items())
    return f"{learner['name']}:{written}".replace('"', "")


def members(folder):
    """The folder of each learner in a run."""
    return sorted(checkpoint.parent for checkpoint in folder.rglob("checkpoint.json"))


def weights(folder):
    """For `td`, whose tiny runs have barely any opinion of an opening yet."""
    tensors = load_file(next(folder.glob("weights-*")))
    return np.concatenate([tensors[name].ravel() for name in sorted(tensors)])


def opinions(folder, game):
    """Priors, or else values, in a few positions and without search."""
    searches = read_json(folder / "checkpoint.json")["agent"] in ("alphazero", "value_mcts")
    agent = make_agent(f"{folder}:simulations=0" if searches else folder, seed=0)
    plies = range(0, 60, 3) if game.startswith("risk") else range(4 if game == runs.KUHN else 5)
    analyses = filter(None, (agent.analyse(position_after(game, ply)) for ply in plies))
    return np.array([m.prior or m.value or 0 for found in analyses for m in found.moves])


@pytest.mark.parametrize("name", STORED_RUNS)
def test_run_resumes(name, tmp_path):
    stored, resumed = (copy_of(f"runs/{name}", tmp_path / use) for use in ("stored", "resumed"))
    run, fresh = read_json(stored / "run.json"), tmp_path / "fresh"
    played = (read_json(each / "checkpoint.json")["run"]["games"] for each in members(stored))
    game, games = run["game"], max(played) + MORE_GAMES
    names = [learner["name"] for learner in run["learners"]]

    train(game, names, resumed, resume=True, games=games)

    assert_same(read_json(resumed / "run.json")["learners"], run["learners"])
    specs = list(map(spec_of, run["learners"]))
    train(game, specs, fresh, games=MORE_GAMES, seed=run["plan"]["seed"], evaluation_games=0)
    for new, old in zip(read_json(fresh / "run.json")["learners"], run["learners"], strict=True):
        assert_same(new["options"], old["options"])
    for old, new, other in zip(*map(members, (stored, resumed, fresh)), strict=True):
        before, now = (read_json(folder / "checkpoint.json")["run"] for folder in (old, new))
        assert games <= now["games"] < games + MORE_GAMES
        assert now["step"] > before["step"]
        rows = read_metrics(old)
        assert read_metrics(new)[: len(rows)] == rows
        assert min(row["games"] for row in read_metrics(new)[len(rows) :]) > before["games"]
        # Had it lost its weights, it would be no nearer to its old self than a new run is.
        view = weights if name.startswith("td") else partial(opinions, game=game)
        drift, distance = (np.linalg.norm(view(folder) - view(old)) for folder in (new, other))
        assert drift < 0.8 * distance


def test_runs_plot(tmp_path):
    names = ["qlearning-exact", "dqn-kinds", "td-mlp", "alphazero-gate", "value_mcts-mlp", "league"]
    picture = tmp_path / "curves.svg"
    command("plot", *(copy_of(f"runs/{name}", tmp_path) for name in names), "--out", picture)
    assert [name for name in names if name not in picture.read_text(encoding="utf-8")] == []
