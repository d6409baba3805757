"""A trained net as a plain torch module that other programs can take. Imports torch."""

from collections.abc import Callable
from typing import Any, Literal

from boardgym_agents.nets.architectures import Architecture
from boardgym_agents.nets.model import Tensors
from boardgym_agents.nets.torch_net import TorchNet
from boardgym_agents.nets.torch_state import load_net, torch

_ILLEGAL = -1e9


class PortableNet(torch.nn.Module):
    """A trained net whose `forward(observations, masks)` returns a tuple of tensors.

    The first has a number for each action, which is -1e9 where the mask rules the action out. With
    logits and values, the module serves as an evaluator for `BatchSearch`.

    Args:
        net: From a batch of float32 observations to whatever `head` takes.
        head: From that and the masks to the outputs.
        outputs: Their names.
        observation: What the net is shown, as `make_batch` calls it.
    """

    def __init__(
        self, net: Any, head: Callable[[Any, Any], tuple[Any, ...]], outputs: tuple[str, ...],
        observation: Literal["planes", "board_features"] = "planes",
    ) -> None:  # fmt: skip
        super().__init__()
        self.net, self._head, self.outputs, self.observation = net, head, outputs, observation
        self.eval()

    @classmethod
    def of(
        cls, architecture: Architecture, weights: Tensors,
        head: Callable[[Any, Any], tuple[Any, ...]], outputs: tuple[str, ...],
    ) -> "PortableNet":  # fmt: skip
        """Returns one whose `net` has this `architecture` and these `weights`."""
        load_net(net := TorchNet(architecture, own_kernels=False), weights)
        return cls(net, head, outputs, "board_features" if architecture.has_features else "planes")

    def forward(self, observations: Any, masks: Any) -> tuple[Any, ...]:
        masks = torch.as_tensor(masks).bool()
        first, *rest = self._head(self.net(torch.as_tensor(observations).float()), masks)
        return first.masked_fill(~masks, _ILLEGAL), *rest
