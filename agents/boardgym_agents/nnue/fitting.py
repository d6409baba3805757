"""Fits the net of `nets/quantised.py` in floats, by Adam on the squared error of its value.

All weights are rows of one matrix, and a step touches only the rows that its batch used:

    a row for each feature | the bias | output weights for all phases | what each bucket adds
"""

import math
from typing import Any, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core.rng import below
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, array_at
from boardgym.native.records import aligned_zeros, copy_bytes, prefetch, record_at
from boardgym.native.vectors import add_rows, add_to_rows
from boardgym_agents.nets.model import Tensors
from boardgym_agents.nets.quantised import MAX_WEIGHT, ONE, Weights, quantised
from boardgym_agents.nets.sparse_inputs import READER, SparseInputs, list_features
from boardgym_agents.nnue.config import NNUEConfig

_BIAS, _SHARED_OUTPUT, _BUCKETS = range(3)  # rows, counted from the end of the features
_MAX_WEIGHTS = 1 << 27
_MOMENTUM, _SQUARES_MOMENTUM, _EPSILON = np.float32(0.9), np.float32(0.99), np.float32(1e-6)
_ZERO, _UNIT, _LIMIT = np.float32(0), np.float32(1), np.float32(MAX_WEIGHT / 2)
_TINY = np.float32(1e-15)  # keeps the moments of an idle unit clear of slow, subnormal numbers
_FIRST_SPREAD = 0.005  # small, since a rare feature keeps its first row for long
_LOOK_AHEAD = 4  # how many positions early a state is fetched from memory


class Fit(NamedTuple):
    table: Ints
    reader: int  # the address of a `READER`
    size: int  # of the features
    images: Ints  # (symmetries, cells)
    weights: Array  # (rows, width) float32, as are the next three
    gradients: Array
    means: Array
    squares: Array
    is_touched: Array  # (rows,) whether a row has a gradient
    work: Array  # (2, width) the hidden sums and the output weights, then the gradients of each
    state: Ints  # (words,)


class Examples(NamedTuple):
    state: Ints  # (positions, the words that features read)
    mover: Array
    bucket: Array
    target: Array


@kernel
@inlined
def add_gradient(fit: Fit, features: Ints, bucket: int, target: float) -> float:
    """Add that of half the squared error, which is returned whole."""
    weights, sums, outputs = fit.weights, fit.work[0], fit.work[1]
    bias, shared, own = fit.size + _BIAS, fit.size + _SHARED_OUTPUT, fit.size + _BUCKETS + bucket
    width, output = len(sums), _ZERO
    for unit in range(width):
        sums[unit] = weights[bias, unit]
    add_rows(weights, features, sums)
    for unit in range(width):
        sums[unit] = min(max(sums[unit], _ZERO), _UNIT)
        outputs[unit] = weights[shared, unit] + weights[own, unit]
    for unit in range(width):
        output += sums[unit] * sums[unit] * outputs[unit]
    value = math.tanh(output)
    slope = np.float32((value - target) * (1 - value * value))
    for unit in range(width):
        level = sums[unit]
        sums[unit] = (slope + slope) * level * outputs[unit] if level < _UNIT else _ZERO
        outputs[unit] = slope * level * level
    add_to_rows(fit.gradients, features, sums)
    for unit in range(width):
        fit.gradients[bias, unit] += sums[unit]
    for unit in range(width):
        fit.gradients[own, unit] += outputs[unit]
    for feature in features:
        fit.is_touched[feature] = True
    fit.is_touched[own] = True
    return (value - target) ** 2


@kernel
def _share_gradients(fit: Fit) -> None:
    """The shared output weights have the gradients of all buckets."""
    shared = fit.size + _SHARED_OUTPUT
    for row in range(fit.size + _BUCKETS, len(fit.weights)):
        for unit in range(fit.weights.shape[1]):
            fit.gradients[shared, unit] += fit.gradients[row, unit]
    fit.is_touched[fit.size + _BIAS] = fit.is_touched[shared] = True


@kernel
def _step(fit: Fit, rate: Any, kept: Any) -> None:
    """Adam, without the correction of its first steps. `kept` is what weight decay leaves."""
    for row in range(len(fit.weights)):
        if not fit.is_touched[row]:
            continue
        fit.is_touched[row] = False
        weights, gradients = fit.weights[row], fit.gradients[row]
        means, squares = fit.means[row], fit.squares[row]
        for unit in range(len(weights)):
            gradient = gradients[unit] + _TINY
            mean = gradient + _MOMENTUM * (means[unit] - gradient)
            square = gradient * gradient
            square += _SQUARES_MOMENTUM * (squares[unit] - square)
            weight = kept * weights[unit] - rate * mean / (np.sqrt(square) + _EPSILON)
            weights[unit] = min(max(weight, -_LIMIT), _LIMIT)
            gradients[unit], means[unit], squares[unit] = _ZERO, mean, square


@jit
def _fit_rows(
    fit: Fit, examples: Examples, rows: Ints, batch_size: int, both_sides: bool, rate: float,
    decay: float, rng: Ints,
) -> float:  # fmt: skip
    reader, error = record_at(fit.reader, READER), 0.0
    table, state = address_of(fit.table), address_of(fit.state)
    for number, row in enumerate(rows):
        coming = rows[min(number + _LOOK_AHEAD, len(rows) - 1)]
        _fetch(examples, coming)
        copy_bytes(address_of(examples.state[row]), state, 8 * examples.state.shape[1])
        waits = below(rng, 2) if both_sides else 0
        reader.places = address_of(fit.images[below(rng, len(fit.images))])
        count = list_features(reader, table, state, examples.mover[row] ^ waits)
        features, target = array_at(reader.features, count, np.int64), examples.target[row]
        error += add_gradient(fit, features, examples.bucket[row], -target if waits else target)
        if (number + 1) % batch_size == 0 or number + 1 == len(rows):
            _share_gradients(fit)
            _step(fit, np.float32(rate), np.float32(1 - rate * decay))
    return error / max(len(rows), 1)


@kernel
@inlined
def _fetch(examples: Examples, row: int) -> None:
    state = address_of(examples.state[row])
    for offset in range(0, 8 * examples.state.shape[1] + 63, 64):
        prefetch(state + offset)
    prefetch(address_of(examples.target[row:]))
    prefetch(address_of(examples.mover[row:]))
    prefetch(address_of(examples.bucket[row:]))


class Fitter:
    """The weights in floats, their running average, and the optimiser."""

    def __init__(self, game: Game, config: NNUEConfig, seed: int, size: int | None = None) -> None:
        self._config, rng = config, np.random.default_rng(seed)
        self.inputs = inputs = SparseInputs(game, config.features, config.buckets, size)
        is_earlier = inputs.size != SparseInputs(game, config.features, config.buckets).size
        self._both_sides = config.both_sides and not is_earlier
        shape = inputs.size + _BUCKETS + config.buckets, config.width
        if math.prod(shape) > _MAX_WEIGHTS:
            raise ValueError(
                f"{inputs.size:,} features of width {config.width} are more than "
                f"{_MAX_WEIGHTS:,} weights"
            )
        weights, gradients, means, squares = (aligned_zeros(shape, np.float32) for _ in range(4))
        weights[: inputs.size] = rng.normal(0, _FIRST_SPREAD, (inputs.size, config.width))
        weights[inputs.size + _BIAS] = np.repeat(rng.uniform(0.1, 0.6, config.width // 2), 2)
        weights[inputs.size + _SHARED_OUTPUT] = np.resize([2, -2], config.width) / config.width**0.5
        self._average = weights.copy()
        self.fit = Fit(
            game.compiled.table, inputs.address, inputs.size, inputs.images, weights, gradients,
            means, squares, np.zeros(len(weights), np.bool_),
            aligned_zeros((2, config.width), np.float32), np.zeros(game.compiled.words, np.int64),
        )  # fmt: skip

    def learn(self, examples: Examples, rows: Ints, rate: float, rng: Ints) -> float:
        """Step through `rows` of `examples` in batches; return the mean squared error."""
        config = self._config
        return _fit_rows(
            self.fit, examples, rows, config.batch_size, self._both_sides, float(rate),
            float(config.weight_decay), rng,
        )  # fmt: skip

    def update_average(self, share: float) -> None:
        """The average has less of the steps' noise, so it is what plays."""
        self._average += np.float32(share) * (self.fit.weights - self._average)

    def quantised(self) -> Weights:
        hidden, output = np.split(self._average, [self.fit.size + _SHARED_OUTPUT])
        return Weights(quantised(hidden), quantised(output[0] + output[1:]))

    def take(self, weights: Weights) -> None:
        """Go on from quantised weights, which may have fewer units, or a single bucket.

        The other units keep their first weights but add nothing to the output yet, so the net
        gives the same values.
        """
        rows, width = self.fit.weights, weights.hidden.shape[1]
        first_output = self.fit.size + _SHARED_OUTPUT
        shared = weights.output.mean(axis=0)
        rows[:first_output, :width] = weights.hidden / ONE
        rows[first_output:] = 0
        rows[first_output, :width] = shared / ONE
        rows[first_output + 1 :, :width] = (weights.output - shared) / ONE
        self._average[:] = rows

    def tensors(self) -> Tensors:
        """Views of all that resuming needs."""
        fit = self.fit
        return {
            "weights": fit.weights,
            "average": self._average,
            "means": fit.means,
            "squares": fit.squares,
        }
