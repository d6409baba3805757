"""Hands out large arrays again once nobody refers to them."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from boardgym.native.arrays import Array

# The allocator reuses smaller blocks itself. It maps larger ones afresh, and the system then
# zeroes every page.
_LEAST_BYTES = 16 * 2**20
_MOST_KEPT = 3


def _references(arrays: list[Array], index: int) -> int:
    return sys.getrefcount(arrays[index])


_UNUSED = _references([np.empty(0)], 0)


class Recycler:
    def __init__(self, shape: tuple[int, ...], dtype: type) -> None:
        self._shape, self._dtype = shape, dtype
        self._kept: list[Array] = []

    def empty(self) -> Array:
        """As `np.empty`. Every view of the result, and a tensor on it, holds its memory."""
        for index in range(len(self._kept)):
            if _references(self._kept, index) == _UNUSED:
                return self._kept[index].view()
        self._kept = [np.empty(self._shape, self._dtype), *self._kept[: _MOST_KEPT - 1]]
        return self._kept[0].view()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": []}


def maker_of(shape: tuple[int, ...], dtype: type) -> Callable[[], Array]:
    """The quickest way to get such an array, uninitialised, again and again."""
    if math.prod(shape) * np.dtype(dtype).itemsize >= _LEAST_BYTES:
        return Recycler(shape, dtype).empty
    return partial(np.empty, shape, np.dtype(dtype))
