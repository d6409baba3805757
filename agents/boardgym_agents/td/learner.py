"""The `td` learner: play a round of games, remember their λ-returns, and fit the net to them."""

import queue
from dataclasses import asdict, dataclass, fields
from functools import partial

import numpy as np

from boardgym import Game
from boardgym.core.arrays import Array, Ints
from boardgym.core.contract import OVER
from boardgym.core.rng import derive_seed, new_rng
from boardgym.core.specs import check_range, format_spec
from boardgym.envs.threads import RowSplitter
from boardgym_agents.agent import Agent
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.model import Model, State
from boardgym_agents.td.episodes import Episodes, advance, write_returns
from boardgym_agents.td.fitting import Adam, Examples, fit
from boardgym_agents.td.model import NetEvaluator, Shape, ValueModel
from boardgym_agents.td.ranking import Ranking

MAX_REPLAY_BYTES = 4 << 30
_FIRST_LAM_SPAN = 0.1
_WEIGHTS, _GAMES, _BATCHES = range(3)  # streams of seeds


@dataclass(frozen=True)
class TDConfig(Shape):
    """The options of `td`, after those of its net. Each schedule is a straight line."""

    lam: float = 0.7
    """λ: 0 learns from the next position's value, and 1 from the game's result."""
    first_lam: float | None = None
    """If given, λ starts here and reaches `lam` a tenth of the way through the run."""
    cut_traces: bool = False
    """Whether a return stops at an exploring move, so that values are those of greedy play."""
    epsilon: float = 0.2
    final_epsilon: float = 0.01
    learning_rate: float = 0.003
    final_learning_rate: float = 0.0002
    batch_size: int = 64
    replay: int = 50_000
    """How many of the latest positions batches are drawn from."""
    reuse: float = 2.0
    """How often a position is drawn, on average."""
    boards: int = 32
    """The games played between two spells of fitting."""
    workers: int | None = None
    """Threads that play; by default, as many cores as help. They do not change the result."""

    def __post_init__(self) -> None:
        for name in ("lam", "epsilon", "final_epsilon", "learning_rate", "final_learning_rate"):
            check_range(name, getattr(self, name), 0, 1)
        check_range("first_lam", self.first_lam or 0, 0, 1)
        check_range("batch_size", self.batch_size, 1, 1 << 16)
        check_range("replay", self.replay, 1)
        check_range("reuse", self.reuse, 0.01, 1000)
        check_range("boards", self.boards, 1, 4096)
        if self.workers is not None:
            check_range("workers", self.workers, 1, 256)


class TDLearner(Learner):
    name = "td"
    Config = TDConfig
    machine_options = ("workers",)
    config: TDConfig

    def __init__(self, setup: Setup, config: TDConfig) -> None:
        super().__init__(setup, config)
        game = self._game = setup.game
        if setup.device != "cpu":
            raise ValueError(f"td runs in compiled code on the cpu, not on {setup.device}")
        shape = Shape(**{field.name: getattr(config, field.name) for field in fields(Shape)})
        self._net = ValueModel(game, shape)
        self._net.randomise(derive_seed(setup.seed, _WEIGHTS))
        words = game.compiled.words
        check_range("replay", config.replay, 1, MAX_REPLAY_BYTES // (8 * (words + 2)))
        self._memory = Examples(
            states=np.zeros((config.replay, words), np.int64),
            players=np.zeros(config.replay, np.int64),
            targets=np.zeros(config.replay),
        )
        self._adam = Adam.allocate(self._net)
        self._fitted = self._net.new_net()
        self._rng = new_rng(setup.seed, _BATCHES)
        self._games = self._written = 0
        self._threads = RowSplitter(config.workers)
        self._idle: queue.SimpleQueue[tuple[NetEvaluator, Ranking]] = queue.SimpleQueue()

    def start_from(self, model: Model) -> None:
        found = ValueModel.from_stored(model, self._game)
        if found.layout != self._net.layout:
            raise ValueError(
                f"{model.source} holds a net of another shape; give td the same options: "
                f"{format_spec(self.name, asdict(found.shape))}"
            )
        self._net.load_weights(model)

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, game = self.config, self._game
        epsilon = ramp(config.epsilon, config.final_epsilon, progress)
        rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        first_lam = config.lam if config.first_lam is None else config.first_lam
        lam = ramp(first_lam, config.lam, progress, _FIRST_LAM_SPAN)
        episodes = self._play(min(games, config.boards), epsilon, opponent)
        before = self._written
        self._written = write_returns(
            game.compiled.table, episodes, lam, config.cut_traces,
            np.zeros(game.num_players), self._memory, before,
        )  # fmt: skip
        metrics = {"epsilon": epsilon, "learning_rate": rate, "steps": episodes.lengths.mean()}
        if self._written > before:
            steps = max(1, round(config.reuse * (self._written - before) / config.batch_size))
            metrics["loss"] = fit(
                game.compiled.table, self._fitted, self._adam, self._remembered(),
                steps, config.batch_size, rate, self._rng,
            )  # fmt: skip
        return Report(len(episodes.boards), metrics)

    def _play(self, boards: int, epsilon: float, opponent: Agent | None) -> Episodes:
        game = self._game
        numbers = self._games + np.arange(boards)
        is_learner = (numbers % game.num_players)[:, None] == np.arange(game.num_players)
        seeds = np.random.default_rng(derive_seed(self.setup.seed, _GAMES, self._games))
        rngs = seeds.integers(1 << 63, size=boards)
        episodes = Episodes.start(game, is_learner | (opponent is None), rngs)
        while len(playing := np.flatnonzero(episodes.movers > OVER)):
            episodes = episodes.with_room()
            self._threads.run(partial(self._advance, episodes, playing, epsilon), len(playing))
            if opponent is not None:
                _ask(opponent, game, episodes)
        self._games += boards
        return episodes

    def _advance(
        self, episodes: Episodes, boards: Ints, epsilon: float, first: int, last: int
    ) -> None:
        try:
            net, ranking = self._idle.get_nowait()
        except queue.Empty:
            net, ranking = NetEvaluator(self._net), Ranking.allocate(self._game)
        table = self._game.compiled.table
        advance(table, net.evaluator, episodes, boards[first:last], epsilon, ranking)
        self._idle.put((net, ranking))

    def _remembered(self) -> Examples:
        return Examples(*(column[: self._written] for column in self._memory))

    def _live_tensors(self) -> dict[str, Array]:
        adam = {name: getattr(self._adam, name) for name in ("means", "squares", "steps")}
        return {**self._remembered()._asdict(), **adam, "rng": self._rng}

    def model(self) -> Model:
        return self._net.stored()

    def state(self) -> State:
        return State(self._live_tensors(), {"games": self._games, "written": self._written})

    def restore(self, model: Model, state: State) -> None:
        self._net.load_weights(model)
        self._games, self._written = int(state.values["games"]), int(state.values["written"])
        check_range("the checkpoint's count of positions", self._written, 0, 1 << 62)
        saved = Model(self.name, model.game, {}, state.tensors, model.source)
        for name, tensor in self._live_tensors().items():
            tensor[...] = saved.tensor(name, tensor.shape, tensor.dtype.type)


def _ask(opponent: Agent, game: Game, episodes: Episodes) -> None:
    """Get the opponent's reply on every board where it is to move."""
    playing = np.flatnonzero(episodes.movers >= 0)
    waiting = playing[~episodes.is_learner[playing, episodes.movers[playing]]]
    if len(waiting):
        rngs = episodes.rngs[waiting]
        episodes.replies[waiting] = opponent.choose_batch(game, episodes.boards[waiting], rngs)
        episodes.rngs[waiting] = rngs
