"""The base class of every learner, and what passes between it and a run."""

import sys
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from boardgym import Game
from boardgym.core.plugins import factory_of
from boardgym.core.resources import on_disk
from boardgym.core.specs import parse_spec, split_version
from boardgym_agents.agent import Agent
from boardgym_agents.learning.attributes import restore_attributes, state_of_attributes
from boardgym_agents.learning.episodes import Decisions, Policy, collect_games
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.model import GameShape, Model, State, Tensors
from boardgym_agents.nets.own import net_label
from boardgym_agents.nets.torch_state import find_device, load_net, net_tensors


@dataclass(frozen=True)
class Setup:
    """What a learner is to train on, and where."""

    environment: AnyGame
    """A `Game`, or another library's environment. Either has `spec`, `observation_shape`,
    `num_actions` and `num_players`."""
    seed: int
    """The learner's own, which follows from the run's."""
    device: str = "cpu"
    """As the user named it, so it may be `auto`. `Learner.device` is torch's."""

    @property
    def game(self) -> Game:
        """The game, for a learner that needs its rules. Another library's environment raises."""
        if not isinstance(self.environment, Game):
            raise ValueError(
                f"this learner needs the rules of the game, so it cannot train on "
                f"{self.environment.spec}; qlearning, dqn and ppo can"
            )
        return self.environment

    def check_is_cpu(self, learner: str) -> None:
        """Refuses any device but the CPU, in the name of `learner`."""
        if self.device not in ("cpu", "auto"):
            raise ValueError(f"{learner} runs in compiled code on the cpu, not on {self.device}")


@dataclass(frozen=True)
class Report:
    """What one call of `Learner.learn` did."""

    games: int
    """How many games ended in it; may be 0."""
    metrics: Mapping[str, Any] = field(default_factory=dict)
    """Numbers, or tensors that hold one. One that is not finite stops the run."""
    env_steps: int | None = None
    """How many moves were made, by all seats. A budget in environment steps needs it."""


@dataclass(frozen=True)
class _NoOptions:
    pass


class Learner(ABC):
    """A training algorithm. A run makes it once, and calls `learn` until the budget is spent.

    A subclass sets `self.net` in its constructor, and writes `learn`. The run then saves, resumes,
    evaluates and logs it. It also seeds torch's generator before the constructor and each `learn`.

    Args:
        setup: The game, the seed and the device.
        config: An instance of `Config`.
    """

    Config: ClassVar[type] = _NoOptions
    """A dataclass of the options, with their types and defaults."""
    name: ClassVar[str]
    """The registered agent that plays with its weights. Without one, `register_learner` makes an
    agent that plays by `scores`."""
    machine_options: ClassVar[tuple[str, ...]] = ()
    """The options that may change when a run resumes, such as a number of workers."""
    net_options: ClassVar[tuple[str, ...]] = ()
    """The options that describe the net, if the learner may choose a `board-resnet` unasked."""
    resnet_defaults: ClassVar[dict[str, Any]] = {}
    """The defaults that go with that net, in any game."""
    gpu_defaults: ClassVar[dict[str, Any]] = {}
    """The defaults with `--device cuda`, in any game."""
    evaluation_games: ClassVar[int] = 100
    """How many games it plays against each opponent at a checkpoint, unless the user says."""
    least_calls: int = 10
    """A run's budget of games or steps is spread over at least this many calls of `learn`."""
    net: Any
    """The `torch.nn.Module` whose weights are the trained agent."""

    def __init__(self, setup: Setup, config: Any) -> None:
        self.setup = setup
        self.config = config
        self.games = 0
        """How many games `collect` has played."""

    @abstractmethod
    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        """Plays and learns for about a second.

        Args:
            games: The most games that it should play. It may play fewer.
            progress: From 0 to 1 over the run. Every schedule follows it.
            opponent: It takes all seats but one. `None` means self-play. It may differ from call
                to call.
        """

    @property
    def device(self) -> Any:
        """The `torch.device` for nets and tensors."""
        return find_device(self.setup.device)

    def collect(
        self, policy: Policy, games: int, opponent: Agent | Policy | None = None, *,
        needs_states: bool = False,
    ) -> Decisions:  # fmt: skip
        """Plays whole games at once, and returns the policy's decisions as tensors on `device`.

        With `--device cuda` the boards are on the GPU too, unless the opponent is an `Agent` or
        the policy needs their states.

        Args:
            policy: A function of a `View`. It returns a dict of tensors with a row for each
                decision: `actions`, and whatever else is to be kept. If it has `kept`, only the
                rows where that is true count as decisions.
            games: How many to play.
            opponent: An agent or another policy, which takes all seats but one. That seat rotates.
                With `None` the policy has every seat.
            needs_states: Whether the policy reads `View.states`.
        """
        setup, numbers = self.setup, range(self.games, self.games + games)
        self.games += games
        on_gpu = setup.device.startswith("cuda") and not needs_states
        game = setup.environment
        return collect_games(game, numbers, setup.seed, policy, opponent, self.device, on_gpu)

    def scores(self, observations: Any) -> Any:
        """Returns a number for each action, by which the agent from `register_learner` plays.

        By default that is the output of `net`, or the first of its outputs.

        Args:
            observations: A float32 tensor of the movers' observations, with the planes last.
        """
        outputs = self.net(observations)
        return outputs[0] if isinstance(outputs, tuple | list) else outputs

    def settings(self) -> dict[str, Any]:
        """Returns the JSON values that its agent needs besides the weights."""
        return {"options": stored_options(self.config)}

    def model(self) -> Model:
        """Returns a copy of the weights as they are now, with the `settings`."""
        if not hasattr(getattr(self, "net", None), "state_dict"):
            raise ValueError(f"{type(self).__name__} must set self.net to a torch.nn.Module")
        return self.new_model(self.settings(), net_tensors(self.net))

    def new_model(self, settings: dict[str, Any], tensors: Tensors) -> Model:
        """Returns a `Model` of this learner and game, for one that overrides `model`."""
        return Model(self.name, GameShape.of(self.setup.environment), settings, tensors)

    def state(self) -> State:
        """Returns all that resuming needs besides the `model`.

        By default that is each public attribute that is a module, an optimiser, a `Replay`, a
        tensor, an array, a NumPy generator or a number. Give each its first value in the
        constructor.
        """
        return state_of_attributes(self)

    def restore(self, model: Model, state: State) -> None:
        """Continues from what `model` and `state` returned, in a learner that was just made."""
        load_net(self.net, model.tensors)
        restore_attributes(self, state)

    def start_from(self, model: Model) -> None:
        """Takes the weights of another run, and nothing else of it."""
        load_net(self.net, model.tensors)

    def evaluation_settings(self) -> dict[str, Any]:
        """Returns the options that `agent` plays with, such as a short search. The log has them."""
        return {}

    def agent(self) -> Agent:
        """Returns a player with the present weights, for evaluations and for leagues."""
        own_net = getattr(self.config, "net", None)
        options = self.evaluation_settings() | ({"net": own_net} if callable(own_net) else {})
        return factory_of("agent", self.name)(load=self.model(), **options)

    def close(self) -> None:  # noqa: B027
        """Releases workers."""

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        """Returns the options for this game, from the `defaults.toml` beside the learner's file.

        A table is named by a spec. It holds for the games that have the options in that spec, and
        for every version unless it names one. Later tables win, and a subclass's file wins over
        its base's. Override this to add defaults that follow from a game's sizes.
        """
        chosen = cls._tables_for(setup)
        return {key: value for key, value in chosen.items() if not isinstance(value, dict)}

    @classmethod
    def recipe(cls, setup: Setup, given: Mapping[str, Any], may_be_resnet: bool) -> dict[str, Any]:
        """Internal: the `defaults`, and for the residual net the table `[GAME.board-resnet]`.

        With `net_options`, such a table makes that net the default, unless one of them is `given`
        or the game's table names a `net`. On a GPU, `[GAME.board-resnet-cuda]` goes over it.
        """
        tables, on_gpu = cls._tables_for(setup), setup.device.startswith("cuda")
        table, gpu = tables.get(RESNET, {}), cls.gpu_defaults if on_gpu else {}
        is_free = cls.net_options and may_be_resnet and not given.keys() & set(cls.net_options)
        if (table and is_free and "net" not in tables) or given.get("net") == RESNET:
            gpu = gpu | tables.get(f"{RESNET}-cuda", {}) if on_gpu else {}
            return cls.defaults(setup) | cls.resnet_defaults | table | gpu | {"net": RESNET}
        return cls.defaults(setup) | gpu

    @classmethod
    def shape_of(cls, model: Model) -> dict[str, Any]:
        """Returns the options, over the defaults, that suit a start from these shipped weights."""
        return {}

    @classmethod
    def _tables_for(cls, setup: Setup) -> dict[str, Any]:
        name, options = parse_spec(setup.environment.spec)
        chosen: dict[str, Any] = {}
        for base in reversed(cls.__mro__[: cls.__mro__.index(Learner)]):
            for spec, table in _defaults_beside(base).items():
                wanted_name, wanted = parse_spec(spec)
                is_game = wanted_name in (name, split_version(name)[0])
                if is_game and wanted.items() <= options.items():
                    chosen |= table
        return chosen


def _defaults_beside(kind: type) -> dict[str, Any]:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)  # a notebook has none
    if not (file and (path := on_disk(Path(file).with_name("defaults.toml"))).is_file()):
        return {}
    try:
        return tomllib.loads(path.read_text("utf-8-sig"))
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def stored_options(config: Any) -> dict[str, Any]:
    """Returns the options as a run stores them, with a label in place of a user's net."""
    nets = {key: net_label(value) for key, value in vars(config).items() if callable(value)}
    return asdict(config) | nets


def ramp(start: float, end: float, progress: float, span: float = 1.0) -> float:
    """Returns a point on a straight line, for a schedule.

    Args:
        start: The value at the start of the run.
        end: The value from `span` on.
        progress: From 0 to 1 over the run.
        span: The part of the run that the line takes.
    """
    return end if progress >= span else start + (end - start) * progress / span
