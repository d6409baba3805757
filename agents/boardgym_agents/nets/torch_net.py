"""An architecture as a torch module, for training on any device. Imports torch."""

from contextlib import nullcontext
from typing import Any

import numpy as np

from boardgym.native.arrays import Array
from boardgym_agents.nets.architectures import Architecture
from boardgym_agents.nets.layers import Layer
from boardgym_agents.nets.resnet.in_torch import TorchOperations
from boardgym_agents.nets.torch_state import find_device, seeded, torch

# Torch prepares new code for each size of batch that it meets.
_ROWS_STEP = 16


class TorchNet(torch.nn.Module):
    """From a batch of observations, each flat or in the game's shape, to a row of outputs for each.

    With `bfloat16=None`, a built-in net uses it where the device has it, unless it is a `ResNet`
    on the CPU. With `seed=None`, the first weights come from torch's generator. Without
    `own_kernels`, a `ResNet` uses only torch's operations, which can be traced.
    """

    def __init__(
        self,
        architecture: Architecture,
        seed: int | None = 0,
        device: str = "cpu",
        bfloat16: bool | None = False,
        own_kernels: bool = True,
    ) -> None:
        super().__init__()
        self.architecture, self.device = architecture, find_device(device)
        can_compile = own_kernels and architecture.resnet is not None and self.device.type == "cpu"
        if bfloat16 is None:
            bfloat16 = not (architecture.factory or can_compile) and _has_bfloat16(self.device)
        self.precision = torch.bfloat16 if bfloat16 else torch.float32
        with nullcontext() if seed is None else seeded(seed):
            self._layers = [self._add_layer(layer) for layer in architecture.layers]
            self.own = _UserNet(architecture) if architecture.factory else None
        self.is_compiled = can_compile and not bfloat16
        """Whether a `ResNet`'s own kernels serve it."""
        if resnet := architecture.resnet:
            self._operations = TorchOperations(resnet.board, self, self.device, self.is_compiled)
        self.to(self.device)

    def _add_layer(self, layer: Layer) -> torch.nn.Module:
        outputs, inputs, *window = layer.shape
        module: Any = (
            torch.nn.Conv2d(inputs, outputs, window[0], padding=1)
            if window
            else torch.nn.Linear(inputs, outputs)
        )
        if self.architecture.has_values:
            torch.nn.init.kaiming_normal_(module.weight)
        if layer.starts_at_zero:
            torch.nn.init.zeros_(module.weight)
            torch.nn.init.zeros_(module.bias)
        group, _, name = layer.name.rpartition(".")
        if group and not hasattr(self, group):
            self.add_module(group, torch.nn.Module())
        self.get_submodule(group).add_module(name, module)
        return module

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        is_mixed = self.precision == torch.bfloat16
        observations = observations if observations.is_floating_point() else observations.float()
        with torch.autocast(self.device.type, torch.bfloat16) if is_mixed else nullcontext():
            if resnet := self.architecture.resnet:
                return resnet.forward(self._operations, observations.flatten(1)).float()
            signal = observations.reshape(-1, *self.architecture.game.observation_shape or (1,))
            return (self.own or self._run_layers)(signal).float()

    def _run_layers(self, signal: torch.Tensor) -> torch.Tensor:
        earlier, has_planes_first = signal, False
        for layer, module in zip(self.architecture.layers, self._layers, strict=True):
            if has_planes_first != (is_convolution := len(layer.shape) == 4):
                signal = signal.movedim(3, 1) if is_convolution else signal.movedim(1, 3)
                has_planes_first = is_convolution
            output = module(signal.flatten(1) if layer.flattens else signal)
            if layer.ends_block:
                output.add_(earlier)
            earlier, signal = signal, output if module is self._layers[-1] else output.relu_()
        return signal

    def freeze(self, fuse: bool = False) -> None:
        """Keep built-in layers in the form that is quickest to evaluate, and unfit to train.

        Args:
            fuse: Whether a `ResNet` in bfloat16 on CUDA takes cuDNN's kernels for whole layers.
        """
        if fuse and self.architecture.resnet and self.precision == torch.bfloat16:
            self._operations.fuses = self.device.type == "cuda" and bool(torch.version.cuda)
        for weight in () if self.own else self.parameters():
            order = torch.channels_last if weight.ndim == 4 else torch.contiguous_format
            weight.data = weight.data.to(self.precision).contiguous(memory_format=order)

    def evaluate(self, observations: Array) -> Array:
        """The outputs, without gradients."""
        rows, *sizes = observations.shape
        with torch.inference_mode():
            shape = rows + -rows % _ROWS_STEP, *sizes
            padded = torch.empty(shape, dtype=self.precision, device=self.device)
            padded[:rows], padded[rows:] = torch.from_numpy(observations), 0
            return np.ascontiguousarray(self(padded)[:rows].cpu().numpy())


def _has_bfloat16(device: torch.device) -> bool:
    """In hardware; emulated, it is many times slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()


class _UserNet(torch.nn.Module):
    """A user's module, with the inputs and outputs of a built-in net."""

    def __init__(self, architecture: Architecture) -> None:
        super().__init__()
        assert architecture.factory
        self._game, self._has_values = architecture.game, architecture.has_values
        try:
            self.net = architecture.factory(self._game)
        except TypeError as error:
            raise ValueError(
                f"net is a factory that takes one argument, the game: {error}"
            ) from error
        if not isinstance(self.net, torch.nn.Module):
            raise ValueError(f"net must make a torch.nn.Module, not {type(self.net).__name__}")
        trial = torch.zeros(_ROWS_STEP, *self._game.observation_shape)
        try:
            with torch.no_grad():  # this also gives lazy layers their sizes
                self(trial)
        except RuntimeError as error:
            shape = tuple(_planes_first(trial).shape)
            raise ValueError(f"the net fails on a batch of the shape {shape}: {error}") from error

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        rows, game = signal.shape[0], self._game
        # Batch norm cannot learn from a single row.
        if self.training != (is_training := torch.is_grad_enabled() and rows > 1):
            self.train(is_training)
        outputs = self.net(_planes_first(signal))
        if not self._has_values:
            return _checked("a value for each action", outputs, (rows, game.num_actions))
        if not (isinstance(outputs, tuple | list) and len(outputs) == 2):
            raise ValueError("the net must return a pair: logits and values")
        logits = _checked("a logit for each action", outputs[0], (rows, game.num_actions))
        values = outputs[1]
        if getattr(values, "shape", None) in ((rows,), (rows, 1)):
            values = values.reshape(rows, 1)
            if getattr(game, "is_two_player_zero_sum", False):
                values = torch.cat([values, -values], dim=1)
        values = _checked("a value for each player", values, (rows, game.num_players))
        return torch.cat([logits, values, torch.zeros_like(values[:, :1])], dim=1)


def _planes_first(signal: torch.Tensor) -> torch.Tensor:
    """Contiguous, so that a user's `view` works."""
    return signal.movedim(3, 1).contiguous() if signal.ndim == 4 else signal


def _checked(meaning: str, found: Any, shape: tuple[int, int]) -> torch.Tensor:
    if not isinstance(found, torch.Tensor) or found.shape != shape:
        got = tuple(found.shape) if isinstance(found, torch.Tensor) else type(found).__name__
        raise ValueError(f"the net must return {meaning}, of the shape {shape}; got {got}")
    return found
