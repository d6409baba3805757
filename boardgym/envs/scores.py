"""What a game's extras say of every board of a batch: targets for a net besides the result."""

from typing import Any

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.declaration import count_cells
from boardgym.core.devices import Device
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym.native.intrinsics import address_of, scratch


@jit
def _evaluate(
    table: Ints, evaluator: dispatch.Evaluator, states: Ints, skips_ended: bool, out: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    for row in range(first, last):
        if not (skips_ended and dispatch.mover(table, states[row]) <= OVER):
            for player in range(out.shape[1]):
                out[row, player] = dispatch.evaluate(table, evaluator, states[row], player)


@jit
def _find_owners(table: Ints, entry: int, states: Ints, out: Array, first: int, last: int) -> None:
    sizes = scratch(2)
    for row in range(first, last):
        for player in range(out.shape[1] if dispatch.mover(table, states[row]) <= OVER else 0):
            sizes[0], sizes[1] = player, out.shape[2]
            owners = address_of(out[row, player])
            dispatch.invoke(entry, table, states[row], owners, address_of(sizes))


def margin_evaluator(device: Device) -> dispatch.Evaluator:
    """Returns `Rules.margin`, squashed to between -1 and 1 on the scale of the game's heuristic."""
    margin: dispatch.Evaluator | None = device.compiled.margin()
    if margin is None:
        raise ValueError(f"{device.game.name} declares no margin")
    scales = [float(heuristic.scale) for heuristic in device.game.heuristics.values()]
    return margin._replace(scale=scales[0] if scales else 1.0)


def scores(device: Device, states: Ints, evaluator: dispatch.Evaluator, skips_ended: bool) -> Any:
    out = device.full((len(states), device.game.num_players), np.nan, np.float32)
    device.run(_evaluate, len(states), device.compiled.table, evaluator, states, skips_ended, out)
    return out


def ownership(device: Device, states: Ints) -> Any:
    game, entry = device.game, device.compiled.extra("ownership")
    if not entry:
        raise ValueError(f"{game.name} declares no ownership")
    out = device.full((len(states), game.num_players, count_cells(game)), np.nan, np.float32)
    device.run(_find_owners, len(states), device.compiled.table, entry, states, out)
    return out
