"""Returns that also reward the final score, as KataGo's utility does (Wu, 2019).

With results alone, every move of a decided game is as good as any other, so the loser plays on at
random and the final board says little.
"""

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.native.arrays import Ints
from boardgym.native.compiler import compile_entry
from boardgym.native.intrinsics import array_at, call
from boardgym.native.records import record_at, record_dtype

_BLEND = record_dtype(
    "returns", "margin", scale=np.float64, kept=np.float64, weight=np.float64
)  # it follows the game's parameters


def _returns(table: int, state: int, out: int, _b: int) -> int:
    sizes = array_at(table, dispatch.PARAMS, np.int64)
    blend = record_at(table + 8 * (dispatch.PARAMS + sizes[dispatch.PARAMS_SIZE]), _BLEND)
    call(blend.returns, table, state, out, 0)
    results = array_at(out, sizes[dispatch.PLAYERS], np.float64)
    for player in range(len(results)):
        margin = np.int64(call(blend.margin, table, state, player, 0)).view(np.float64)
        squashed = margin / (abs(margin) + blend.scale)
        results[player] = blend.kept * results[player] + blend.weight * squashed
    return 0


def table_with_margin(game: Game, share: float) -> Ints:
    """The game's table, in which this `share` of each return comes from the squashed margin."""
    compiled = game.compiled
    if not share:
        return compiled.table
    margin = compiled.margin()
    if margin is None:
        raise ValueError(f"{game.name} declares no margin, so margin_utility must be 0")
    entries = compiled.table[dispatch.RETURNS], margin.entry
    numbers = compiled.heuristic().scale, 1 - share, share * game.max_return
    table = np.append(compiled.table, np.array([(*entries, *numbers)], _BLEND).view(np.int64))
    table[dispatch.RETURNS] = compile_entry(_returns, "margin utility")
    return table
