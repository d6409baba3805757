"""One learner in a run, with its counters, checkpoint and log."""

import math
import signal
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from boardgym.core.rng import derive_seed
from boardgym_agents.agent import Agent
from boardgym_agents.arena.ladder.rating import Rating
from boardgym_agents.experiments.folders import KEPT_FOLDER
from boardgym_agents.experiments.metrics import METRICS_FILE, MetricsLog, read_metrics
from boardgym_agents.experiments.plan import Plan
from boardgym_agents.learning.learner import Learner, Setup
from boardgym_agents.nets.checkpoints import (
    MANIFEST,
    Checkpoint,
    read_checkpoint,
    write_checkpoint,
)
from boardgym_agents.nets.torch_state import seeded

SECONDS_BETWEEN_SAVES = 300
_LOG_LINES = 200  # in a whole run, or one every 30 seconds if that is more
_SECONDS_BETWEEN_LINES = 30
_RATED = ("ladder", "measure", "value", "interval", "elo", "is_lower_bound")
_NO_LIMIT = 10**9
_GUESSED_STEPS_PER_GAME = 100


@dataclass(frozen=True)
class Evaluation:
    """A learner's results at a checkpoint, against one opponent.

    Attributes:
        opponent: Its spec, or the name of its class or function.
        played: The number of games.
        score: From 0 to 1, with a draw between two counting half. In a game that has one player
            or is not zero-sum, it is the mean return, scaled from the worst to the best.
        interval: The 95% interval of `score`.
        by_seat: The score from each seat.
        wins: Games in which the learner alone had the highest return; 0 where nobody wins.
        draws: Games in which it shared the highest return.
        losses: The other games.
        mean_return: In the game's own unit.
        settings: The options that the learner played with, where they differ from those that its
            folder plays with, such as a shorter search.
    """

    opponent: str
    played: int
    score: float
    interval: tuple[float, float]
    by_seat: tuple[float, ...]
    wins: int
    draws: int
    losses: int
    mean_return: float | None = None
    settings: dict[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class RunStatus:
    """Where one learner stands.

    Attributes:
        folder: Where it is saved, which is also its agent's spec.
        games: How many it has trained on.
        seconds: Of training, which leaves out saving and evaluating.
        cpu_seconds: The same, summed over all threads of the training process.
        progress: From 0 to 1.
        metrics: The learner's latest, such as its loss.
        evaluations: From the latest checkpoint.
        env_steps: The moves that all seats made in those games; 0 if the learner counts none.
        rating: From the latest checkpoint, if the run is rated.
    """

    folder: Path
    games: int
    seconds: float
    cpu_seconds: float
    progress: float
    metrics: dict[str, float]
    evaluations: tuple[Evaluation, ...]
    env_steps: int = 0
    rating: Rating | None = None


@dataclass
class _Counters:
    step: int = 0
    games: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    env_steps: int = 0


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields whether Ctrl-C has been pressed. A second press interrupts at once."""
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield pressed.is_set
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def torch_seeded(setup: Setup, stream: int) -> AbstractContextManager[None]:
    """Seeds torch for a block, if it is in use, so that the run's seed fixes a learner's draws."""
    is_in_use = sys.modules.get("torch") is not None
    return seeded(derive_seed(setup.seed, stream), setup.device) if is_in_use else nullcontext()


class TrainingLoop:
    """Calls one learner again and again, and counts, logs and saves as it goes.

    What a call is given never depends on the checkpoints, so they cannot change what is learned.
    """

    def __init__(self, learner: Learner, folder: Path, plan: Plan) -> None:
        self.learner, self.folder, self._plan = learner, folder, plan
        self.done = _Counters()
        self._latest: dict[str, float] = {}
        self._unlogged: dict[str, list[float]] = defaultdict(list)
        self._evaluations: tuple[Evaluation, ...] = ()
        self._rating: Rating | None = None
        self._saved = self._logged = _Counters()

    def restore(self) -> None:
        """Loads the checkpoint, unless the run died before it wrote its first."""
        if not (self.folder / MANIFEST).exists() and not (self.folder / METRICS_FILE).exists():
            return
        checkpoint = read_checkpoint(self.folder, with_state=True)
        checkpoint.model.check_fits(self.learner.setup.environment)
        if checkpoint.state is None or checkpoint.model.agent != self.learner.name:
            raise ValueError(f"{self.folder} holds no state of {self.learner.name} to resume from")
        try:
            self.learner.restore(checkpoint.model, checkpoint.state)
            self.done = _Counters(**checkpoint.run)
        except (KeyError, TypeError) as error:
            raise ValueError(f"the checkpoint in {self.folder} does not fit: {error}") from error
        self._saved = self._logged = replace(self.done)

    def start(self) -> None:
        if not (self.folder / MANIFEST).exists():
            self._save()
        self._log = MetricsLog(self.folder, self.done.step, self.done.games)
        self._checkpoints = math.floor(self.progress * self._plan.checkpoints)

    def _progress_at(self, done: _Counters) -> Fraction:
        plan = self._plan
        budgets = (
            (done.games, plan.games),
            (done.env_steps, plan.env_steps),
            (done.seconds / 60, plan.minutes),
            (done.cpu_seconds / 60, plan.cpu_minutes),
        )
        shares = (
            Fraction(used) / Fraction(total) if total else Fraction(1)
            for used, total in budgets
            if total is not None
        )
        return min(Fraction(1), max(shares))

    @property
    def progress(self) -> Fraction:
        """It is exact, so that it cannot fall short of a checkpoint by rounding."""
        return self._progress_at(self.done)

    @property
    def is_at_checkpoint(self) -> bool:
        """Whether it has reached a checkpoint that has not been recorded."""
        return self.progress * self._plan.checkpoints >= self._checkpoints + 1

    @property
    def lacks_evaluation(self) -> bool:
        """Whether it is untrained, or was killed between its last checkpoint and the evaluation."""
        rows = read_metrics(self.folder) if self.progress == 1 else []
        judged = [row.get("step") for row in rows if row.get("kind") != "training"]
        return not self.done.step or bool(judged and judged[-1] != self.done.step)

    def status(self) -> RunStatus:
        done = self.done
        return RunStatus(
            self.folder,
            done.games,
            done.seconds,
            done.cpu_seconds,
            float(self.progress),
            self._latest,
            self._evaluations,
            done.env_steps,
            self._rating,
        )

    def _most_games(self, calls: int) -> int:
        """What is left of the budget, but no more than its part for one of so many `calls`."""
        plan, done, limits = self._plan, self.done, [_NO_LIMIT]
        if plan.games is not None:
            limits.append(min(plan.games - done.games, math.ceil(plan.games / calls)))
        if plan.env_steps is not None:
            length = done.env_steps / done.games if done.games else _GUESSED_STEPS_PER_GAME
            steps = min(plan.env_steps - done.env_steps, plan.env_steps / calls)
            limits.append(math.ceil(steps / max(length, 1)))
        return min(limits)

    def train_until(
        self, goal: Fraction, opponents: Sequence[Agent | None], rounds: int,
        tell: Callable[[RunStatus], None],
    ) -> None:  # fmt: skip
        """Trains against each of `opponents` in turn until `progress` reaches `goal`, and saves.

        The calls are small enough that every opponent gets one in each of the run's `rounds`.
        """
        calls = max(self.learner.least_calls, rounds) * len(opponents)
        with _deferred_interrupt() as interrupted:
            while self.progress < goal and not interrupted():
                self._learn(self._most_games(calls), opponents[self.done.step % len(opponents)])
                if self._line_is_due():
                    self._log_training()
                if self.done.seconds - self._saved.seconds > SECONDS_BETWEEN_SAVES:
                    self._save()
                tell(self.status())
            self._save()
            self._log_training()
            if interrupted():
                raise KeyboardInterrupt

    def _learn(self, games: int, opponent: Agent | None) -> None:
        began, cpu_began = time.perf_counter(), time.process_time()
        done = self.done
        with torch_seeded(self.learner.setup, done.step + 1):
            report = self.learner.learn(games, float(self.progress), opponent)
        if not hasattr(report, "games"):
            raise ValueError(f"{type(self.learner).__name__}.learn must return a Report")
        if report.env_steps is None and self._plan.env_steps is not None:
            raise ValueError(f"{self.learner.name} counts no env_steps; give it games or minutes")
        metrics = {
            name: float(value.item() if hasattr(value, "item") else value)
            for name, value in report.metrics.items()
        }
        done.env_steps += int(report.env_steps or 0)
        done.step += 1
        done.games += int(report.games)
        done.seconds += time.perf_counter() - began
        done.cpu_seconds += time.process_time() - cpu_began
        for name, value in metrics.items():
            if not math.isfinite(value):
                raise self._diverged(f"the {name} turned {'NaN' if math.isnan(value) else value}")
            self._unlogged[name].append(value)
        self._latest = self._latest | metrics

    def _diverged(self, symptom: str) -> ValueError:
        return ValueError(
            f"training diverged after {self.done.games:,} games: {symptom}. Try a lower "
            f"learning rate; {self.folder} keeps the checkpoint from {self._saved.games:,} games"
        )

    def _save(self) -> None:
        model = self.learner.model()
        for name, tensor in model.tensors.items():
            if not np.isfinite(tensor).all():
                raise self._diverged(f"the weights {name!r} turned NaN or infinite")
        write_checkpoint(self.folder, Checkpoint(model, self.learner.state(), asdict(self.done)))
        self._saved = replace(self.done)

    def _line_is_due(self) -> bool:
        gained = self.progress - self._progress_at(self._logged)
        waited = self.done.seconds - self._logged.seconds
        return gained * _LOG_LINES >= 1 or waited > _SECONDS_BETWEEN_LINES

    def _log_training(self) -> None:
        if self._logged.step == self.done.step:
            return
        means = {name: fmean(values) for name, values in self._unlogged.items()}
        scalars = {f"training/{name}": value for name, value in means.items()}
        self._log.add({"kind": "training", **asdict(self.done), "metrics": means}, scalars)
        self._unlogged.clear()
        self._logged = replace(self.done)

    def record(self, evaluations: Sequence[Evaluation], rating: Rating | None) -> None:
        """Ends a checkpoint: logs its evaluations, and keeps its weights if that was asked for."""
        self._checkpoints = math.floor(self.progress * self._plan.checkpoints)
        if self._plan.keep_checkpoints:
            kept = Checkpoint(self.learner.model(), None, asdict(self.done))
            write_checkpoint(self.folder / KEPT_FOLDER / str(self.done.games), kept)
        self._evaluations, self._rating = tuple(evaluations), rating
        if rating:
            figures = {key: value for key, value in rating.to_dict().items() if key in _RATED}
            row = {"kind": "rating", **asdict(self.done), **figures}
            self._log.add(row, {f"rating/{rating.measure}": rating.value})
        for found in evaluations:
            tag = f"against {found.opponent}"
            scalars = {f"{tag}/seat {seat}": score for seat, score in enumerate(found.by_seat)}
            row = {"kind": "evaluation", **asdict(self.done), **asdict(found)}
            overall = {f"{tag}/score": found.score, f"{tag}/return": found.mean_return or 0.0}
            self._log.add(row, overall | scalars)
