"""The residual net's operations in torch, on any device. Imports torch.

On the CPU in float32, convolutions, pooling and their gradients run in compiled code.
"""

from typing import Any

import numpy as np

from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym.native.vectors import whole_lanes
from boardgym_agents.nets.board import Board
from boardgym_agents.nets.resnet.compiled import pool
from boardgym_agents.nets.resnet.net import NEIGHBOUR_WEIGHT
from boardgym_agents.nets.resnet.winograd import Convolution
from boardgym_agents.nets.torch_state import torch

functional = torch.nn.functional


def _array(tensor: torch.Tensor) -> Any:
    return tensor.detach().contiguous().numpy()


class _Convolve(torch.autograd.Function):
    """relu(convolution + shift + skip), with channels last."""

    @staticmethod
    def forward(
        saved: Any, run: Convolution, signal: torch.Tensor, weight: torch.Tensor,
        shift: torch.Tensor, skip: torch.Tensor | None,
    ) -> torch.Tensor:  # fmt: skip
        earlier = None if skip is None else _array(skip)
        out = signal.new_empty(*signal.shape[:3], len(weight))
        run(run.filters(_array(weight)), _array(signal), _array(shift), earlier, 0.0, _array(out))
        saved.run, saved.shifts = run, len(shift)
        saved.save_for_backward(signal, weight, out)
        return out

    @staticmethod
    def backward(saved: Any, *gradients: torch.Tensor) -> Any:
        (signal, weight, out), run = saved.saved_tensors, saved.run
        gradient = torch.ops.aten.threshold_backward(gradients[0], out, 0).contiguous()
        of_weight = torch.from_numpy(run.weight_gradient(_array(signal), _array(gradient)))
        of_signal = None
        if saved.needs_input_grad[1]:  # the same convolution, turned round
            turned = run.filters(_array(weight).swapaxes(0, 1)[:, :, ::-1, ::-1])
            no_shift = np.zeros((1, weight.shape[1]), np.float32)
            of_signal = signal.new_empty(signal.shape)
            run(turned, _array(gradient), no_shift, None, -np.inf, _array(of_signal))
        of_shift = gradient.reshape(saved.shifts, -1, len(weight)).sum(1)
        return None, of_signal, of_weight, of_shift, gradient if saved.needs_input_grad[4] else None


@jit
def _unpool(signal: Array, tops: Array, of_means: Array, of_tops: Array, out: Array) -> None:
    """The first cell that holds a top takes its gradient, out of `of_tops`."""
    for board in range(len(signal)):
        top, of_mean, left = tops[board], of_means[board], of_tops[board]
        for cell in range(signal.shape[1]):
            values, gradient = signal[board, cell], out[board, cell]
            for channel in range(len(top)):
                taken = left[channel] * np.float32(values[channel] == top[channel])
                gradient[channel], left[channel] = of_mean[channel] + taken, left[channel] - taken


class _Pool(torch.autograd.Function):
    @staticmethod
    def forward(saved: Any, signal: torch.Tensor) -> torch.Tensor:
        out = torch.from_numpy(pool(_array(signal)))
        saved.save_for_backward(signal, out)
        return out

    @staticmethod
    def backward(saved: Any, *gradients: torch.Tensor) -> Any:
        (signal, out), (of_means, of_tops) = saved.saved_tensors, gradients[0].chunk(2, dim=1)
        tops, of_signal = out.chunk(2, dim=1)[1], signal.new_empty(signal.shape)
        _unpool(
            *map(_array, (signal, tops, of_means / signal.shape[1], of_tops.clone(), of_signal))
        )
        return of_signal


def _convolve_at_once(
    module: Any, grid: tuple[int, int], signal: torch.Tensor, shift: Any, skip: Any
) -> torch.Tensor:
    """Does the sums and the ReLU in cuDNN's kernel, which takes a third of the time."""
    rows, cells, _ = signal.shape
    if shift is not None:
        skip = shift[:, None].repeat(1, cells, 1) if skip is None else skip + shift[:, None]
    boards = [
        part.reshape(rows, *grid, -1).movedim(3, 1) for part in (signal, skip) if part is not None
    ]
    rest = module.bias, module.stride, module.padding, module.dilation, 1
    if skip is None:
        out = torch.cudnn_convolution_relu(boards[0], module.weight, *rest)
    else:
        out = torch.cudnn_convolution_add_relu(boards[0], module.weight, boards[1], 1.0, *rest)
    return out.movedim(1, 3).reshape(rows, cells, -1)


class TorchOperations:
    """`Operations` over the layers of a module. `is_compiled` needs the CPU and float32."""

    def __init__(self, board: Board, module: Any, device: torch.device, is_compiled: bool) -> None:
        self._board, self._module, self._device = board, module, device
        self._is_compiled, self._convolutions = is_compiled, dict[int, Convolution]()
        self.fuses = False
        """Whether cuDNN does a whole layer at once, which gives no gradients."""
        self._indexes: dict[bytes, torch.Tensor] = {}
        links = np.zeros((len(board.links),) * 2, np.float32)
        for cell, around in enumerate(board.links):
            np.add.at(links[cell], list(around), NEIGHBOUR_WEIGHT)
        self._links = torch.from_numpy(links).to(device)

    def dense(self, layer: str, signal: Any, shift: Any = None, relu: bool = False) -> Any:
        out = getattr(self._module, layer)(signal)
        out = out if shift is None else out + shift[:, None]
        return out.relu_() if relu else out

    def spread(self, layer: str, signal: Any, shift: Any = None, skip: Any = None) -> Any:
        (rows, cells, channels), grid = signal.shape, self._board.grid
        module = getattr(self._module, layer)
        if grid and self._is_compiled:
            inputs, weight = whole_lanes(channels), module.weight
            if extra := inputs - channels:
                signal = functional.pad(signal, (0, extra))
                weight = functional.pad(weight, (0, 0, 0, 0, 0, extra))
            if inputs not in self._convolutions:
                self._convolutions[inputs] = Convolution(*grid, inputs, len(weight))
            boards = [
                part if part is None else part.reshape(rows, *grid, -1) for part in (signal, skip)
            ]
            shift = module.bias[None] if shift is None else module.bias + shift
            out = _Convolve.apply(self._convolutions[inputs], boards[0], weight, shift, boards[1])
            return out.reshape(rows, cells, -1)
        if grid and self.fuses and signal.dtype == module.weight.dtype and channels % 8 == 0:
            return _convolve_at_once(module, grid, signal, shift, skip)
        if grid:
            out = module(signal.reshape(rows, *grid, -1).movedim(3, 1))
            out = out.movedim(1, 3).reshape(rows, cells, -1)
        else:
            out = module(torch.cat([signal, self._links @ signal], dim=-1))
        out = out if shift is None else out + shift[:, None]
        return (out if skip is None else out + skip).relu_()

    def pool(self, signal: Any) -> Any:
        if self._is_compiled:
            return _Pool.apply(signal)
        if signal.device.type != "cpu":
            return torch.cat([signal.mean(1), signal.max(1).values], dim=1)
        planes = signal.swapaxes(1, 2)[..., None]  # a CPU pools channels last far faster in 2D
        tops = functional.max_pool2d(planes, (signal.shape[1], 1))
        return torch.cat([signal.mean(1), tops.flatten(1)], dim=1)

    def join(self, parts: list[Any]) -> Any:
        return torch.cat(parts, dim=-1)

    def take(self, signal: Any, indexes: Ints) -> Any:
        if (key := indexes.tobytes()) not in self._indexes:  # a copy to a GPU waits for it
            with torch.inference_mode(False):
                self._indexes[key] = torch.from_numpy(indexes).to(self._device)
        return signal.index_select(1, self._indexes[key])
