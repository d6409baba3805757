"""Plays from a table that Q-learning filled."""

from typing import Annotated

import numpy as np

from boardgym.core.specs import Range
from boardgym.native.arrays import Array
from boardgym_agents.learning.action_values import ActionValueAgent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.trained import PRETRAINED
from boardgym_agents.learning.views import View
from boardgym_agents.nets.inputs import Symmetries, symmetries_of
from boardgym_agents.nets.model import Model
from boardgym_agents.qlearning.keys import Keys
from boardgym_agents.qlearning.table import Slots, Table


def stored_entries(model: Model) -> Slots:
    keys = model.tensor("keys", (None,), np.int64)
    return Slots(keys, model.tensor("values", keys.shape, np.float32), np.ones(len(keys), np.int32))


def _stored_symmetries(model: Model, game: AnyGame) -> Symmetries:
    """They are saved with the table, which can then play where no game declares them."""
    identity = symmetries_of(game, wanted=False)
    planes = model.tensor("image_planes", (None, identity.planes.size), np.int64)
    if not len(planes):
        raise ValueError(f"{model.source} is damaged: it lacks the identity among its symmetries")
    return Symmetries(
        planes, model.tensor("image_actions", (len(planes), game.num_actions), np.int64)
    )


class QLearningAgent(ActionValueAgent):
    """The best move in a table of values, trained by Q-learning. Ties are broken at random.

    Args:
        load: A run's folder, or `pretrained` for the shipped table.
        epsilon: The chance of a random move.
        seed: Fixes the random choices.

    Raises:
        ValueError: `load` holds no table of `qlearning`.

    Examples:
        >>> agent = boardgym_agents.make_agent("qlearning", seed=0)
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(agent.choose(position))
        'c1'
    """

    trained_by = ("qlearning",)

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        epsilon: Annotated[float, Range(0, 1)] = 0.0,
        seed: int | None = None,
    ) -> None:
        super().__init__(load, epsilon, seed=seed)

    def adopt(self, model: Model, game: AnyGame) -> None:
        self._keys = Keys(game, model.settings["afterstates"], _stored_symmetries(model, game))
        self._table = Table(model.setting("initial_value", float))
        self._table.fill(stored_entries(model))

    def action_values(self, view: View) -> Array:
        return self._table.values(self._keys.of(view))
