"""3×3 convolutions by Winograd's minimal filtering (Lavin and Gray, 2016).

The board is cut into tiles of 3×3 or 4×4 cells. A tile with its rim, `d`, and a filter, `g`, give

    Aᵀ [(G g Gᵀ) ⊙ (Bᵀ d B)] A

in which the ⊙, summed over the input channels, is a matrix product for each of its 25 or 36
points. That is under a third of the multiplications of the plain sum. Arrays have channels last.
"""

import math
from typing import NamedTuple

import numpy as np

from boardgym.native.arrays import Array
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, array_at
from boardgym.native.records import aligned_zeros, copy_bytes
from boardgym.native.vectors import BLOCK_ROWS, LANES, multiply, tile_transform

_POINTS = {3: (0, 1, -1, 2), 4: (0, 1, -1, 2, -2)}  # by the side of a tile; infinity comes last
_FEWEST_TILES = 3 * BLOCK_ROWS  # in one product; many more would not stay in the cache


class _Matrices(NamedTuple):
    a: Array
    g: Array
    b: Array


def _toom_cook(side: int) -> _Matrices:
    """A and G evaluate polynomials at the points, and B interpolates their product."""
    points = np.array(_POINTS[side], float)

    def evaluation(terms: int) -> Array:
        return np.vstack([np.vander(points, terms, increasing=True), np.eye(terms)[-1]])

    gaps = points[:, None] - points + np.eye(len(points))
    scales = np.append(gaps.prod(axis=1), 1)  # they make B whole
    interpolation = np.linalg.inv(evaluation(side + 2)) * scales
    return _Matrices(evaluation(side), evaluation(3) / scales[:, None], interpolation.round())


_MATRICES = {side: _toom_cook(side) for side in _POINTS}
_transform_input = tile_transform(*(each.b.T for each in _MATRICES.values()))
_transform_output = tile_transform(*(each.a.T for each in _MATRICES.values()))
_transform_gradient = tile_transform(*(each.a for each in _MATRICES.values()))


class _Space(NamedTuple):
    side: int
    padded: Array  # (height + 2, width + 2, inputs) one board, grown to whole tiles, in zeros
    whole: Array  # (height, width, outputs) likewise, without the rim
    inputs: Array  # (boards, tiles down, tiles across, side + 2, side + 2, inputs)
    outputs: Array  # likewise


@jit
def _product(left: Array, right: Array, out: Array) -> None:
    multiply(left, right, out, False)


@kernel
@inlined
def rectify(sums: Array, shift: Array, skip: Array, floor: float, out: Array) -> None:
    """Fills each row of `out` with `max(sums + shift + skip, floor)`. `skip` may have no rows."""
    lowest = np.float32(floor)
    for row in range(len(out)):
        for column in range(len(shift)):
            total = sums[row, column] + shift[column]
            if len(skip):
                total += skip[row, column]
            out[row, column] = lowest if total < lowest else total  # keeps a NaN


@kernel
@inlined
def _copy_board(board: Array, target: Array, rim: int) -> None:
    """The rows of both are contiguous, and they have equally many channels."""
    for row in range(len(board)):
        size = 4 * board.shape[1] * board.shape[2]
        copy_bytes(address_of(board[row]), address_of(target[row + rim, rim]), size)


@kernel
@inlined
def _by_point(tiles: Array, boards: int) -> tuple[Array]:
    """(tiles, points, channels). Without its runtime, Numba returns a view only in a tuple."""
    _, down, across, span, _, channels = tiles.shape
    shape = boards * down * across, span * span, channels
    return (array_at(address_of(tiles), shape, np.float32),)


@kernel
def _take_inputs(space: _Space, signal: Array) -> None:
    side, padded, tiles = space.side, space.padded, space.inputs
    for board in range(len(signal)):
        _copy_board(signal[board], padded, 1)
        for down in range(tiles.shape[1]):
            for across in range(tiles.shape[2]):
                tile = padded[down * side : down * side + side + 2, across * side :]
                _transform_input(tile, tiles[board, down, across])


@jit
def _convolve(
    space: _Space, filters: Array, signal: Array, shift: Array, skip: Array, floor: float,
    out: Array,
) -> None:  # fmt: skip
    side, whole, tiles = space.side, space.whole, space.outputs
    for start in range(0, len(signal), len(tiles)):
        boards = min(len(tiles), len(signal) - start)
        _take_inputs(space, signal[start : start + boards])
        (inputs,), (outputs,) = _by_point(space.inputs, boards), _by_point(tiles, boards)
        for point in range(len(filters)):
            multiply(inputs[:, point], filters[point], outputs[:, point], False)
        for at in range(start, start + boards):
            for down in range(tiles.shape[1]):
                for across in range(tiles.shape[2]):
                    tile = whole[down * side :, across * side :]
                    _transform_output(tiles[at - start, down, across], tile)
            for row in range(out.shape[1]):
                earlier = skip[at, row] if len(skip) else whole[row, :0]
                rectify(whole[row], shift[at % len(shift)], earlier, floor, out[at, row])


@jit
def _add_filter_gradients(space: _Space, signal: Array, gradient: Array, out: Array) -> None:
    side, whole, tiles = space.side, space.whole, space.outputs
    for start in range(0, len(signal), len(tiles)):
        boards = min(len(tiles), len(signal) - start)
        _take_inputs(space, signal[start : start + boards])
        for board in range(boards):
            _copy_board(gradient[start + board], whole, 0)
            for down in range(tiles.shape[1]):
                for across in range(tiles.shape[2]):
                    tile = whole[down * side : down * side + side, across * side :]
                    _transform_gradient(tile, tiles[board, down, across])
        (inputs,), (outputs,) = _by_point(space.inputs, boards), _by_point(tiles, boards)
        for point in range(len(out)):
            multiply(inputs[:, point].T, outputs[:, point], out[point], True)


class Convolution:
    """One thread's working space for a size of board, with zeros around it.

    `inputs` and `outputs` count channels, and are multiples of `LANES`. Nothing here is checked:
    signals are contiguous float32, (boards, height, width, channels).
    """

    def __init__(self, height: int, width: int, inputs: int, outputs: int) -> None:
        assert inputs % LANES == outputs % LANES == 0

        def tiles(side: int) -> tuple[int, int]:
            return -(-height // side), -(-width // side)

        side = min(_POINTS, key=lambda side: math.prod(tiles(side)) * (side + 2) ** 2)
        down, across = tiles(side)
        batch = -(-_FEWEST_TILES // (down * across)), down, across, side + 2, side + 2
        self._space = _Space(
            side,
            aligned_zeros((down * side + 2, across * side + 2, inputs), np.float32),
            aligned_zeros((down * side, across * side, outputs), np.float32),
            aligned_zeros((*batch, inputs), np.float32),
            aligned_zeros((*batch, outputs), np.float32),
        )
        self._g = np.kron(_MATRICES[side].g, _MATRICES[side].g).astype(np.float32)
        self._channels = inputs, outputs

    def filters(self, weight: Array) -> Array:
        """G g Gᵀ, from torch's (outputs, inputs, 3, 3)."""
        filters = aligned_zeros((len(self._g), *self._channels), np.float32)
        taps = np.ascontiguousarray(weight.transpose(2, 3, 1, 0)).reshape(9, -1)
        _product(self._g, taps, filters.reshape(len(filters), -1))
        return filters

    def __call__(
        self, filters: Array, signal: Array, shift: Array, skip: Array | None, floor: float,
        out: Array,
    ) -> None:  # fmt: skip
        """max(convolution + shift + skip, floor). `shift` has a row for each board, or just one."""
        skip = out[:0] if skip is None else skip
        _convolve(self._space, filters, signal, shift, skip, floor, out)

    def weight_gradient(self, signal: Array, gradient: Array) -> Array:
        """In torch's shape, given the gradient of the convolution's output."""
        total = aligned_zeros((len(self._g), *self._channels), np.float32)
        self._space.whole.fill(0)  # the cells past the board have no gradient
        _add_filter_gradients(self._space, signal, gradient, total)
        taps = np.empty((3, 3, *self._channels), np.float32)
        _product(self._g.T.copy(), total.reshape(len(total), -1), taps.reshape(9, -1))
        return taps.transpose(3, 2, 0, 1)
