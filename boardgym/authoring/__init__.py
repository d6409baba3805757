"""All that the author of a game needs. `boardgym.authoring.pictures` has the tools to draw one."""

from boardgym.core import grids
from boardgym.core.contract import (
    CHANCE,
    OVER,
    TRUNCATED,
    BoardFeatures,
    Features,
    Heuristic,
    Rules,
    SparseFeatures,
    Symmetry,
    with_mask,
)
from boardgym.core.encoding import decode_text
from boardgym.core.game import Game, IllegalMoveError, Position
from boardgym.core.game_solver import UNDECIDED, GameSolver
from boardgym.core.rng import fraction, mix, pick
from boardgym.core.specs import check_range, quoted, unknown
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.bits import (
    bit,
    count_bits,
    each_bit,
    gather_bits,
    highest_bit,
    list_bits,
    lowest_bit,
    nth_bit,
    shift_right,
    signed,
    without_lowest,
    wrapping_add,
    wrapping_multiply,
)
from boardgym.native.compiler import inlined, jit
from boardgym.native.intrinsics import scratch
from boardgym.native.unpacking import write_two_planes

__all__ = [
    "CHANCE",
    "OVER",
    "TRUNCATED",
    "UNDECIDED",
    "Array",
    "BoardFeatures",
    "Features",
    "Floats",
    "Game",
    "GameSolver",
    "Heuristic",
    "IllegalMoveError",
    "Ints",
    "Position",
    "Rules",
    "SparseFeatures",
    "Symmetry",
    "bit",
    "check_range",
    "count_bits",
    "decode_text",
    "each_bit",
    "fraction",
    "gather_bits",
    "grids",
    "highest_bit",
    "inlined",
    "jit",
    "list_bits",
    "lowest_bit",
    "mix",
    "nth_bit",
    "pick",
    "quoted",
    "scratch",
    "shift_right",
    "signed",
    "unknown",
    "with_mask",
    "without_lowest",
    "wrapping_add",
    "wrapping_multiply",
    "write_two_planes",
]
