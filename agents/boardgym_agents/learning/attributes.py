"""Saves and restores a learner's public attributes, each in the way that suits its type."""

import sys
from typing import Any

import numpy as np

from boardgym_agents.learning.replay import Replay
from boardgym_agents.nets.model import State, prefixed, under
from boardgym_agents.nets.torch_state import (
    load_net,
    load_optimiser,
    net_tensors,
    optimiser_tensors,
    to_numpy,
    torch,
)


def _attributes(learner: Any) -> list[tuple[str, Any]]:
    """The public ones, but for `net`, which is saved as the model."""
    return [(name, it) for name, it in vars(learner).items() if name[0] != "_" and name != "net"]


def state_of_attributes(learner: Any) -> State:
    state, has_torch = State(), sys.modules.get("torch") is not None
    for name, it in _attributes(learner):
        if isinstance(it, int):
            state.values[name] = it
        elif isinstance(it, np.random.Generator):
            state.values[name] = it.bit_generator.state
        elif isinstance(it, Replay):
            state.values[name] = it.added
            state.tensors |= prefixed(name, it.tensors())
        elif has_torch and isinstance(it, torch.nn.Module):
            state.tensors |= prefixed(name, net_tensors(it))
        elif has_torch and isinstance(it, torch.optim.Optimizer):
            state.tensors |= prefixed(name, optimiser_tensors(it))
        elif isinstance(it, float | np.number) or hasattr(it, "__dlpack__"):
            state.tensors[name] = to_numpy(it)
    return state


def restore_attributes(learner: Any, state: State) -> None:
    has_torch = sys.modules.get("torch") is not None
    for name, it in _attributes(learner):
        if isinstance(it, np.random.Generator):
            it.bit_generator.state = state.values[name]
        elif isinstance(it, Replay):
            it.restore(under(name, state.tensors), state.values[name])
        elif has_torch and isinstance(it, torch.nn.Module):
            load_net(it, under(name, state.tensors))
        elif has_torch and isinstance(it, torch.optim.Optimizer):
            load_optimiser(it, under(name, state.tensors))
        elif has_torch and isinstance(it, torch.Tensor):  # in place, as an optimiser may hold it
            it.data = torch.tensor(state.tensors[name], device=it.device)
        elif name in state.values:
            setattr(learner, name, state.values[name])
        elif (array := state.tensors.get(name)) is not None:
            setattr(learner, name, array.copy() if array.ndim else array.item())
