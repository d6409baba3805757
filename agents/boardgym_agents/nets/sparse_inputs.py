"""A position as a short list of features: those that the game declares, or else its planes.

A cell of the planes has a feature for each value above the lowest, so a binary cell has one.
"""

import math
from typing import Any

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.native.arrays import Array
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import array_at, call
from boardgym.native.records import aligned_zeros, record_dtype
from boardgym_agents.nets.inputs import symmetries_of

_MAX_LEVELS = 64
_MAX_LEVELLED = 1 << 16  # large planes get fewer levels, to stay within this many features

# fmt: off
READER = record_dtype(
    # Entries: the game's features, or 0 for planes; its `observe`; its phase, or 0.
    "declared", "observe", "phase",
    # Addresses: the list that is written, the planes, and the place of each of their cells.
    "features", "planes", "places",
    "cells", "levels", "has_floats", "buckets", "phases",
    lowest=np.float64,
    levels_a_unit=np.float64,
)
# fmt: on


class SparseInputs:
    """The `READER` record of one thread, at `address`, and the memory that it points to.

    `size` is the number of features. `images` has a row of places for each symmetry of the planes.
    A stored net gives its own `size`, which picks the features that it was trained on.
    """

    def __init__(self, game: Game, declared: bool, buckets: int, size: int | None = None) -> None:
        compiled, cells = game.compiled, math.prod(game.observation_shape)
        own = game.sparse_features if declared else None
        while own and own.earlier and size not in (None, own.size):
            own = own.earlier
        lowest, highest = game.observation_range
        has_floats, span = game.observation_dtype is np.float32, highest - lowest
        if not (own or 0 < span < math.inf):
            raise ValueError(f"{game.name} needs a finite observation_range, or sparse_features")
        levels = max(1, min(_MAX_LEVELS, _MAX_LEVELLED // cells))
        levels = levels if has_floats else math.ceil(min(span, levels))
        reads = own.reads if own and own.reads else game.state_size
        self.is_declared = own is not None
        self.size = own.size if own else cells * levels
        self.words = min(-(-reads * np.dtype(game.state_dtype).itemsize // 8), compiled.words)
        """How much of a state the features depend on."""
        self.images = symmetries_of(game, wanted=not own).planes
        self.features = np.zeros(own.max_active if own else cells, np.int64)
        self._planes: Array = np.zeros(cells, game.observation_dtype)
        self._record = aligned_zeros(1, READER)
        self.address = self._record.ctypes.data
        for name, value in {
            "declared": compiled.sparse_features(own) if own else 0,
            "observe": compiled.table[dispatch.OBSERVE],
            "phase": compiled.extra("phase") if buckets > 1 else 0,
            "features": self.features.ctypes.data,
            "planes": self._planes.ctypes.data,
            "places": self.images.ctypes.data,
            "cells": cells,
            "levels": levels,
            "has_floats": has_floats,
            "buckets": buckets,
            "phases": max(int(max(game.phase_centres, default=0)), 0) + 1,
            "lowest": lowest,
            "levels_a_unit": 0 if own else levels / span,
        }.items():
            self._record[name] = value


@kernel
def _list_cells(reader: Any) -> int:
    cells, count = reader.cells, 0
    out = array_at(reader.features, cells, np.int64)
    places = array_at(reader.places, cells, np.int64)
    floats = array_at(reader.planes, cells, np.float32)
    integers = array_at(reader.planes, cells, np.int8)
    levels, lowest, levels_a_unit = reader.levels, reader.lowest, reader.levels_a_unit
    for cell in range(cells):
        value = floats[cell] if reader.has_floats else integers[cell]
        level = min(int((value - lowest) * levels_a_unit + 0.5), levels)
        out[count] = places[cell] * levels + level - 1
        count += level > 0
    return count


@kernel
@inlined
def list_features(reader: Any, table: int, state: int, player: int) -> int:
    """Write `player`'s features to `reader.features`, and return how many."""
    if reader.declared:
        return call(reader.declared, table, state, player, reader.features)
    call(reader.observe, table, state, player, reader.planes)
    return _list_cells(reader)


@kernel
@inlined
def bucket_of(reader: Any, table: int, state: int) -> int:
    """The game's phases, from 0 to its last centre, are cut into equal buckets."""
    if not reader.phase:
        return 0
    bucket = call(reader.phase, table, state, 0, 0) * reader.buckets // reader.phases
    return min(max(bucket, 0), reader.buckets - 1)
