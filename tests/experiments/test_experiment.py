import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from boardgym_agents import load_metrics, rate, run_experiment, train
from boardgym_agents.experiments import statistics
from boardgym_agents.experiments.grid import expand
from support import run_cli

SMALL = {"game": "tictactoe", "learner": "qlearning", "seeds": 2, "games": 200, "checkpoints": 2}
CRASHING = """
import os
from boardgym_agents import register_learner
from boardgym_agents.learning import Report
from boardgym_agents.qlearning.learner import QLearner

@register_learner("crashing")
class Crashing(QLearner):
    def learn(self, games, progress, opponent):
        os._exit(7)

@register_learner("idle")
class Idle(QLearner):
    def learn(self, games, progress, opponent):
        return Report(games, {})
"""


def test_the_statistics_are_those_of_their_definitions():
    scores = [9, 1, 5, 3, 100, 4, -50, 6]
    found = statistics.interquartile_mean(scores)
    assert found.value == (3 + 4 + 5 + 6) / 4 and found.low < found.value < found.high
    rng = np.random.default_rng(0)
    pairs = [(rng.integers(5, size=6), rng.integers(5, size=9)) for _ in range(3)]
    wanted = np.mean([stats.mannwhitneyu(a, b).statistic / 54 for a, b in pairs])
    assert statistics.probability_of_improvement(pairs).value == pytest.approx(wanted)
    assert np.isnan(statistics.interquartile_mean([1.0]).low)


def test_intervals_mostly_hold_the_truth():
    found = statistics.interquartile_mean(np.random.default_rng(0).normal(size=(100, 10)))
    assert 0.85 <= np.mean((found.low < 0) & (found.high > 0)) < 1


def test_a_grid_multiplies_out_and_a_table_holds_for_its_learner():
    grid = {"discount": [0.5, 1.0], "dqn": {"hidden": [[8], [8, 8]]}}
    jobs, _ = expand(
        SMALL | {"learner": ["dqn:double=false", "ppo"], "grid": grid, "ppo": {"width": 8}}
    )
    assert len(jobs) == len({job.folder(Path()) for job in jobs}) == 2 * 6
    assert jobs[1].method == "dqn:double=false,discount=0.5,hidden=[8,8]"
    assert (jobs[5].method, jobs[5].spec) == ("ppo:discount=1.0", "ppo:width=8,discount=1.0")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"game": "tictoe"}, "unknown game"),
        ({"learner": []}, "needs `learner`"),
        ({"grid": {"epsilon": 0.1}}, "must be a list"),
        ({"grid": {"epsilon": [7]}}, "epsilon must be from"),
        ({"grid": {"dqn": {"double": [True]}}}, "not a learner here"),
        ({"gmaes": 5}, "unknown qlearning option"),
        ({"seeds": 10**9}, "seeds must be"),
        ({"games": None}, "how long"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(change, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        run_experiment(SMALL | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_folder_of_the_users_is_left_alone(tmp_path):
    (tmp_path / "report.md").write_text("mine")
    with pytest.raises(ValueError, match="other files"):
        run_experiment(SMALL, tmp_path)
    assert (tmp_path / "report.md").read_text() == "mine"


def test_a_rated_run_logs_what_rate_gives_and_its_log_is_flat(tmp_path):
    status = train("tictactoe", "qlearning", tmp_path, games=3000, seed=0, checkpoints=2, rate=True)
    rows = load_metrics(tmp_path)
    assert len({tuple(row) for row in rows}) == 1
    assert {type(value) for row in rows for value in row.values()} == {str, int, float}
    before, _, after = (row for row in rows if row["kind"] == "rating")
    assert before["games"] == 0 and before["low"] < 0 < before["high"] < after["low"]
    assert after["elo"] == status.rating.elo
    assert rate("tictactoe", tmp_path, seed=1).elo == pytest.approx(after["elo"], abs=100)


@pytest.mark.slow
def test_the_command_resumes_after_a_kill_and_names_the_runs_that_failed(tmp_path):
    (tmp_path / "mine.py").write_text(CRASHING)
    (tmp_path / "e.toml").write_text(
        'game = "tictactoe"\nlearner = ["qlearning", "idle", "crashing"]\n'
        "seeds = 3\ngames = 3000\ncheckpoints = 2\nrate_margin = 100\n"
    )
    words = ["experiment", "e.toml", "--import", "mine.py", "--workers", "2", "--out"]
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", *words, "broken"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while not list(tmp_path.glob("broken/*/*/*/metrics.jsonl")):
            assert process.poll() is None
            time.sleep(0.01)
        os.kill(process.pid, signal.SIGKILL)
    for out in ("whole", "broken"):
        done = run_cli(*words, out, cwd=tmp_path)
        assert done.returncode == 1 and done.stderr.count("exited with status 7") == 3
    whole, broken = ((tmp_path / out / "summary.csv").read_text() for out in ("whole", "broken"))
    assert whole == broken
    (row,) = csv.DictReader((tmp_path / "whole/comparisons.csv").read_text().splitlines())
    assert (row["method"], float(row["probability"])) == ("qlearning", 1)
    assert "| crashing | 2 |" in (tmp_path / "whole/report.md").read_text()
    assert (tmp_path / "whole/curves-env_steps.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match=r"another .*games"):
        run_experiment(SMALL, tmp_path / "whole")


def test_a_plot_joins_seeds_and_replaces_only_its_own_file(tmp_path):
    for name, seed, spec in [("a", 0, ""), ("b", 1, ""), ("c", 0, "epsilon=0.5")]:
        train("tictactoe", f"qlearning:{spec}", tmp_path / name, games=60, seed=seed, checkpoints=2)
    mine, drawn = tmp_path / "mine.svg", tmp_path / "drawn.svg"
    mine.write_text("mine")
    assert "exists" in run_cli("plot", tmp_path, "--out", mine).stderr
    assert mine.read_text() == "mine"
    assert [run_cli("plot", tmp_path, "--out", drawn).returncode for _ in range(2)] == [0, 0]
    assert "qlearning at tictactoe (2 seeds)" in drawn.read_text()
    assert str(tmp_path / "c") in drawn.read_text()
