"""Torch's devices, generators, nets and optimisers, to and from plain arrays.

`torch` here is imported at its first use, so that a learner's options can be listed without it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from boardgym.core.extras import require
from boardgym.core.specs import quoted
from boardgym.native.arrays import Array
from boardgym_agents.nets.model import Tensors


class _LazyTorch:
    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, getattr(require("torch", "train"), name))


if TYPE_CHECKING:
    import torch
else:
    torch = _LazyTorch()


@cache
def find_device(name: str) -> torch.device:
    """Returns the device of that `name`, if it works. `auto` is an accelerator if there is one."""
    if name == "auto":
        found = torch.accelerator.is_available() and torch.accelerator.current_accelerator()
        return found or torch.device("cpu")
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).splitlines()[0][:200]
        raise ValueError(f"device {quoted(name)} cannot be used here: {reason}") from None
    return device


@contextmanager
def seeded(seed: int, device: str = "cpu") -> Iterator[None]:
    """Seeds torch's generators of the CPU and of `device` for a block, and then puts them back."""
    found = find_device(device)
    module = None if found.type in ("cpu", "meta") else torch.get_device_module(found)
    before = torch.get_rng_state(), module and module.get_rng_state(found)
    try:
        torch.default_generator.manual_seed(seed)
        if module:
            module.set_rng_state(torch.Generator(found).manual_seed(seed).get_state(), found)
        yield
    finally:
        torch.set_rng_state(before[0])
        if module:
            module.set_rng_state(before[1], found)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Gives torch `count` threads on the CPU for a block."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def to_numpy(array: Any) -> Array:
    """Returns a tensor on any device, or an array, as a NumPy array. It copies only if it must."""
    return array.numpy(force=True) if hasattr(array, "detach") else np.asarray(array)


def net_tensors(net: torch.nn.Module) -> Tensors:
    """Returns a copy of the net's weights, as NumPy arrays."""
    return {name: to_numpy(t).copy() for name, t in net.state_dict().items()}


def load_net(net: torch.nn.Module, tensors: Tensors) -> None:
    """Puts what `net_tensors` returned into `net`, or raises a `ValueError`."""
    try:
        net.load_state_dict({name: torch.tensor(tensor) for name, tensor in tensors.items()})
    except RuntimeError as error:
        raise ValueError(f"the weights do not fit the net: {str(error)[:300]}") from None


def optimiser_tensors(optimiser: torch.optim.Optimizer) -> Tensors:
    """Returns its moments and step counts. Rates are left out, as they follow from the options."""
    return {
        f"{index}.{name}": to_numpy(value).copy()
        for index, entries in optimiser.state_dict()["state"].items()
        for name, value in entries.items()
        if value is not None
    }


def load_optimiser(optimiser: torch.optim.Optimizer, tensors: Tensors) -> None:
    """Puts what `optimiser_tensors` returned into `optimiser`."""
    state: dict[int, dict[str, torch.Tensor]] = {}
    for key, tensor in tensors.items():
        index, _, name = key.partition(".")
        state.setdefault(int(index), {})[name] = torch.tensor(tensor)
    optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
