"""The arrays that a batch's step fills: fresh ones, or the caller's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from boardgym.core.devices import Device
from boardgym.core.specs import quoted, unknown
from boardgym.envs.encoding import Observation, form_of
from boardgym.native.arrays import Array, Ints


class BatchStep(NamedTuple):
    """Arrays with a row for each board. They are fresh, but for those that were given as `out`.

    Where a game has just ended and the next has started, the last three tell of the old game.
    """

    observations: Array
    """(boards, height, width, planes): what the mover sees."""
    masks: Array
    """(boards, actions), bool: the mover's legal actions."""
    movers: Ints
    """(boards,): who moves next. It is negative on a board that waits with an ended game."""
    returns: Array
    """(boards, players), float32: zeros but for a game that this step ended."""
    terminated: Array
    """(boards,), bool: whether the rules have ended the game."""
    truncated: Array
    """(boards,), bool: whether a turn limit has."""


class Outputs:
    """Makes the arrays of a step, and checks those that the caller brings."""

    def __init__(self, device: Device, count: int, observation: Observation) -> None:
        self._device, game = device, device.game
        shape, dtype = form_of(game, observation)
        self._layouts: dict[str, tuple[tuple[int, ...], type]] = {
            "observations": ((count, *shape), dtype),
            "masks": ((count, game.num_actions), np.bool_),
            "movers": ((count,), np.int64),
            "returns": ((count, game.num_players), np.float32),
            "terminated": ((count,), np.bool_),
            "truncated": ((count,), np.bool_),
        }

    def take(self, given: Mapping[str, Any] | None) -> BatchStep:
        """Returns uninitialised arrays, with those that are `given` in their places."""
        empty = self._device.empty
        if given is None:
            return BatchStep._make([empty(*layout) for layout in self._layouts.values()])
        if not isinstance(given, Mapping):
            raise TypeError(f"out is a dict of arrays by their names, not {quoted(given)}")
        own = {name: self._checked(name, array) for name, array in given.items()}
        for name in own.keys() - {"masks"} if isinstance(own.get("masks"), np.ndarray) else ():
            if np.may_share_memory(own["masks"], own[name]):
                raise ValueError(f"in out, masks and {name} share memory")
        fresh = {name: empty(*layout) for name, layout in self._layouts.items() if name not in own}
        return BatchStep(**own, **fresh)

    def _checked(self, name: str, given: Any) -> Array:
        if name not in self._layouts:
            raise unknown("array in out", name, self._layouts)
        array: Array = self._device.check_output(name, given)
        shape, dtype = self._layouts[name]
        dtypes = (dtype, np.float32) if name == "observations" else (dtype,)
        if array.shape != shape or self._device.dtype_of(array) not in dtypes:
            wanted = " or ".join(dict.fromkeys(np.dtype(each).name for each in dtypes))
            found = f"{tuple(array.shape)} {array.dtype}"
            raise ValueError(f"in out, {name} is {shape} {wanted}; got {found}")
        return array
