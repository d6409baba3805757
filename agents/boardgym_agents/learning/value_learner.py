"""What `td` and `value_mcts` share: games on several threads, the replay, and fitting the net."""

import queue
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from typing import Annotated, Any, ClassVar

import numpy as np

from boardgym.core.contract import OVER
from boardgym.core.rng import derive_seed, new_rng
from boardgym.core.specs import Options, Range, check_range, format_spec
from boardgym.core.threads import RowSplitter
from boardgym.native.arrays import Floats
from boardgym_agents.agent import Agent
from boardgym_agents.learning.learner import Learner, Setup, ramp
from boardgym_agents.learning.replay import Replay
from boardgym_agents.learning.value_episodes import Episodes
from boardgym_agents.nets.model import Model, State, Tensors
from boardgym_agents.nets.value.fitting import Adam, Examples, fit
from boardgym_agents.nets.value.model import ValueModel, ValueNetConfig

_WEIGHTS, _GAMES, _BATCHES = range(3)  # streams of seeds

Actor = Callable[..., None]
"""`actor(episodes, boards, *settings)` plays the learner's turns on those boards for as long as
`play_until_learner` lets it. It serves one thread."""


@dataclass(frozen=True)
class FittingConfig(ValueNetConfig, Options):
    """How a value net is fitted. Each schedule is a straight line over the run."""

    learning_rate: Annotated[float, Range(0, 1)] = 0.003
    """Adam's, at the start of the run."""
    final_learning_rate: Annotated[float, Range(0, 1)] = 0.0002
    """At its end."""
    batch_size: Annotated[int, Range(1, 65_536)] = 64
    """Positions in a gradient step."""
    replay: int = 50_000
    """How many of the latest positions batches are drawn from."""
    reuse: Annotated[float, Range(0.01, 1000)] = 2.0
    """How often a position is drawn, on average."""
    boards: Annotated[int, Range(1, 4096)] = 32
    """The games played between two spells of fitting."""
    workers: Annotated[int | None, Range(1, 256)] = None
    """Threads that play; by default, as many cores as help. They do not change the result."""


class ValueLearner(Learner):
    """A subclass writes `new_actor`, and a `learn` that calls `play`, `store` and `fit`."""

    machine_options = ("workers",)
    has_squared_loss: ClassVar[bool]
    """Or else the cross-entropy."""
    config: FittingConfig

    def __init__(self, setup: Setup, config: FittingConfig) -> None:
        super().__init__(setup, config)
        game = self.game = setup.game
        if game.has_hidden_information:
            raise ValueError(
                f"{self.name} values whole positions, and {game.spec} hides a part; train ppo"
            )
        setup.check_is_cpu(self.name)
        chosen = {field.name: getattr(config, field.name) for field in fields(ValueNetConfig)}
        self.net = ValueModel(game, ValueNetConfig(**chosen))
        if config.outcomes and (game.rules.equity or game.max_return < game.outcomes[-1]):
            plain = game.plain_game or "a game that returns each of them"
            raise ValueError(f"outcomes are learned at {plain}, not at {game.spec}")
        self.net.randomise(derive_seed(setup.seed, _WEIGHTS))
        self.replay = Replay(config.replay, **Examples.columns(game, int(self.net.widths[-1])))
        self._adam, self._fitted = Adam.allocate(self.net), self.net.new_net()
        self._rng, self._games = new_rng(setup.seed, _BATCHES), 0
        self._threads = RowSplitter(config.workers)
        self._idle: queue.SimpleQueue[Actor] = queue.SimpleQueue()
        self._idle.put(self.new_actor())  # now, so that a refusal comes before the run starts

    @classmethod
    def shape_of(cls, model: Model) -> dict[str, Any]:
        return {"hidden": model.settings["shape"]["hidden"]}

    @abstractmethod
    def new_actor(self) -> Actor:
        """One with working space of its own, which follows the weights of `net`."""

    def play(self, games: int, opponent: Agent | None, *settings: Any) -> Episodes:
        """Play up to `boards` games to their end. `settings` go to the actors."""
        numbers = self._games + np.arange(min(games, self.config.boards))
        seed = derive_seed(self.setup.seed, _GAMES, self._games)
        episodes = Episodes.start(self.game, numbers, opponent is None, seed)
        episodes = episodes._replace(by_afterstates=self.net.by_afterstates)

        def advance(first: int, last: int) -> None:
            try:
                actor = self._idle.get_nowait()
            except queue.Empty:
                actor = self.new_actor()
            actor(episodes, playing[first:last], *settings)
            self._idle.put(actor)

        while len(playing := np.flatnonzero(episodes.movers > OVER)):
            episodes = episodes.with_room()
            self._threads.run(advance, len(playing))
            if opponent is not None:
                episodes.ask(opponent, self.game)
        self._games += len(numbers)
        return episodes

    def store(self, episodes: Episodes, targets: Floats, weights: Floats) -> int:
        """Add each step but the last to the replay, and return how many examples that made.

        `targets` is (boards, steps, players), then outputs if the net has several.
        `weights` is (boards, steps).
        """
        examples = episodes.examples(targets, weights)
        self.replay.add(**examples._asdict())
        return len(examples.states)

    def fit(self, new_examples: int, progress: float) -> dict[str, float]:
        """Take the gradient steps that so many new examples earn; return the metrics."""
        config = self.config
        rate = ramp(config.learning_rate, config.final_learning_rate, progress)
        if not new_examples:
            return {"learning_rate": rate}
        steps = max(1, round(config.reuse * new_examples / config.batch_size))
        loss = fit(
            self.game.compiled.table, self._fitted, self._adam, Examples(**self.replay.tensors()),
            steps, config.batch_size, rate, self.has_squared_loss, self._rng,
        )  # fmt: skip
        return {"learning_rate": rate, "loss": loss}

    def model(self) -> Model:
        return self.net.stored(self.name)

    def _optimiser_tensors(self) -> Tensors:
        adam = self._adam
        return {"means": adam.means, "squares": adam.squares, "steps": adam.steps, "rng": self._rng}

    def state(self) -> State:
        tensors = self.replay.tensors() | self._optimiser_tensors()
        return State(tensors, {"games": self._games, "written": self.replay.added})

    def restore(self, model: Model, state: State) -> None:
        self.net.load_weights(model)
        self.replay.restore(state.tensors, int(state.values["written"]))
        self._games = int(state.values["games"])
        check_range("the checkpoint's count of games", self._games, 0, 1 << 62)
        saved = Model(self.name, model.game, {}, state.tensors, model.source)
        for name, tensor in self._optimiser_tensors().items():
            tensor[...] = saved.tensor(name, tensor.shape, tensor.dtype.type)
        if not np.isin(self.replay.columns["players"], range(self.game.num_players)).all():
            raise ValueError(f"{model.source} is damaged: its replay names an unknown player")

    def start_from(self, model: Model) -> None:
        found = ValueModel.from_stored(model, self.game)
        if found.sizes != self.net.sizes:
            raise ValueError(
                f"{model.source} holds a net of another shape; give the same options: "
                f"{format_spec(self.name, asdict(found.config))}"
            )
        self.net.load_weights(model)
