"""`run_experiment`: games × learners × options × seeds, side by side, and then a report."""

import json
import math
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from boardgym.core.extras import require
from boardgym.core.threads import MAX_THREADS, run_jobs
from boardgym_agents.arena.common import worker_count
from boardgym_agents.arena.processes import pack, reason_of, start_worker
from boardgym_agents.engines.process import EngineError, Process
from boardgym_agents.experiments import worker
from boardgym_agents.experiments.folders import locked
from boardgym_agents.experiments.grid import Job, expand
from boardgym_agents.experiments.plan import read_config
from boardgym_agents.experiments.report import ExperimentResult, write_report
from boardgym_agents.learning.workers import connected_ray
from boardgym_agents.nets.files import read_json, write_json

_FILE, _VERSION = "experiment.json", 1
Tell = Callable[[float], None]


class _LocalWorker:
    """Trains one run after another in a process of its own, and replaces that if it dies."""

    def __init__(self) -> None:
        self._process: Process | None = None

    def run(self, order: str, tell: Tell) -> str | None:
        if not (self._process and self._process.is_open):
            self._process = start_worker(worker.__name__, "its process")
        try:
            self._process.send(order)
            while not (message := json.loads(self._process.read(math.inf)))[0]:
                tell(message[1])
        except EngineError as error:
            return str(error)
        return message[1]

    def stop(self) -> None:
        if self._process:
            self._process.kill()


class _RayWorker:
    """Has one run at a time on the cluster. Ray starts it again if its node is lost."""

    def __init__(self, ray: Any, gpus: int) -> None:
        self._ray, self._task = ray, ray.remote(num_cpus=1, num_gpus=gpus)(worker.run_order)
        self._running: Any = None

    def run(self, order: str, tell: Tell) -> str | None:
        self._running = self._task.remote(order)
        try:
            return self._ray.get(self._running)
        except self._ray.exceptions.RayError as error:
            return reason_of(error)

    def stop(self) -> None:
        if self._running:
            self._ray.cancel(self._running, force=True)


def _claim(out: Path, settings: dict[str, Any]) -> None:
    """Refuses a folder that holds anything but an experiment with the same settings for `train`."""
    written = json.loads(json.dumps(settings))
    if (out / _FILE).exists():
        before = read_json(out / _FILE, _VERSION).get("settings", {})
        if changed := [key for key in before | written if before.get(key) != written.get(key)]:
            raise ValueError(
                f"{out} holds an experiment with another {', '.join(changed)}; only games, "
                f"learners, options and seeds can be added, so choose another folder"
            )
    elif any(not path.name.startswith(".") for path in out.iterdir()):
        raise ValueError(f"{out} has other files in it; choose a new or empty folder")
    write_json(out / _FILE, _VERSION, {"settings": written})


def run_experiment(
    settings: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    ray: str | None = None,
    on_progress: Callable[[float, int], None] | None = None,
) -> ExperimentResult:
    """Trains every learner on every game with every seed, and writes a report that compares them.

    Calling it again with the same folder resumes it. A run that fails stops no other.

    Args:
        settings: A TOML file, or its content as a dict: `game`, `learner`, `seeds` and `grid`, and
            all that a config of `train` takes.
        out: The folder for the runs and the report.
        workers: How many runs train at once. By default one for each core, or CPU of the cluster.
        ray: The address of a Ray cluster to train on. All its nodes must see the folder `out`.
        on_progress: Called with how many runs are done, in fractions too, and how many there are.

    Returns:
        The report's tables, and the runs that failed.

    Raises:
        ValueError: A setting is wrong, or `out` holds something else.

    Examples:
        >>> settings = {"game": "tictactoe", "learner": "qlearning", "seeds": 2, "games": 200}
        >>> settings |= {"grid": {"epsilon": [0.1, 0.5]}, "checkpoints": 1, "rate": False}
        >>> result = boardgym_agents.run_experiment(settings, "runs/grid", workers=1)
        >>> [row.method for row in result.summary]
        ['qlearning:epsilon=0.1', 'qlearning:epsilon=0.5']
    """
    jobs, shared = expand(settings if isinstance(settings, Mapping) else read_config(settings))
    folder, done = Path(out).absolute(), dict.fromkeys(jobs, 0.0)
    for library in ("scipy", "matplotlib"):  # the report needs them, so find out before training
        require(library, "train")

    def train(runner: Any, job: Job) -> tuple[Job, str | None]:
        def tell(progress: float) -> None:
            done[job] = progress
            if on_progress:
                on_progress(sum(done.values()), len(jobs))

        order = pack((job, job.folder(folder), shared), f"{job} {shared}")
        failure = runner.run(order, tell)
        tell(1.0)
        return job, failure

    with ExitStack() as cleanup:
        cleanup.enter_context(locked(folder))
        _claim(folder, shared)
        runners: list[Any]
        if ray:
            cluster = cleanup.enter_context(connected_ray(ray))
            count = workers or min(int(cluster.cluster_resources().get("CPU", 1)), MAX_THREADS)
            gpus = int(shared.get("device", "").startswith("cuda"))
            runners = [_RayWorker(cluster, gpus) for _ in jobs[: worker_count(count)]]
        else:
            runners = [_LocalWorker() for _ in jobs[: worker_count(workers)]]
        running = cleanup.enter_context(ExitStack())
        for runner in runners:
            running.callback(runner.stop)
        ends = dict(run_jobs(train, runners, jobs, running.close))
        running.close()
        return write_report(folder, {job: ends[job] for job in jobs})
