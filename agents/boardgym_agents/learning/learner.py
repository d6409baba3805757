"""What a run asks of a learner."""

import inspect
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from boardgym import Game
from boardgym.core.plugins import factory_of
from boardgym.core.resources import on_disk
from boardgym.core.specs import parse_spec, split_version
from boardgym_agents.agent import Agent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.model import GameShape, Model, State, Tensors


@dataclass(frozen=True)
class Setup:
    """What a learner is to train on, and where."""

    environment: AnyGame
    """A `Game`, or another library's environment."""
    seed: int
    device: str = "cpu"

    @property
    def game(self) -> Game:
        """For a learner that needs the rules."""
        if not isinstance(self.environment, Game):
            raise ValueError(
                f"this learner needs the rules of the game, so it cannot train on "
                f"{self.environment.spec}; qlearning and dqn can"
            )
        return self.environment

    def check_is_cpu(self, learner: str) -> None:
        """For a learner that has no use for another device."""
        if self.device not in ("cpu", "auto"):
            raise ValueError(f"{learner} runs in compiled code on the cpu, not on {self.device}")


@dataclass(frozen=True)
class Report:
    """What one call of `Learner.learn` did."""

    games: int
    """How many games ended in it; may be 0."""
    metrics: dict[str, float] = field(default_factory=dict)
    """Averaged over the calls between two log lines. One that is not finite stops the run."""


class Learner(ABC):
    """A subclass is made as `cls(setup, config)`, where `config` is a `cls.Config`."""

    name: ClassVar[str]
    """Under which the learner and its agent are registered."""
    Config: ClassVar[type]
    """A dataclass of the options, with their defaults. It checks them in `__post_init__`."""
    machine_options: ClassVar[tuple[str, ...]] = ()
    """The options that may change when a run resumes, such as a number of workers."""
    net_options: ClassVar[tuple[str, ...]] = ()
    """The options that describe the net, if the learner may choose a `board-resnet` unasked."""
    resnet_defaults: ClassVar[dict[str, Any]] = {}
    """For that net, in any game."""
    evaluation_games: ClassVar[int] = 100
    """Against each opponent at a checkpoint, unless the user says otherwise."""

    def __init__(self, setup: Setup, config: Any) -> None:
        self.setup = setup
        self.config = config

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        """Options for this game, from the `defaults.toml` beside the learner's module.

        A table is named by a spec, and holds for the games that have the options in it, and for
        every version unless it names one; later tables win.
        Override this to add defaults that follow from a game's sizes.
        """
        chosen = cls._tables_for(setup)
        return {key: value for key, value in chosen.items() if not isinstance(value, dict)}

    @classmethod
    def recipe(cls, setup: Setup, given: Mapping[str, Any], may_be_resnet: bool) -> dict[str, Any]:
        """The `defaults`, and for the residual net the game's table `[GAME.board-resnet]`.

        With `net_options`, such a table makes that net the default, unless one of them is `given`.
        """
        table = cls._tables_for(setup).get(RESNET, {})
        is_free = cls.net_options and may_be_resnet and not given.keys() & set(cls.net_options)
        if (table and is_free) or given.get("net") == RESNET:
            return cls.defaults(setup) | cls.resnet_defaults | table | {"net": RESNET}
        return cls.defaults(setup)

    @classmethod
    def shape_of(cls, model: Model) -> dict[str, Any]:
        """Internal: options, over the defaults, that suit a start from these shipped weights."""
        return {}

    @classmethod
    def _tables_for(cls, setup: Setup) -> dict[str, Any]:
        path = on_disk(Path(inspect.getfile(cls)).with_name("defaults.toml"))
        tables = tomllib.loads(path.read_text("utf-8")) if path.is_file() else {}
        name, options = parse_spec(setup.environment.spec)
        chosen: dict[str, Any] = {}
        for spec, table in tables.items():
            wanted_name, wanted = parse_spec(spec)
            if wanted_name in (name, split_version(name)[0]) and wanted.items() <= options.items():
                chosen |= table
        return chosen

    @abstractmethod
    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        """Play and learn for a short while, about a second, and for no more than about `games`.

        `progress` goes from 0 to 1 over the run, and drives every schedule. `opponent` takes all
        seats but one, which rotates; `None` means self-play. It may differ from call to call.
        """

    @abstractmethod
    def model(self) -> Model:
        """A copy of the weights as they are now; see `_model`."""

    @abstractmethod
    def state(self) -> State:
        """It is written at once, so it may hold views of large arrays."""

    @abstractmethod
    def restore(self, model: Model, state: State) -> None:
        """Continue from a checkpoint, in a new learner with the same setup and config."""

    def start_from(self, model: Model) -> None:
        """Take the weights of another run of this learner, and nothing else of it."""
        raise ValueError(f"{self.name} cannot start from another run's weights")

    def agent(self) -> Agent:
        """A player with the present weights, for evaluations and for others to train against."""
        return factory_of("agent", self.name)(load=self.model())

    def close(self) -> None:  # noqa: B027
        """Release workers."""

    def _model(self, settings: dict[str, Any], tensors: Tensors) -> Model:
        return Model(self.name, GameShape.of(self.setup.environment), settings, tensors)


def ramp(start: float, end: float, progress: float, span: float = 1.0) -> float:
    """A schedule: a straight line from `start` to `end` over the first `span` of the run."""
    return end if progress >= span else start + (end - start) * progress / span
