"""What a net is shown of a position: its planes or a game's features, under a symmetry."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from boardgym.core import dispatch
from boardgym.core.declaration import count_cells
from boardgym.core.devices import Device
from boardgym.core.game import Game
from boardgym.core.specs import unknown
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import address_of, array_at, scratch

Observation = Literal["planes", "features", "board_features"]


def form_of(game: Game, observation: Observation) -> tuple[tuple[int, ...], type]:
    """Returns the shape and the type of one observation, or raises if the game has no such kind."""
    if observation not in get_args(Observation):
        raise unknown("observation", observation, get_args(Observation))
    if observation == "planes":
        return game.observation_shape, game.observation_dtype
    if observation == "features" and game.features:
        return (game.features.size,), np.float32
    if observation == "board_features" and game.board_features:
        return (
            count_cells(game) * _planes_per_cell(game) + game.board_features.numbers,
        ), np.float32
    raise ValueError(f"{game.name} declares no {observation}; use observation='planes'")


def _planes_per_cell(game: Game) -> int:
    features = game.board_features
    return features.planes + features.has_seats * game.num_players if features else 0


class Encoder(NamedTuple):
    """How `encode` writes an observation. The arrays have a row for each symmetry."""

    entry: int  # of the features, or 0 for the planes
    board_cells: int  # of `board_features`, or else 0
    board_planes: int
    board_numbers: int
    sources: Array  # (symmetries, size) where each number of an image comes from
    actions: Ints  # (symmetries, actions) what each action becomes
    cells: Ints  # (symmetries, cells) where each cell of an image comes from


def new_encoder(device: Device, observation: Observation, symmetries: bool = False) -> Encoder:
    """The first symmetry is the identity. Maps and `features` have no others."""
    game, size = device.game, math.prod(form_of(device.game, observation)[0])
    has_images = symmetries and not game.cell_links and observation != "features"
    images, depth = game.symmetries() if has_images else [], game.observation_shape[2]
    actions = np.array([np.arange(game.num_actions), *(image.actions for image in images)])
    count = count_cells(game)
    cells = np.array([np.arange(count), *(image.planes[::depth] // depth for image in images)])
    sources, entry, board = np.tile(np.arange(size), (len(cells), 1)), 0, (0, 0, 0)
    if observation == "board_features":
        entry, planes = device.compiled.board_features(), _planes_per_cell(game)
        board = int(count), int(planes), int(size - count * planes)
        moved = cells[:, :, None] * planes + np.arange(planes)
        sources[:, : count * planes] = moved.reshape(len(cells), -1)
    elif observation == "features":
        entry = device.compiled.features()
    elif images:
        sources[1:] = [image.planes for image in images]
    tables = sources.astype(np.int32), actions.astype(np.int64), cells.astype(np.int64)
    return Encoder(entry, *board, *(device.put(np.asarray(table)) for table in tables))


@kernel
@inlined
def _write(table: Ints, encoder: Encoder, state: Ints, player: int, out: Array) -> None:
    if not encoder.entry:
        dispatch.observe(table, state, player, out)
    elif encoder.board_cells:
        sizes = scratch(4)
        sizes[0], sizes[1] = player, encoder.board_cells
        sizes[2], sizes[3] = encoder.board_planes, encoder.board_numbers
        dispatch.invoke(encoder.entry, table, state, address_of(out), address_of(sizes))
    else:
        dispatch.invoke(encoder.entry, table, state, player, address_of(out))


@kernel
def encode(
    table: Ints, encoder: Encoder, state: Ints, mover: int, symmetry: int, plain: Array, out: Array
) -> None:
    """Writes what the mover sees to the flat array `out`, which may be float32 in any game.

    `plain` is working space of the observation's own type. An ended game shows the first player's
    planes, and no features.
    """
    if mover < 0 and encoder.entry:
        for index in range(len(out)):
            out[index] = 0
    elif symmetry == 0 and out.itemsize == plain.itemsize:
        _write(table, encoder, state, max(mover, 0), out)
    else:
        _write(table, encoder, state, max(mover, 0), plain)
        sources = encoder.sources[symmetry]
        if symmetry == 0:
            dispatch.copy_state(plain, out)
        else:
            for index in range(np.uint64(len(out))):  # unsigned: no test for a negative index
                out[index] = plain[np.uint32(sources[index])]


@kernel
@inlined
def flat_row(array: Array, row: int) -> tuple[Array]:
    """Returns one row as a flat view. Compiled code can return an array only in a tuple."""
    size = array.strides[0] // array.itemsize
    return (array_at(address_of(array) + np.int64(row) * array.strides[0], size, array.dtype),)
