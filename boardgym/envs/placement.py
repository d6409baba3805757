"""Chooses the device of a batch by its name."""

import re

from boardgym.core.devices import Device
from boardgym.core.extras import require
from boardgym.core.game import Game
from boardgym.core.specs import unknown
from boardgym.core.threads import RowSplitter


def open_device(game: Game, device: object) -> Device:
    """`device` is `"cpu"`, `"cuda"`, `"cuda:N"`, or a `torch.device` of these."""
    name = str(device)
    if name == "cpu":
        return Device(game)
    if not re.fullmatch(r"cuda(:\d{1,3})?", name):
        raise unknown("device", name, ["cpu", "cuda"])
    for module in ("torch", "numba_cuda", "cuda.core"):
        require(module, "gpu")
    from boardgym.core.cuda import CudaDevice

    return CudaDevice(game, name)


def splitter_for(device: Device, threads: int | None) -> RowSplitter:
    """A GPU takes all rows in one launch."""
    splitter = RowSplitter(threads)
    return splitter if device.name == "cpu" else RowSplitter(1)
