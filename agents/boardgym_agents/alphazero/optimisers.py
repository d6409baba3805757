"""The optimisers of AlphaZero's net."""

from collections.abc import Callable, Iterable
from typing import Any

from boardgym_agents.nets import TorchNet, torch

_MOMENTUM = 0.9
_NEWTON_SCHULZ = 3.4445, -4.7750, 2.0315


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal (Jordan and others, 2024), scaled to match Adam's.

    Torch has one, but it always works in bfloat16, which is slow on many processors.
    """

    def __init__(
        self, weights: Iterable[torch.Tensor], weight_decay: float, precision: torch.dtype
    ) -> None:
        super().__init__(weights, {"lr": 0.0, "weight_decay": weight_decay})
        self._precision = precision

    @torch.no_grad()
    def step(self, closure: Callable[[], float] | None = None) -> Any:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 1 - _MOMENTUM)
            ahead = weight.grad.lerp(momentum, _MOMENTUM).flatten(1)
            direction = _orthogonal(ahead.to(self._precision))
            weight.mul_(1 - group["lr"] * group["weight_decay"])
            size = 0.2 * max(direction.shape) ** 0.5
            weight.sub_(direction.reshape(weight.shape), alpha=group["lr"] * size)


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix


def new_optimisers(net: TorchNet, name: str, weight_decay: float) -> list[torch.optim.Optimizer]:
    """AdamW; and with the name `muon`, Muon for the matrices of the residual blocks."""
    inner, others = list[torch.Tensor](), list[torch.Tensor]()
    for key, weight in net.named_parameters():
        is_inner = name == "muon" and key.startswith("layer") and weight.ndim > 1
        (inner if is_inner else others).append(weight)
    adam = torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=weight_decay, fused=True)
    return [adam, Muon(inner, weight_decay, net.precision)] if inner else [adam]
