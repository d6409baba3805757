"""Counts the attacks on each cell. A cell's word has their number, and a bit for each kind."""

from typing import Any

import numpy as np

from boardgym.authoring import Array, Ints, each_bit, inlined
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.exchange import VALUES
from boardgym.games.shogi.geometry import SIZE

END = at.board_end(SIZE)
COUNT = 15  # the bits of the number
CHEAPER = (VALUES[:, None] > VALUES + 100) @ (16 << np.arange(at.KINDS))
"""By kind, the bits of the kinds that are clearly worth less."""
_at: Any = np.uint64  # an unsigned index spares the test for a negative one


@inlined
def add_attacks(state: Array, owner: int, cell: int, attacks: Ints) -> int:
    """Adds those of the owner's piece on `cell`, and returns how many cells it could move to."""
    piece, mobility = at.wide(state[_at(cell)]), 0
    slides = at.SLIDES[_at(owner), _at(piece)]
    for direction in each_bit(at.STEPS[_at(owner), _at(piece)]):
        target = cell
        while True:
            target += at.OFFSETS[_at(direction)]
            attacks[_at(target)] = attacks[_at(target)] + 1 | 16 << at.kind_of(piece)
            mobility += state[_at(target)] & at.flag_of(owner) == 0
            if not slides >> direction & (state[_at(target)] == 0):
                break
    return mobility
