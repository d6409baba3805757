"""The `nnue` learner: play searched games, fit the net to them, and gate each generation."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from statistics import fmean

import numpy as np

from boardgym.core.rng import derive_seed, new_rng
from boardgym.core.threads import available_cores
from boardgym_agents.agent import Agent
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.replay import Replay
from boardgym_agents.learning.workers import RayWorkers, ThreadWorkers
from boardgym_agents.nets.model import Model, State, prefixed, under
from boardgym_agents.nets.quantised import Weights
from boardgym_agents.nnue.agent import weights_of
from boardgym_agents.nnue.config import NNUEConfig
from boardgym_agents.nnue.fitting import Examples, Fitter
from boardgym_agents.nnue.selfplay import Actor, Job, Played

_START, _GAMES, _ROWS, _VIEWS = range(4)  # streams of seeds
_AVERAGES_A_GENERATION = 2
_WARM_UP = 0.1  # the share of the replay that fills before trained weights learn at the full rate
_EVALUATION_NODES = 2000


@dataclass
class _Counters:
    steps: int = 0
    generation: int = 0
    games: int = 0
    """In this generation."""
    gate_points: list[float] = field(default_factory=list)
    promotions: int = 0
    is_warming_up: bool = False


class NNUELearner(Learner):
    """The champion plays itself, and the net learns from those games.

    The first champion is the game's heuristic. Each generation begins with a match between the
    champion and the net as it then is, whose games are learned from too.
    """

    name = "nnue"
    Config = NNUEConfig
    machine_options = ("workers", "ray")
    evaluation_games = 20
    config: NNUEConfig

    def __init__(self, setup: Setup, config: NNUEConfig) -> None:
        super().__init__(setup, config)
        self._game = game = setup.game
        if game.has_hidden_information:
            raise ValueError(f"nnue would see what is hidden in {game.spec}; train ppo")
        if game.has_chance_in_play or not game.is_two_player_zero_sum:
            raise ValueError(f"nnue needs a zero-sum duel without dice, not {game.spec}; train td")
        if config.buckets > 1 and not (game.rules.phase and game.phase_centres):
            raise ValueError(f"{game.name} declares no phase, so buckets must be 1")
        self._begin_fitting()
        self._champion: Weights | None = None
        self._challenger: Weights | None = None
        self._done = _Counters()
        self._count = config.workers or available_cores()
        self._workers: ThreadWorkers | RayWorkers | None = None

    def _begin_fitting(self, weights: Weights | None = None) -> None:
        """Makes a fitter and a replay for the game's features, or for those that `weights` had."""
        size, seed = weights and len(weights.hidden) - 1, derive_seed(self.setup.seed, _START)
        self._fitter = Fitter(self._game, self.config, seed, size)
        self._replay = Replay(
            self.config.replay,
            state=((self._fitter.inputs.words,), np.int64),
            mover=((), np.uint8),
            bucket=((), np.uint8),
            target=((), np.float32),
        )

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        results = self._play(games, opponent)
        before, played = self._replay.added, sum(result.games for result in results)
        for result in results:
            self._replay.add(**result.positions)
        metrics = self._fit(self._replay.added - before, progress)
        self._fitter.update_average(
            min(1, _AVERAGES_A_GENERATION * played / self.config.generation)
        )
        metrics |= self._gate(results)
        self._done.steps += 1
        assert self._workers
        totals = {"positions": self._replay.added, "promotions": self._done.promotions}
        moves = sum(result.moves for result in results)
        return Report(played, metrics | totals | self._workers.metrics, moves)

    def _play(self, games: int, opponent: Agent | None) -> list[Played]:
        config, done = self.config, self._done
        if self._workers is None:
            new_actor = partial(Actor, self._game, config, self._fitter.inputs.size)
            actors = new_actor, itertools.count().__next__, self._count
            self._workers = (
                RayWorkers(*actors, config.ray) if config.ray else ThreadWorkers(*actors)
            )
        if self._challenger is None:
            due = config.generation - done.games
        else:
            due, opponent = config.gate_games - len(done.gate_points), None
        each = max(1, -(-min(games, due) // self._count))
        seed = derive_seed(self.setup.seed, _GAMES, done.steps)
        job = Job(seed, each, done.generation, self._champion, self._challenger, opponent)
        return self._workers.play(job, is_thread_safe=opponent is None)

    def _fit(self, new: int, progress: float) -> dict[str, float]:
        config, replay, seed, step = self.config, self._replay, self.setup.seed, self._done.steps
        if not (count := round(config.reuse * new)):
            return {}
        rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        if self._done.is_warming_up:  # or it would forget much, to fit a few games
            rate *= min(1, replay.added / (_WARM_UP * config.replay))
        latest = min(len(replay), max(new, int(config.window * replay.added)))
        ages = np.random.default_rng(derive_seed(seed, _ROWS, step)).integers(latest, size=count)
        rows, examples = (replay.added - 1 - ages) % replay.capacity, Examples(**replay.columns)
        loss = self._fitter.learn(examples, rows, rate, new_rng(seed, _VIEWS, step))
        return {"loss": loss, "learning_rate": rate}

    def _gate(self, results: Sequence[Played]) -> dict[str, float]:
        """Judge the challenger once its match is over, and name the next when a generation is."""
        config, done, metrics = self.config, self._done, {}
        for result in results:
            done.games += result.games
            if result.generation == done.generation:  # a cluster's results may come late
                done.gate_points += result.gate_points
        if self._challenger is not None and len(done.gate_points) >= config.gate_games:
            metrics["gate_score"] = fmean(done.gate_points)
            self._dismiss_challenger(metrics["gate_score"] >= config.gate_score)
        if self._challenger is None and done.games >= config.generation:
            done.generation, done.games, done.gate_points = done.generation + 1, 0, []
            self._challenger = self._fitter.quantised()
            if not config.gate_games:
                self._dismiss_challenger(True)
        return metrics

    def _dismiss_challenger(self, has_won: bool) -> None:
        if has_won:
            self._champion = self._challenger
            self._done.promotions += 1
        self._challenger = None

    def model(self) -> Model:
        """The champion, or the latest net while none has beaten the heuristic."""
        weights = self._champion or self._fitter.quantised()
        return self.new_model({"features": self._fitter.inputs.is_declared}, weights._asdict())

    def evaluation_settings(self) -> dict[str, int]:
        return {"nodes": _EVALUATION_NODES}

    def state(self) -> State:
        tensors = prefixed("fitter", self._fitter.tensors())
        tensors |= prefixed("replay", self._replay.tensors())
        if self._challenger is not None:
            tensors |= prefixed("challenger", self._challenger._asdict())
        values = {"added": self._replay.added, "has_champion": self._champion is not None}
        return State(tensors, values | {"counters": asdict(self._done)})

    def restore(self, model: Model, state: State) -> None:
        self._begin_fitting(weights_of(model))
        for name, tensor in self._fitter.tensors().items():
            stored = state.tensors[f"fitter.{name}"]
            if stored.shape != tensor.shape:
                raise ValueError(f"{model.source} is damaged: its {name} do not fit the net")
            tensor[:] = stored
        self._replay.restore(under("replay", state.tensors), state.values["added"])
        if self._replay.tensors()["bucket"].max(initial=0) >= self.config.buckets:
            raise ValueError(f"{model.source} is damaged: its replay has too many buckets")
        challenger = under("challenger", state.tensors)
        self._champion = weights_of(model) if state.values["has_champion"] else None
        self._challenger = Weights(**challenger) if challenger else None
        self._done = _Counters(**state.values["counters"])

    def start_from(self, model: Model) -> None:
        weights, config = weights_of(model), self.config
        buckets, width = weights.output.shape
        self._begin_fitting(weights)
        has_same_inputs = len(weights.hidden) == self._fitter.inputs.size + 1
        if not (has_same_inputs and width <= config.width and buckets in (1, config.buckets)):
            features = str(bool(model.settings.get("features"))).lower()
            raise ValueError(
                f"{model.source} has another net; to start from it, train "
                f"nnue:width={width},buckets={buckets},features={features}"
            )
        self._fitter.take(weights)
        self._champion, self._done.is_warming_up = self._fitter.quantised(), True

    def close(self) -> None:
        if self._workers:
            self._workers.close()
            self._workers = None
