"""Regression of a net on stored positions, by Adam (Kingma and Ba, 2015)."""

import math
from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core.rng import below
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of, array_at
from boardgym.native.records import aligned_zeros
from boardgym.native.vectors import whole_lanes
from boardgym_agents.nets.model import Column
from boardgym_agents.nets.value.compiled import (
    MAX_RETURN,
    PAYS,
    Net,
    encode,
    output_of,
    paid_so_far,
    share_phases,
)
from boardgym_agents.nets.value.layers import ONE, backward, forward, row_of, vectorised
from boardgym_agents.nets.value.model import ValueModel

_MEAN_DECAY, _SQUARE_DECAY = np.float32(0.9), np.float32(0.999)
_FLOOR = np.float32(1e-6)
# Added to every slope, to keep the averages of dead units clear of slow subnormal numbers.
_TINY = np.float32(1e-15)


class Examples(NamedTuple):
    states: Ints  # (examples, words); none has ended
    players: Ints  # (examples,)
    targets: Floats  # (examples,) what that player should expect; or (examples, outputs)
    weights: Floats  # (examples,) how much each counts in the loss

    @staticmethod
    def columns(game: Game, outputs: int) -> dict[str, Column]:
        """Returns the columns of a `Replay` of examples."""
        return {
            "states": ((game.compiled.words,), np.int64),
            "players": ((), np.int64),
            "targets": ((outputs,) if outputs > 1 else (), np.float64),
            "weights": ((), np.float64),
        }


class Adam(NamedTuple):
    """A step moves only the first-layer rows that its batch used: few, with n-tuples."""

    means: Array  # like the weights
    squares: Array  # like the weights
    steps: Ints  # (1,)
    gradient: Array  # like the weights; zero between steps
    is_used: Array  # (phases, inputs and the bias); false between steps
    used: Ints  # (phases, inputs and the bias, and one to spare) the rows that are
    used_counts: Ints  # (phases,)
    deltas: Array  # (layers, widest)
    images: Ints  # see `ValueModel.input_images`

    @staticmethod
    def allocate(model: ValueModel) -> "Adam":
        phases, rows = len(model.weights), model.widths[0] + 1
        widest = whole_lanes(model.widths[1:].max())
        return Adam(
            means=aligned_zeros(model.weights.shape, np.float32),
            squares=aligned_zeros(model.weights.shape, np.float32),
            steps=np.zeros(1, np.int64),
            gradient=aligned_zeros(model.weights.shape, np.float32),
            is_used=np.zeros((phases, rows), np.bool_),
            used=np.zeros((phases, rows + 1), np.int64),
            used_counts=np.zeros(phases, np.int64),
            deltas=aligned_zeros((len(model.widths) - 1, widest), np.float32),
            images=model.input_images(),
        )


@vectorised
def _descend(
    weights: Array, means: Array, squares: Array, gradient: Array, rate: np.float32
) -> None:
    for index in range(len(weights)):
        slope = gradient[index] + _TINY
        mean = _MEAN_DECAY * means[index] + (ONE - _MEAN_DECAY) * slope
        square = _SQUARE_DECAY * squares[index] + (ONE - _SQUARE_DECAY) * slope * slope
        weights[index] -= rate * mean / (math.sqrt(square) + _FLOOR)
        means[index], squares[index], gradient[index] = mean, square, 0


@kernel
def _step(net: Net, adam: Adam, learning_rate: float) -> None:
    adam.steps[0] += 1
    steps = float(adam.steps[0])
    unbiased = math.sqrt(1 - _SQUARE_DECAY**steps) / (1 - _MEAN_DECAY**steps)
    rate, width = np.float32(learning_rate * unbiased), net.widths[1]
    deeper = (net.widths[0] + 1) * width
    for phase in range(len(net.weights)):
        weights, gradient = net.weights[phase], adam.gradient[phase]
        means, squares = adam.means[phase], adam.squares[phase]
        for row in adam.used[phase, : adam.used_counts[phase]]:
            adam.is_used[phase, row] = False
            _descend(
                row_of(weights, row, width), row_of(means, row, width),
                row_of(squares, row, width), row_of(gradient, row, width), rate,
            )  # fmt: skip
        if adam.used_counts[phase]:
            _descend(weights[deeper:], means[deeper:], squares[deeper:], gradient[deeper:], rate)
        adam.used_counts[phase] = 0


@kernel
@inlined
def _note_used_rows(net: Net, adam: Adam, phase: int) -> None:
    is_used, used, count = adam.is_used[phase], adam.used[phase], adam.used_counts[phase]
    for row in net.signals.rows[0, : net.signals.counts[0]]:
        used[count] = row
        count += not is_used[row]
        is_used[row] = True
    adam.used_counts[phase] = count


@kernel
def _add_gradient(
    table: Ints, net: Net, adam: Adam, examples: Examples, at: int, squared: bool, rng: Ints
) -> float:
    """Adds one example's gradient to each phase's net by its share. Returns the squared error."""
    state, player, outputs = examples.states[at], examples.players[at], len(net.outputs)
    targets = array_at(address_of(examples.targets), (len(examples.states), outputs), np.float64)
    side, paid = encode(table, net, state, player), paid_so_far(table, net, state, player)
    for index in range(outputs):
        target = targets[at, index if side == player else outputs - 1 - index] - paid
        net.outputs[index] = (target if side == player else -target) / net.scales[MAX_RETURN]
    if len(adam.images) > 1:
        image, rows = adam.images[below(rng, len(adam.images))], net.signals.rows[0]
        for index in range(net.signals.counts[0]):
            rows[index] = image[rows[index]]
    share_phases(table, net, state)
    miss = 0.0
    for phase in range(len(net.shares)):
        if net.shares[phase]:
            weights = net.weights[phase]
            forward(weights, net.widths, net.signals)
            for index in range(outputs):
                output = output_of(net, index)
                error = net.shares[phase] * (output - net.outputs[index])
                damping = 1 - output * output if squared and not net.setup[PAYS] else 1.0
                adam.deltas[len(net.widths) - 2, index] = examples.weights[at] * error * damping
                miss += error * ((net.outcomes[index + 1] - net.outcomes[index]) / 2)
            backward(weights, net.widths, net.signals, adam.deltas, adam.gradient[phase])
            _note_used_rows(net, adam, phase)
    return examples.weights[at] * miss**2


@jit
def fit(
    table: Ints, net: Net, adam: Adam, examples: Examples,
    steps: int, batch_size: int, learning_rate: float, squared: bool, rng: Ints,
) -> float:  # fmt: skip
    """Take `steps` steps on batches drawn from `examples`; return the mean squared error.

    The loss is the squared error if `squared`, and else the cross-entropy. Both are least at the
    mean target, but the slope of the second does not vanish where the net is sure and wrong.
    """
    total = 0.0
    for _ in range(steps):
        for _ in range(batch_size):
            at = below(rng, len(examples.states))
            total += _add_gradient(table, net, adam, examples, at, squared, rng)
        _step(net, adam, learning_rate)
    return total / (steps * batch_size)
