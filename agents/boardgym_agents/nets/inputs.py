"""What a net is shown of a position: its observation, or the game's `board_features`."""

import math
from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.declaration import count_cells
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.intrinsics import address_of
from boardgym_agents.nets.model import Sized


class Symmetries(NamedTuple):
    """A row for each symmetry, with the identity first; see `Symmetry`."""

    planes: Array
    actions: Ints


def symmetries_of(game: Sized, wanted: bool = True) -> Symmetries:
    """Only the identity if they are not `wanted`, or in somebody else's environment."""
    found = game.symmetries() if wanted and isinstance(game, Game) else []
    cells = np.arange(np.prod(game.observation_shape, dtype=np.int64))
    return Symmetries(
        np.array([cells, *(image.planes for image in found)], np.int64),
        np.array([np.arange(game.num_actions), *(image.actions for image in found)], np.int64),
    )


class InputWriter(NamedTuple):
    """One thread's means to write a net's inputs, as a flat row."""

    features: int  # the address of `Game.board_features`, or 0 for the observation
    sizes: Ints  # the player, then the cells, planes and numbers of the features
    plain: Array  # (inputs,) working space, before a symmetry
    symmetries: Symmetries  # of the inputs
    cells: Ints  # (symmetries, cells) where each cell of an image comes from

    @staticmethod
    def allocate(game: Game, has_features: bool, symmetries: bool) -> "InputWriter":
        images, features = (
            symmetries_of(game, symmetries and not game.cell_links),
            game.board_features,
        )
        depth, count = game.observation_shape[2], count_cells(game)
        cells = np.arange(count)[None] if game.cell_links else images.planes[:, ::depth] // depth
        if not (has_features and features):
            plain: Array = np.empty(math.prod(game.observation_shape), game.observation_dtype)
            return InputWriter(0, np.zeros(4, np.int64), plain, images, cells)
        planes = features.planes + features.has_seats * game.num_players
        size = count * planes
        sources = np.tile(np.arange(size + features.numbers), (len(images.planes), 1))
        moved = cells[:, :, None] * planes + np.arange(planes)
        sources[:, :size] = moved.reshape(len(sources), size)
        sizes = np.array([0, count, planes, features.numbers])
        plain = np.empty(sources.shape[1], np.float32)
        images = images._replace(planes=sources.astype(np.uint32))  # so that they stay in the cache
        return InputWriter(game.compiled.board_features(), sizes, plain, images, cells)


@kernel
@inlined
def write_inputs(table: Ints, inputs: InputWriter, state: Ints, symmetry: int, out: Array) -> None:
    """For the mover, under one of the symmetries. `out` is contiguous float32."""
    plain, sources = inputs.plain, inputs.symmetries.planes[symmetry]
    inputs.sizes[0] = dispatch.mover(table, state)
    if inputs.features:
        target = address_of(plain) if symmetry else address_of(out)
        dispatch.invoke(inputs.features, table, state, target, address_of(inputs.sizes))
        if not symmetry:
            return
    else:
        dispatch.observe(table, state, inputs.sizes[0], plain)
    for index in range(len(out)):
        out[index] = plain[np.uint64(sources[index])]


@jit
def _write_all(table: Ints, inputs: InputWriter, states: Ints, out: Array) -> None:
    for row in range(len(states)):
        write_inputs(table, inputs, states[row], 0, out[row])


def inputs_of(game: Game, inputs: InputWriter, states: Ints) -> Array:
    """A row for each state, in which a player must be to move."""
    out = np.empty((len(states), len(inputs.plain)), np.float32)
    _write_all(game.compiled.table, inputs, states, out)
    return out
