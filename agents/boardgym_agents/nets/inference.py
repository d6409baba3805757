"""A trained net as a function. A built-in net runs without torch."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from boardgym.native.arrays import Array
from boardgym_agents.nets.architectures import Architecture
from boardgym_agents.nets.layers import WINDOW
from boardgym_agents.nets.model import Model, under
from boardgym_agents.nets.resnet.compiled import CompiledResNet

Net = Callable[[Array], Array]
"""From a batch of observations, each flat or in the game's shape, to a row of outputs for each."""


def trained_net(architecture: Architecture, model: Model, prefix: str = "") -> Net:
    """The net whose tensors in `model` have names that start with `prefix`."""
    if architecture.factory:
        from boardgym_agents.nets.torch_net import TorchNet
        from boardgym_agents.nets.torch_state import load_net

        net = TorchNet(architecture)
        load_net(net, under(prefix, model.tensors) if prefix else model.tensors)
        return net.evaluate
    start = f"{prefix}." if prefix else ""
    weights = [
        (
            model.tensor(f"{start}{layer.name}.weight", layer.shape, np.float32),
            model.tensor(f"{start}{layer.name}.bias", layer.shape[:1], np.float32),
        )
        for layer in architecture.layers
    ]
    if architecture.resnet:
        names = (layer.name for layer in architecture.layers)
        return CompiledResNet(architecture.resnet, dict(zip(names, weights, strict=True)))
    return partial(_forward, architecture, weights)


def _forward(architecture: Architecture, weights: list[tuple[Array, Array]], seen: Array) -> Array:
    signal = seen.reshape(-1, *architecture.game.observation_shape).astype(np.float32, copy=False)
    earlier = signal
    for layer, (weight, bias) in zip(architecture.layers, weights, strict=True):
        if layer.flattens:
            signal = signal.reshape(len(signal), -1)
        output = _convolve(signal, weight) if weight.ndim == 4 else signal @ weight.T
        output += bias
        if layer.ends_block:
            output += earlier
        if layer is not architecture.layers[-1]:
            np.maximum(output, 0, out=output)
        earlier, signal = signal, output
    return signal


def _convolve(signal: Array, weight: Array) -> Array:
    """With zero padding. `signal` has its channels last."""
    padded = np.pad(signal, ((0, 0), (1, 1), (1, 1), (0, 0)))
    windows = sliding_window_view(padded, WINDOW, axis=(1, 2))
    return np.tensordot(windows.transpose(0, 1, 2, 4, 5, 3), weight.transpose(2, 3, 1, 0), 3)
