"""A small net over sparse features, in 16-bit integers (after Nasu's NNUE, 2018).

    hidden = bias + the rows of the features that are set
    output = the phase's weights · clip(hidden, 0, 1) ** 2
    value  = max_return * tanh(output)

The hidden layer is summed anew for each position, so a game need not say what a move changed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core.dispatch import Evaluator
from boardgym.native.arrays import Array
from boardgym.native.compiler import compile_entry
from boardgym.native.intrinsics import array_at
from boardgym.native.records import aligned_zeros, copy_bytes, record_at, record_dtype
from boardgym.native.vectors import LANES, add_rows
from boardgym_agents.nets.sparse_inputs import READER, SparseInputs, bucket_of, list_features

FRACTION_BITS = 10
ONE = 1 << FRACTION_BITS
MAX_WEIGHT = 8
MAX_WIDTH = 1024
_HALF_WIN_OUTPUT = math.atanh(0.5)
_NET = record_dtype("reader", "hidden", "output", "sums", "width", "size")


class Weights(NamedTuple):
    """Arrays of int16, in which `ONE` stands for 1."""

    hidden: Array
    """(features + 1, width): a row for each feature, then the bias."""
    output: Array
    """(buckets, width)"""


def quantised(weights: Array) -> Array:
    """Returns weights in floats as int16, in which `ONE` stands for 1."""
    return _on_cache_lines(np.rint(weights.clip(-MAX_WEIGHT, MAX_WEIGHT) * ONE))


def _evaluate(table: int, state: int, player: int, context: int) -> Any:
    net = record_at(context, _NET)
    reader, width = record_at(net.reader, READER), net.width
    count = list_features(reader, table, state, player)
    hidden = array_at(net.hidden, (net.size + 1, width), np.int16)
    sums = array_at(net.sums, width, np.int16)
    copy_bytes(net.hidden + 2 * width * net.size, net.sums, 2 * width)
    add_rows(hidden, array_at(reader.features, count, np.int64), sums)
    output = array_at(net.output + 2 * width * bucket_of(reader, table, state), width, np.int16)
    total = np.int64(0)
    for unit in range(width):  # 32 bits hold each term, and let LLVM use wider vectors
        level = np.int32(min(max(sums[unit], np.int16(0)), np.int16(ONE)))
        total += np.int32(np.int32(level * level >> FRACTION_BITS) * output[unit])
    return np.float64(total / ONE**2).view(np.int64)


class QuantisedNet:
    """One thread's net. Its `evaluator` gives the output, and is valid for as long as this lives.

    Raises:
        ValueError: The weights do not fit the game's features.
    """

    def __init__(self, game: Game, declared: bool, weights: Weights) -> None:
        buckets, width = weights.output.shape
        self._inputs = inputs = SparseInputs(game, declared, buckets, len(weights.hidden) - 1)
        if not buckets or width % LANES or not 0 < width <= MAX_WIDTH:
            raise ValueError(f"a net cannot have {buckets} buckets of width {width}")
        if weights.hidden.shape != (inputs.size + 1, width):
            raise ValueError(
                f"the net has {len(weights.hidden) - 1:,} features of width "
                f"{weights.hidden.shape[1]}, and the game {inputs.size:,}"
            )
        self._arrays = *map(_on_cache_lines, weights), aligned_zeros(width, np.int16)
        addresses = (array.ctypes.data for array in self._arrays)
        self._record = np.array([(inputs.address, *addresses, width, inputs.size)], _NET)
        entry = compile_entry(_evaluate, "nnue")
        self.evaluator = Evaluator(entry, self._record.ctypes.data, _HALF_WIN_OUTPUT)


def _on_cache_lines(array: Array) -> Array:
    """Returns `array` as int16, placed so that a row touches as few cache lines as it can."""
    if array.dtype == np.int16 and array.flags.c_contiguous and array.ctypes.data % 64 == 0:
        return array
    copy = aligned_zeros(array.shape, np.int16)
    copy[:] = array
    return copy
