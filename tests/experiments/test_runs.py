import json
import math
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from boardgym_agents import make_agent, play_match, rate, train
from boardgym_agents.apps.cli.commands.train import _checkpoint_line
from boardgym_agents.experiments.folders import read_run
from boardgym_agents.experiments.loop import torch_seeded
from boardgym_agents.experiments.metrics import read_metrics
from boardgym_agents.learning.learner import Report, Setup
from boardgym_agents.nets import checkpoints as stored_checkpoints
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.qlearning.learner import QLearner
from support import run_cli

QUIET = {"evaluation_games": 0, "seed": 1}


def quick(folder, agent="qlearning", game="tictactoe", **settings):
    return train(game, agent, folder, **{"games": 200, "checkpoints": 2} | QUIET | settings)


def contents(folder):
    checkpoint = read_checkpoint(folder, with_state=True)
    tensors = checkpoint.model.tensors | checkpoint.state.tensors
    return {name: tensor.tobytes() for name, tensor in tensors.items()}, checkpoint.state.values


class CrashError(Exception):
    pass


def crash_after(games):
    def listener(status):
        if status.games >= games:
            raise CrashError

    return listener


@pytest.mark.parametrize(
    ("game", "agent", "games"),
    [
        ("tictactoe", "qlearning:exploration=boltzmann", 1600),
        ("connect_four", "qlearning:memory_mb=0.02", 800),
        ("tictactoe", "dqn:replay=150,boards=8,target_interval=7,batch_size=32", 96),
        ("risk:map=small,max_turns=4", "dqn:boards=4", 32),
    ],
)
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, game, agent, games):
    settings = {"games": games, "checkpoints": 4, "opponents": ["self", "random"]}
    quick(tmp_path / "whole", agent, game, **settings)
    with pytest.raises(CrashError):
        quick(tmp_path / "broken", agent, game, **settings, on_progress=crash_after(games * 0.7))
    assert games * 0.5 <= read_checkpoint(tmp_path / "broken").run["games"] < games * 0.7
    train(game, agent.partition(":")[0], tmp_path / "broken", resume=True)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")
    whole, broken = (
        [(row["games"], row["metrics"]) for row in read_metrics(tmp_path / name)]
        for name in ("whole", "broken")
    )
    assert whole == broken


@pytest.mark.parametrize(
    "agent",
    [
        "qlearning",
        "dqn:hidden=[8]",
        "ppo:width=8",
        "td:hidden=[8]",
        "value_mcts:hidden=[8],simulations=2",
        "nnue:width=16,nodes=5,workers=1,replay=999",
        "cfr:method=sampling",
        ["qlearning", "dqn:hidden=[8]"],
    ],
    ids=str,
)
def test_checkpoints_never_change_what_is_learned(tmp_path, agent):
    game, found = "kuhn_poker" if "cfr" in agent else "tictactoe", []
    for checkpoints in (1, 10, 37):
        folder = tmp_path / str(checkpoints)
        settings = {"checkpoints": checkpoints, "evaluation_games": 2 * (checkpoints == 10)}
        quick(folder, agent, game, games=60, **settings)
        found.append([contents(path.parent) for path in sorted(folder.rglob("checkpoint.json"))])
        if checkpoints == 10 and isinstance(agent, str):
            scored = [row["games"] for row in read_metrics(folder) if row["kind"] == "evaluation"]
            assert scored == list(range(0, 61, 6))
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize(
    "agent", ["qlearning", "ppo:width=8", "td", "value_mcts:simulations=2", "nnue:nodes=5"]
)
def test_moves_are_counted_and_are_a_budget(tmp_path, agent):
    """Every game of these boxes has 7 moves, though a turn may have several."""
    settings = {"games": None, "env_steps": 300, "opponents": ["self", "random"]}
    status = quick(tmp_path, agent, "dots_and_boxes:rows=1,cols=2", **settings)
    assert 300 <= status.env_steps == 7 * status.games < 330
    assert read_metrics(tmp_path)[-1]["env_steps"] == status.env_steps


def test_a_budget_of_cpu_time_leaves_out_the_waiting(tmp_path, monkeypatch):
    learn = QLearner.learn

    def slowly(*arguments):
        time.sleep(0.05)
        return learn(*arguments)

    monkeypatch.setattr(QLearner, "learn", slowly)
    status = quick(tmp_path, games=None, cpu_minutes=0.002)
    assert status.progress == 1 and 0.12 <= status.cpu_seconds < status.seconds


def test_a_rating_can_be_of_a_weaker_setting(tmp_path):
    settings = {"games": 3000, "checkpoints": 1, "rate": True, "rate_margin": 80}
    with pytest.raises(ValueError, match="epsilom"):
        quick(tmp_path, rate_with="qlearning:epsilom=1", **settings)
    status = quick(tmp_path, rate_with=["dqn:epsilon=0", "qlearning:epsilon=1"], **settings)
    trained = rate("tictactoe", tmp_path, margin=80, seed=0)
    assert status.rating.interval[1] < trained.interval[0]


def test_kept_checkpoints_are_agents_until_the_run_is_replaced(tmp_path):
    quick(tmp_path, keep_checkpoints=True)
    kept = [read_checkpoint(tmp_path / "checkpoints" / games) for games in ("0", "100", "200")]
    sizes = [len(each.model.tensors["keys"]) for each in (*kept, read_checkpoint(tmp_path))]
    assert 0 == sizes[0] < sizes[1] < sizes[2] == sizes[3]
    assert play_match("tictactoe", [tmp_path / "checkpoints" / "100", tmp_path], 2).games == 2
    quick(tmp_path, overwrite=True)
    assert not (tmp_path / "checkpoints").exists()


def test_the_log_says_at_which_settings_it_scored(tmp_path):
    status = quick(tmp_path, "nnue:nodes=5", games=0, evaluation_games=2)
    assert read_metrics(tmp_path)[0]["settings"] == {"nodes": 2000}
    assert "scored with nodes=2000" in _checkpoint_line(status)


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("text", ['{"version": 1, "loss": 0.5}\n', "one line"])
@pytest.mark.parametrize("name", ["metrics.jsonl", "run.json", "checkpoint.json"])
def test_a_file_that_no_run_wrote_is_never_replaced(tmp_path, name, text, overwrite):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=f"{name} is in the way"):
        quick(tmp_path, overwrite=overwrite)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, text)]


def test_overwriting_spares_the_users_tensorboard_and_checkpoints(tmp_path):
    names = "tensorboard/events.out.tfevents.1700000000.host.12.0", "checkpoints/5/checkpoint.json"
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        quick(tmp_path, overwrite=True)
    assert [(tmp_path / name).read_text() for name in names] == ["mine"] * 2
    assert len(list((tmp_path / "tensorboard").iterdir())) == 2


def test_the_drafts_of_a_killed_run_go_when_it_resumes(tmp_path):
    quick(tmp_path)
    before = sorted(path.name.partition("-")[0] for path in tmp_path.iterdir())
    (tmp_path / ".boardgym-drafts").mkdir()
    (tmp_path / ".boardgym-drafts" / ".tmpA1b2C3").write_bytes(b"half")
    quick(tmp_path, games=400, resume=True)
    assert sorted(path.name.partition("-")[0] for path in tmp_path.iterdir()) == before


def test_the_seed_fixes_the_generator_of_an_accelerator(monkeypatch):
    import torch

    from boardgym_agents.nets import torch_state

    own, generator = torch.Generator(), torch.Generator
    module = SimpleNamespace(
        get_rng_state=lambda device: own.get_state(),
        set_rng_state=lambda state, device: own.set_state(state),
    )
    monkeypatch.setattr(torch_state, "find_device", torch.device)
    monkeypatch.setattr(torch_state.torch, "get_device_module", lambda device: module)
    monkeypatch.setattr(torch_state.torch, "Generator", lambda device: generator())
    before, draws = own.get_state(), []
    for seed in (1, 1, 2):
        with torch_seeded(Setup(None, seed, "cuda"), 0):
            draws.append(torch.rand((), generator=own).item())
    assert draws[0] == draws[1] != draws[2] and torch.equal(own.get_state(), before)


def test_the_seed_decides_the_run(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        quick(tmp_path / name, seed=seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_a_finished_run_can_be_given_more_games(tmp_path):
    quick(tmp_path)
    assert train("tictactoe", "qlearning", tmp_path, resume=True).games == 200
    assert train("tictactoe", "qlearning", tmp_path, resume=True, games=333).games == 333


def test_minutes_are_a_budget(tmp_path):
    result = quick(tmp_path, games=None, minutes=0.002)
    assert result.seconds >= 0.12 and result.games > 0 and result.progress == 1


def test_a_run_is_never_overwritten_unasked(tmp_path):
    quick(tmp_path)
    before = contents(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="already holds a run"):
        quick(tmp_path, seed=2)
    with pytest.raises(ValueError, match="epsilon"):
        quick(tmp_path, "qlearning:epsilon=7", overwrite=True)
    assert contents(tmp_path) == before
    quick(tmp_path, games=50, overwrite=True)
    assert max(row["games"] for row in read_metrics(tmp_path)) == 50
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert len(list(tmp_path.glob("*.safetensors"))) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"game": "connect_four"}, "not of qlearning on connect_four"),
        ({"agent": "dqn"}, "not of dqn"),
        ({"agent": "qlearning:epsilon=0.123"}, "cannot resume with 0.123"),
        ({"seed": 5}, "started with seed 1"),
        ({"overwrite": True}, "not both"),
    ],
)
def test_resuming_something_else_is_refused(tmp_path, change, message):
    quick(tmp_path)
    with pytest.raises(ValueError, match=message):
        quick(tmp_path, resume=True, **change)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"games": None}, "how long"),
        ({"games": -1}, "games must be"),
        ({"minutes": math.nan}, "minutes must be"),
        ({"agent": "mcts"}, "unknown learner 'mcts'"),
        ({"agent": []}, "number of learners"),
        ({"epsilonn": 1}, "did you mean 'epsilon'"),
        ({"opponents": ["nobody"]}, "unknown agent 'nobody'"),
        ({"evaluate": "greedy:heuristic=luck"}, "heuristic 'luck'"),
        ({"agent": "dqn", "device": "abacus"}, "device 'abacus'"),
        ({"agent": "dqn:hidden=[16000,16000,16000]"}, "number of weights must be"),
        ({"agent": "dqn:replay=900000000"}, "to fit in memory, replay must be"),
        ({"agent": "dqn:kinds=[attack]"}, "kind of decision 'attack'"),
        ({"agent": "dqn:minimax=true", "game": "risk:players=3"}, "two players"),
        ({"resume": True}, "holds no run"),
        ({"start_from": "nowhere"}, "no such folder"),
    ],
)
def test_bad_settings_are_refused_before_a_folder_is_made(tmp_path, settings, message):
    with pytest.raises(ValueError, match=message):
        quick(tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_arguments_override_the_spec_which_overrides_the_config(tmp_path, encoding):
    lines = ["games = 30", "opponents = ['greedy']", "boards = 3", "[qlearning]", "discount = 0.5"]
    config = tmp_path / "config.toml"
    config.write_text("\r\n".join([*lines, "epsilon = 0.5", "temperature = 5"]), encoding)
    spec = "qlearning:epsilon=0.6,temperature=6"
    assert train("tictactoe", spec, tmp_path, config=config, temperature=7, **QUIET).games == 30
    run = read_run(tmp_path)
    assert run["plan"]["opponents"] == ["greedy"]
    wanted = {"boards": 3, "discount": 0.5, "epsilon": 0.6, "temperature": 7}
    assert run["learners"][0]["given"] == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("games = ", "not valid TOML"),
        ("[dqm]\nhidden = [3]", "did you mean 'dqn'"),
        ("a" + ".a" * 20_000 + " = 1", "32 parts at most"),
        ("[a" + """ . "\\"." .'b'""" * 5000 + "]", "32 parts at most"),
        ("x = {a" + ".1" * 20_000 + " = 1}", "32 parts at most"),
    ],
    ids=range(5),
)
def test_a_bad_config_is_named(tmp_path, text, message):
    (tmp_path / "config.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        quick(tmp_path, config=tmp_path / "config.toml")


@pytest.mark.parametrize("agent", ["qlearning", "dqn"])
def test_a_run_can_start_from_the_weights_of_another(tmp_path, agent):
    quick(tmp_path / "first", agent)
    quick(tmp_path / "second", agent, games=0, seed=2, start_from=tmp_path / "first")
    first, second = (read_checkpoint(tmp_path / n).model.tensors for n in ("first", "second"))
    assert all(np.array_equal(first[name], second[name]) for name in first)


def test_a_loss_that_is_not_a_number_stops_the_run_and_keeps_the_checkpoint(tmp_path, monkeypatch):
    learn = QLearner.learn

    def failing(self, games, progress, opponent):
        return Report(1, {"loss": math.nan}) if progress >= 0.5 else learn(self, games, 0, opponent)

    monkeypatch.setattr(QLearner, "learn", failing)
    with pytest.raises(ValueError, match=r"the loss turned NaN.*checkpoint from 100 games"):
        quick(tmp_path)
    assert read_checkpoint(tmp_path).run["games"] == 100


def test_a_net_that_really_diverges_is_caught(tmp_path):
    with pytest.raises(ValueError, match="diverged"):
        quick(tmp_path, "dqn:learning_rate=1e25")
    assert all(np.isfinite(t).all() for t in read_checkpoint(tmp_path).model.tensors.values())


@pytest.mark.parametrize("writes", [0, 1, 2])
def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch, writes):
    quick(tmp_path)
    before, left = contents(tmp_path), iter(range(writes))

    def full_later(write, position):
        def wrapped(*arguments):
            if next(left, None) is None:
                arguments[position].with_suffix(".draft").write_bytes(b"half")
                raise OSError(28, "No space left on device")
            write(*arguments)

        return wrapped

    with monkeypatch.context() as patch:
        patch.setattr(stored_checkpoints, "save_file", full_later(stored_checkpoints.save_file, 1))
        patch.setattr(
            stored_checkpoints, "write_json", full_later(stored_checkpoints.write_json, 0)
        )
        with pytest.raises(OSError, match=r"No space left.*last one is unharmed"):
            quick(tmp_path, games=400, resume=True)
    assert contents(tmp_path) == before
    assert quick(tmp_path, games=400, resume=True).games == 400
    assert len(list(tmp_path.glob("*.safetensors"))) == 2


def test_ctrl_c_saves_what_has_been_learnt(tmp_path):
    seen = []

    def press(status):
        seen.append(status.games)
        if status.games:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        quick(tmp_path, games=100_000, on_progress=press)
    assert 0 < seen[-1] == read_checkpoint(tmp_path).run["games"] < 1000
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.slow
def test_a_killed_run_resumes_and_a_live_one_keeps_others_out(tmp_path):
    settings = [
        "--games",
        "20000",
        "--checkpoints",
        "200",
        "--evaluation-games",
        "0",
        "--seed",
        "1",
    ]
    arguments = ["train", "tictactoe", "qlearning", "--out", str(tmp_path / "killed"), *settings]
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline()  # the evaluation before the first update
        for _ in range(5):
            assert process.stderr.readline()
            assert read_checkpoint(tmp_path / "killed").run["games"] > 0
        os.kill(process.pid, signal.SIGSTOP)
        try:
            with pytest.raises(ValueError, match="another process is training"):
                train("tictactoe", "qlearning", tmp_path / "killed", resume=True)
        finally:
            process.kill()
    assert read_checkpoint(tmp_path / "killed").run["games"] < 20000
    train("tictactoe", "qlearning", tmp_path / "killed", resume=True)
    quick(tmp_path / "whole", games=20000, checkpoints=200)
    assert contents(tmp_path / "killed") == contents(tmp_path / "whole")


def test_metrics_reach_json_lines_and_tensorboard_by_seat(tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    result = quick(tmp_path, evaluate=["random", "greedy"], evaluation_games=19)
    rows = [row for row in read_metrics(tmp_path) if row["kind"] == "evaluation"]
    assert [(row["games"], row["opponent"]) for row in rows] == [
        (games, opponent) for games in (0, 100, 200) for opponent in ("random", "greedy")
    ]
    last = result.evaluations[-1]
    assert last.played == last.wins + last.draws + last.losses == 20
    assert rows[-1]["score"] == pytest.approx((last.wins + last.draws / 2) / 20)
    assert np.mean(last.by_seat) == pytest.approx(last.score)
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    point = events.Scalars("against greedy/seat 1")[-1]
    assert (point.step, point.value) == (200, pytest.approx(last.by_seat[1]))
    assert events.Scalars("training/loss")


def test_a_log_line_that_was_cut_short_is_dropped_on_resuming(tmp_path):
    quick(tmp_path)
    with (tmp_path / "metrics.jsonl").open("a") as file:
        file.write('{"version": 1, "kind": "trai')
    quick(tmp_path, games=400, resume=True)
    lines = (tmp_path / "metrics.jsonl").read_text().splitlines()
    games = [json.loads(line)["games"] for line in lines]
    assert games == sorted(set(games)) and 200 in games and games[-1] == 400


def test_a_log_with_other_line_ends_is_not_taken_for_one_cut_line(tmp_path):
    (tmp_path / "metrics.jsonl").write_bytes(b'{"version": 1}\r' * 2)
    with pytest.raises(ValueError, match="line 1 is not JSON"):
        read_metrics(tmp_path)


def test_in_a_league_everybody_meets_everybody_in_each_round(tmp_path, monkeypatch):
    met, learn = [], QLearner.learn

    def spy(self, games, progress, opponent):
        met.append((self.config.afterstates, int(progress * 2), type(opponent).__name__))
        return learn(self, games, progress, opponent)

    monkeypatch.setattr(QLearner, "learn", spy)
    specs = ["qlearning", "qlearning:afterstates=false", "dqn"]
    results = quick(tmp_path, specs, games=120, rounds=2, opponents=["greedy"], evaluation_games=4)
    assert set(met) == {
        (learner, round_, opponent)
        for learner in (True, False)
        for round_ in (0, 1)
        for opponent in ("QLearningAgent", "DQNAgent", "GreedyAgent")
    }
    assert [(r.folder.name, r.games) for r in results] == [
        (name, 120) for name in ("qlearning-1", "qlearning-2", "dqn")
    ]
    opponents = [found.opponent for found in results[2].evaluations]
    assert opponents == ["random", "qlearning-1", "qlearning-2"]
    assert play_match("tictactoe", [str(r.folder) for r in results[1:]], 2).games == 2
    with pytest.raises(ValueError, match="holds several agents"):
        make_agent(str(tmp_path))
    assert [r.games for r in quick(tmp_path, specs, games=160, resume=True)] == [160] * 3
    quick(tmp_path, overwrite=True)
    assert not (tmp_path / "dqn").exists()


def test_curves_are_drawn_by_seat(tmp_path, monkeypatch):
    from boardgym_agents.experiments import plotting
    from boardgym_agents.experiments.plotting import plot_runs

    result, panels, draw = (
        quick(tmp_path / r"$\odd$", evaluation_games=10),
        {},
        plotting.draw_curves,
    )
    monkeypatch.setattr(plotting, "draw_curves", lambda *all: panels.update(all[0]) or draw(*all))
    plot_runs([tmp_path], tmp_path / "curves.svg")
    ends = [panels["score against random"][0, seat][0][-1] for seat in (0, 1)]
    assert ends == [(200, score) for score in result.evaluations[0].by_seat]
    assert "seat 1" in (tmp_path / "curves.svg").read_text()
    with pytest.raises(ValueError, match="picture format"):
        plot_runs([tmp_path], tmp_path / "curves.doc")
    with pytest.raises(ValueError, match="no such folder"):
        plot_runs([tmp_path / "absent"], tmp_path / "curves.png")


@pytest.mark.slow
def test_the_commands_train_refuse_and_plot(tmp_path):
    arguments = ["train", "tictactoe", "qlearning", "--out", tmp_path, "--games", 300]
    done = run_cli(*arguments, "--opponent", "random", "--checkpoints", 3, "--json")
    assert json.loads(done.stdout)[0]["games"] == 300
    assert done.stderr.count("against random") == 4
    again = run_cli(*arguments)
    assert again.returncode == 1 and again.stderr.count("\n") == 1 and "--resume" in again.stderr
    assert run_cli("plot", tmp_path).returncode == 0
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
