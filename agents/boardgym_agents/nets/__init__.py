"""The toolkit's nets: their architectures, their torch modules, and inference without torch.

Importing this package imports no torch. `torch` and the two modules do so when they are first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from boardgym_agents.nets.architectures import Architecture, policy_value_net, q_net, q_values
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import Net, trained_net
from boardgym_agents.nets.model import (
    ANY_BOARD,
    Column,
    GameShape,
    Model,
    State,
    Tensors,
    prefixed,
    under,
)
from boardgym_agents.nets.own import NetChoice, net_label, net_to_play
from boardgym_agents.nets.torch_state import (
    find_device,
    load_net,
    load_optimiser,
    net_tensors,
    optimiser_tensors,
    seeded,
    threads,
    to_numpy,
    torch,
)

if TYPE_CHECKING:
    from boardgym_agents.nets.portable import PortableNet
    from boardgym_agents.nets.torch_net import TorchNet

__all__ = [
    "ANY_BOARD",
    "RESNET",
    "Architecture",
    "Column",
    "GameShape",
    "Model",
    "Net",
    "NetChoice",
    "PortableNet",
    "State",
    "Tensors",
    "TorchNet",
    "find_device",
    "load_net",
    "load_optimiser",
    "net_label",
    "net_tensors",
    "net_to_play",
    "optimiser_tensors",
    "policy_value_net",
    "prefixed",
    "q_net",
    "q_values",
    "seeded",
    "threads",
    "to_numpy",
    "torch",
    "trained_net",
    "under",
]


def __getattr__(name: str) -> Any:
    if not (module := {"PortableNet": "portable", "TorchNet": "torch_net"}.get(name)):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
