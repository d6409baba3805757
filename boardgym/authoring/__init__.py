"""All that the author of a game needs. `boardgym.authoring.pictures` has the tools to draw one."""

from boardgym.core import grids
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.bits import bit, count_bits, lowest_bit, nth_bit, shift_right, without_lowest
from boardgym.core.compiler import inlined
from boardgym.core.contract import CHANCE, OVER, TRUNCATED, Features, Heuristic, Rules, Symmetry
from boardgym.core.game import Game
from boardgym.core.native import scratch
from boardgym.core.position import Position
from boardgym.core.rng import mix, pick
from boardgym.core.specs import check_range

__all__ = [
    "CHANCE",
    "OVER",
    "TRUNCATED",
    "Array",
    "Features",
    "Floats",
    "Game",
    "Heuristic",
    "Ints",
    "Position",
    "Rules",
    "Symmetry",
    "bit",
    "check_range",
    "count_bits",
    "grids",
    "inlined",
    "lowest_bit",
    "mix",
    "nth_bit",
    "pick",
    "scratch",
    "shift_right",
    "without_lowest",
]
