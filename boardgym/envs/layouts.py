"""The forms in which trainers take an observation."""

import math
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
from gymnasium import spaces

from boardgym.core import dispatch
from boardgym.core.game import Game
from boardgym.core.specs import unknown
from boardgym.envs.aec import observation_space
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit

LayoutName = Literal["dict", "flat", "channels_first", "rllib"]
LAYOUTS: tuple[LayoutName, ...] = get_args(LayoutName)


class Layout:
    """Arranges planes and masks, with or without a leading axis of boards. It may keep them."""

    def __init__(
        self,
        game: Game,
        name: LayoutName,
        as_type: Callable[[Any, Any], Any] = np.ascontiguousarray,
    ) -> None:
        """`as_type(array, dtype)` gives a contiguous array of that type."""
        self._as_type = as_type
        if name == "text":
            raise ValueError(
                "text comes one game at a time: give make_vec vectorization_mode='sync'"
            )
        if name not in LAYOUTS:
            raise unknown("layout", name, [*LAYOUTS, "text"])
        self._game, self._name = game, name
        self._size = math.prod(game.observation_shape)
        self.holds_mask = name in ("dict", "rllib")

    def space(self) -> spaces.Space[Any]:
        game = self._game
        if self._name == "dict":
            return observation_space(game)
        height, width, planes = game.observation_shape
        shape = (planes, height, width) if self._name == "channels_first" else (self._size,)
        box = spaces.Box(*game.observation_range, shape, np.float32)
        if self._name == "rllib":
            mask = spaces.Box(0, 1, (game.num_actions,), np.float32)
            return spaces.Dict(observations=box, action_mask=mask)
        return box

    def planes(self, planes: Array) -> Array:
        if self._name == "dict":
            return planes
        if self._name == "channels_first":
            return self._as_type(planes.swapaxes(-1, -2).swapaxes(-2, -3), np.float32)
        return self._as_type(planes.reshape(*planes.shape[:-3], self._size), np.float32)

    def observation(self, planes: Array, masks: Array) -> Any:
        if self._name == "dict":
            return {"observation": planes, "action_mask": self._as_type(masks, np.int8)}
        if self._name == "rllib":
            return {
                "observations": self.planes(planes),
                "action_mask": self._as_type(masks, np.float32),
            }
        return self.planes(planes)


def row_of(observations: Any, row: int) -> Any:
    """One board's observation, out of a batch in any layout."""
    if isinstance(observations, dict):
        return {key: value[row] for key, value in observations.items()}
    return observations[row]


@jit
def _observe_movers(table: Ints, states: Ints, legal: Ints, planes: Array, masks: Array) -> None:
    for row in range(len(states)):
        dispatch.observe(table, states[row], dispatch.mover(table, states[row]), planes[row])
        for index in range(dispatch.legal_actions(table, states[row], legal)):
            masks[row, legal[index]] = True


def observe_movers(game: Game, states: Ints) -> tuple[Array, Array]:
    """The mover's planes and bool mask for each row of `states`, where a player is to move."""
    planes: Array = np.empty((len(states), *game.observation_shape), game.observation_dtype)
    masks = np.zeros((len(states), game.num_actions), np.bool_)
    _observe_movers(game.compiled.table, states, game.compiled.buffers()[0], planes, masks)
    return planes, masks
