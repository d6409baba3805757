"""The arrays that a batch's step fills: fresh ones, or the caller's."""

from collections.abc import Mapping
from operator import call
from typing import Any, NamedTuple

import numpy as np

from boardgym.core.game import Game
from boardgym.core.specs import quoted, unknown
from boardgym.envs.recycling import maker_of
from boardgym.native.arrays import Array, Ints


class BatchStep(NamedTuple):
    """Arrays with a row for each board; fresh, but for those that were given as `out`.

    Where a game has just ended, the last three tell of that game, and the first three of the next.
    """

    observations: Array
    """(boards, height, width, planes): what the mover sees."""
    masks: Array
    """(boards, actions), bool."""
    movers: Ints
    returns: Array
    """(boards, players), float32: zeros but for a game that this step ended."""
    terminated: Array
    truncated: Array


class Outputs:
    def __init__(self, game: Game, count: int) -> None:
        self._layouts: dict[str, tuple[tuple[int, ...], type]] = {
            "observations": ((count, *game.observation_shape), game.observation_dtype),
            "masks": ((count, game.num_actions), np.bool_),
            "movers": ((count,), np.int64),
            "returns": ((count, game.num_players), np.float32),
            "terminated": ((count,), np.bool_),
            "truncated": ((count,), np.bool_),
        }
        self.plane_types = game.observation_dtype, np.float32
        self._makers = {name: maker_of(*layout) for name, layout in self._layouts.items()}

    def take(self, given: Mapping[str, Any] | None) -> BatchStep:
        """Uninitialised arrays, with those that are `given` in their places."""
        if given is None:
            return BatchStep._make(map(call, self._makers.values()))
        if not isinstance(given, Mapping):
            raise TypeError(f"out is a dict of arrays by their names, not {quoted(given)}")
        own = {name: self._checked(name, array) for name, array in given.items()}
        # Compiled code reads the masks back, to tell legal actions at the next step.
        for name in own.keys() - {"masks"} if "masks" in own else ():
            if np.may_share_memory(own["masks"], own[name]):
                raise ValueError(f"in out, masks and {name} share memory")
        fresh = {name: make() for name, make in self._makers.items() if name not in own}
        return BatchStep(**own, **fresh)

    def _checked(self, name: str, array: Any) -> Array:
        if name not in self._layouts:
            raise unknown("array in out", name, self._layouts)
        if not isinstance(array, np.ndarray):
            kind = type(array).__name__
            raise TypeError(f"out takes NumPy arrays, as from tensor.numpy(); {name} is a {kind}")
        shape, dtype = self._layouts[name]
        dtypes = self.plane_types if name == "observations" else (dtype,)
        if array.shape != shape or array.dtype not in dtypes:
            wanted = " or ".join(dict.fromkeys(np.dtype(each).name for each in dtypes))
            raise ValueError(f"in out, {name} is {shape} {wanted}; got {array.shape} {array.dtype}")
        if not array.flags.carray:
            raise ValueError(f"in out, {name} must be contiguous, aligned and writable")
        return np.asarray(array)
