"""What a net is shown of a batch of decisions."""

from typing import Any, cast

import numpy as np

from boardgym import Game
from boardgym_agents.learning.views import View
from boardgym_agents.nets.architectures import Architecture
from boardgym_agents.nets.inputs import InputWriter, inputs_of, symmetries_of
from boardgym_agents.nets.model import Column


class NetInputs:
    """Turns a `View` into a net's inputs: the observations, or the game's `board_features`.

    Features are computed from `View.states`, and come as a NumPy array.

    Args:
        architecture: The net's.
        symmetries: Whether `symmetries` lists the board's symmetries, or only the identity.
    """

    def __init__(self, architecture: Architecture, symmetries: bool = False) -> None:
        self._game = game = cast(Game, architecture.game)
        has_features = architecture.has_features
        self._writer = writer = (
            InputWriter.allocate(game, True, symmetries) if has_features else None
        )
        observation = game.observation_shape, game.observation_dtype
        self.column: Column = (writer.plain.shape, np.float32) if writer else observation
        """The shape and the type of one decision's inputs."""
        self.symmetries = writer.symmetries if writer else symmetries_of(game, symmetries)
        """`planes` and `actions`, each with a row for each symmetry: where each flat input of the
        image comes from, and where each action goes."""

    def __call__(self, view: View) -> Any:
        if self._writer is None:
            return view.observations
        return inputs_of(self._game, self._writer, view.states)
