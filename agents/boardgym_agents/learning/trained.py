"""The base of agents that play with trained weights."""

from typing import Any, ClassVar

from boardgym.core.specs import quoted
from boardgym_agents.agent import Agent
from boardgym_agents.learning.checkpoints import read_checkpoint
from boardgym_agents.learning.shipped import Shipped, ranked_shipped, strongest_shipped
from boardgym_agents.nets.model import Model, Sized

PRETRAINED = "pretrained"


def checked_load(load: str | Model, learners: tuple[str, ...]) -> str | Model:
    """`pretrained` as it is, and else the model, if one of `learners` trained it."""
    if not isinstance(load, str | Model):
        raise ValueError(f"load must be a run's folder or {PRETRAINED}; got {quoted(load)}")
    return load if load == PRETRAINED else _read(load, learners)


def _read(load: str | Model, learners: tuple[str, ...]) -> Model:
    model = load if isinstance(load, Model) else read_checkpoint(load).model
    if model.agent not in learners:
        raise ValueError(f"{model.source} was trained by {model.agent}, not by {learners[0]}")
    return model


def find_model(load: str | Model, game: Sized, learners: tuple[str, ...]) -> Model:
    """The model that `load` names, if one of `learners` trained it and it fits `game`."""
    if load == PRETRAINED:
        load = str(strongest_shipped(game, learners).folder)
    model = _read(load, learners)
    model.check_fits(game)
    return model


class TrainedAgent(Agent):
    """`load` is a run's folder, or `pretrained` for the shipped weights of the game at hand.

    A subclass writes `_adopt`, and calls `prepare(game)` before it chooses or analyses.
    """

    trained_by: ClassVar[tuple[str, ...]]
    """The learners whose models it can play with, its own first."""
    _not_copied: ClassVar[tuple[str, ...]] = ("_search",)
    """Attributes that hold addresses or processes. A copy builds its own in `_adopt`."""

    def __init__(self, load: str | Model = PRETRAINED, seed: int | None = None) -> None:
        super().__init__(seed)
        self._game: Sized | None = None
        self._load = checked_load(load, self.trained_by)

    def prepare(self, game: Sized) -> None:
        if game is self._game or game == self._game:
            return
        load = self._load
        if load == PRETRAINED:
            load = str(max(ranked_shipped(game, self.trained_by), key=self._suits).folder)
        model = find_model(load, game, self.trained_by)
        self._game = None
        try:
            self._adopt(model, game)
        except (KeyError, TypeError) as error:
            raise ValueError(f"{model.source} is damaged: bad setting or tensor {error}") from error
        self._game = game

    def _suits(self, entry: Shipped) -> bool:
        """Whether this agent's options mean something for those weights, which then come first."""
        return True

    def _adopt(self, model: Model, game: Any) -> None:
        """Get ready to play `game` with `model`, which has its sizes. Check what else matters."""
        raise NotImplementedError(f"{type(self).__name__} must define _adopt")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(("_game", *self._not_copied))
