"""The residual net's operations in compiled code, which need neither torch nor BLAS."""

import math
from collections.abc import Mapping

import numpy as np

from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym.native.records import aligned_zeros
from boardgym.native.vectors import add_rows, multiply, whole_lanes
from boardgym_agents.nets.resnet.net import NEIGHBOUR_WEIGHT, ResNet
from boardgym_agents.nets.resnet.winograd import Convolution, rectify

_BOARDS_AT_ONCE = 128  # so that the signals stay in the processor's cache


@jit
def _dense(
    signal: Array, weight: Array, shift: Array, skip: Array, floor: float, out: Array
) -> None:
    for group in range(len(signal)):
        multiply(signal[group], weight, out[group], False)
        earlier = skip[group] if len(skip) else out[group, :0]
        rectify(out[group], shift[group % len(shift)], earlier, floor, out[group])


@jit
def _pool(signal: Array, out: Array) -> None:
    cells, channels = signal.shape[1:]
    for board in range(len(signal)):
        means, tops = out[board, :channels], out[board, channels:]
        for channel in range(channels):
            means[channel], tops[channel] = 0, -np.inf
        for cell in range(cells):
            for channel in range(channels):
                means[channel] += signal[board, cell, channel]
                tops[channel] = max(tops[channel], signal[board, cell, channel])
        for channel in range(channels):
            means[channel] /= cells


def pool(signal: Array) -> Array:
    """The mean and the largest value of each channel, from contiguous float32 in whole lanes."""
    out = np.empty((len(signal), 2 * signal.shape[2]), np.float32)
    _pool(signal, out)
    return out


@jit
def _with_neighbours(signal: Array, starts: Ints, links: Ints, out: Array) -> None:
    """`out` is (boards, cells, 2, channels)."""
    for board in range(len(signal)):
        for cell in range(signal.shape[1]):
            for channel in range(signal.shape[2]):
                out[board, cell, 0, channel] = signal[board, cell, channel]
                out[board, cell, 1, channel] = 0
            add_rows(signal[board], links[starts[cell] : starts[cell + 1]], out[board, cell, 1])


def _padded(array: Array, shape: tuple[int, ...]) -> Array:
    """Returns `array`, padded with zeros to `shape`."""
    grown = aligned_zeros(shape, np.float32)
    grown[tuple(map(slice, array.shape))] = array
    return grown


class CompiledResNet:
    """A `Net` for one thread. A row's outputs do not depend on the rest of its batch.

    `weights` has each layer's float32 weight and bias, in the shapes of `ResNet.layers`.
    """

    def __init__(self, net: ResNet, weights: Mapping[str, tuple[Array, Array]]) -> None:
        self._net, links = net, net.board.links
        self._starts = np.cumsum([0, *map(len, links)])
        self._links = np.array([cell for around in links for cell in around], np.int64)
        self._convolutions: dict[int, Convolution] = {}  # by their inputs
        self._memory: dict[str, Array] = {}
        self._layers = {name: self._prepared(name, *pair) for name, pair in weights.items()}

    def _prepared(self, name: str, weight: Array, bias: Array) -> tuple[Array, Array, int]:
        """Returns the weight and the bias padded to whole lanes, and how many outputs are real."""
        outputs, inputs = whole_lanes(len(weight)), weight.shape[1]
        if grid := weight.ndim == 4 and self._net.board.grid:
            inputs = whole_lanes(inputs)
            if inputs not in self._convolutions:
                self._convolutions[inputs] = Convolution(*grid, inputs, outputs)
            matrix = self._convolutions[inputs].filters(_padded(weight, (outputs, inputs, 3, 3)))
        else:
            matrix = aligned_zeros((inputs, outputs), np.float32)
            matrix[:, : len(weight)] = weight.T
            if name.startswith("layer"):
                matrix[inputs // 2 :] *= NEIGHBOUR_WEIGHT
        return matrix, _padded(bias[None], (1, outputs)), len(weight)

    def _output(self, name: str, *shape: int) -> Array:
        """Each layer writes to the same memory every time, which starts as zeros."""
        size = math.prod(shape)
        if len(self._memory.get(name, ())) < size:
            self._memory[name] = aligned_zeros(size, np.float32)
        return self._memory[name][:size].reshape(shape)

    def __call__(self, inputs: Array) -> Array:
        rows = np.require(inputs, np.float32, "W").reshape(len(inputs), self._net.board.inputs)
        starts = range(0, len(rows), _BOARDS_AT_ONCE)
        parts = [self._net.forward(self, rows[at : at + _BOARDS_AT_ONCE], False) for at in starts]
        return np.ascontiguousarray(parts[0]) if len(parts) == 1 else np.concatenate(parts)

    def dense(
        self, layer: str, signal: Array, shift: Array | None = None, relu: bool = False,
        skip: Array | None = None,
    ) -> Array:  # fmt: skip
        weight, bias, outputs = self._layers[layer]
        groups = np.ascontiguousarray(signal).reshape(-1, *signal.shape[-2:])
        out = self._output(layer, *groups.shape[:2], weight.shape[1])
        shift, floor = bias if shift is None else bias + shift, 0.0 if relu else -np.inf
        _dense(groups, weight, shift, out[:0] if skip is None else skip, floor, out)
        return out.reshape(*signal.shape[:-1], -1)[..., :outputs]

    def spread(
        self, layer: str, signal: Array, shift: Array | None = None, skip: Array | None = None
    ) -> Array:
        (rows, cells, channels), grid = signal.shape, self._net.board.grid
        if not grid:
            both = self._output("neighbours", rows, cells, 2, channels)
            _with_neighbours(signal, self._starts, self._links, both)
            return self.dense(layer, both.reshape(rows, cells, -1), shift, True, skip)
        filters, bias, outputs = self._layers[layer]
        if layer == "stem":  # its planes are a part of the inputs, and may not fill the lanes
            planes, signal = signal, self._output("planes", rows, cells, filters.shape[1])
            signal[..., :channels] = planes
        boards, out = signal.reshape(rows, *grid, -1), self._output(layer, rows, *grid, outputs)
        skip = None if skip is None else skip.reshape(out.shape)
        shift = bias if shift is None else bias + shift
        self._convolutions[filters.shape[1]](filters, boards, shift, skip, 0.0, out)
        return out.reshape(rows, cells, -1)

    def pool(self, signal: Array) -> Array:
        return pool(signal)

    def join(self, parts: list[Array]) -> Array:
        return np.concatenate(parts, axis=-1)

    def take(self, signal: Array, indexes: Ints) -> Array:
        return signal.take(indexes, axis=1)
