"""The base of agents that play with trained weights."""

from typing import Any, ClassVar

from boardgym.core.specs import quoted
from boardgym_agents.agent import Agent
from boardgym_agents.learning.shipped import ranked_shipped, strongest_shipped
from boardgym_agents.nets.checkpoints import read_checkpoint
from boardgym_agents.nets.model import Model, Sized

PRETRAINED = "pretrained"


def checked_load(load: str | Model, learners: tuple[str, ...]) -> str | Model:
    """Returns `pretrained` as it is, or else the model, which one of `learners` must have made."""
    if not isinstance(load, str | Model):
        raise ValueError(f"load must be a run's folder or {PRETRAINED}; got {quoted(load)}")
    return load if load == PRETRAINED else _read(load, learners)


def _read(load: str | Model, learners: tuple[str, ...]) -> Model:
    model = load if isinstance(load, Model) else read_checkpoint(load).model
    if model.agent not in learners:
        raise ValueError(f"{model.source} was trained by {model.agent}, not by {learners[0]}")
    return model


def find_model(
    load: str | Model, game: Sized, learners: tuple[str, ...], to_train: bool = False
) -> Model:
    """Returns the model that `load` names. One of `learners` must have trained it for `game`."""
    if load == PRETRAINED:
        load = str(strongest_shipped(game, learners).folder)
    model = _read(load, learners)
    model.check_fits(game, to_train)
    return model


class TrainedAgent(Agent):
    """An agent that plays with stored weights.

    A subclass writes `adopt`, and calls `prepare(game)` before it chooses or analyses.

    Args:
        load: A run's folder, `pretrained` for the shipped weights, or a `Model`.
        seed: Fixes the random choices.
    """

    trained_by: ClassVar[tuple[str, ...]]
    """The `Learner.name` of each learner whose models it can play with, its own first."""
    not_copied: ClassVar[tuple[str, ...]] = ("_search",)
    """The attributes that hold addresses or processes. A copy builds its own in `adopt`."""

    model: Model
    """The one that it has adopted."""

    def __init__(self, load: str | Model = PRETRAINED, seed: int | None = None) -> None:
        super().__init__(seed)
        self.game: Any = None
        """The game that it is ready to play."""
        self.load = checked_load(load, self.trained_by)
        """`pretrained`, or the `Model` that was read."""

    def prepare(self, game: Sized) -> None:
        if game is self.game or game == self.game:
            return
        load = self.load
        if load == PRETRAINED:
            shipped = ranked_shipped(game, self.trained_by)
            load = str(max(shipped, key=lambda entry: self.suits(entry.settings)).folder)
        model = find_model(load, game, self.trained_by)
        self.game = None
        try:
            self.adopt(model, game)
        except (KeyError, TypeError) as error:
            raise ValueError(f"{model.source} is damaged: bad setting or tensor {error}") from error
        self.game, self.model = game, model

    def suits(self, settings: dict[str, Any]) -> bool:
        """Returns whether its options apply to shipped weights with these `settings`.

        Such weights are preferred.
        """
        return True

    def adopt(self, model: Model, game: Any) -> None:
        """Gets ready to play `game` with `model`, whose sizes are known to fit it."""
        raise NotImplementedError(f"{type(self).__name__} must define adopt")

    def portable_net(self) -> Any:
        """Returns a new `nets.PortableNet` of the adopted model, or `None` if it has none."""
        return None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(("game", *self.not_copied))
