"""Evaluations of shogi, in pawns."""

import numpy as np

from boardgym.authoring import Array, Floats, Heuristic, Ints, each_bit, inlined, scratch
from boardgym.games.shogi import exchange
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.geometry import FILE, RANK, SIZE, SQUARES, cells_with
from boardgym.games.shogi.layout import KING, KINGS, OFFSETS, SLIDES, WALL, kind_of

_VALUES = exchange.VALUES / 100 * (np.arange(at.KINDS) != KING)
_IN_HAND = 1.12  # it can go anywhere
_FREE_SQUARE = 0.05  # for each square that a lance, a bishop or a rook can slide to
# By kind: the worth of a piece right beside its own king, and beside the other's.
_GUARDING = np.array([0.3, 0.2, 0.2, 1.1, 0.3, 0, 1.3, 0, 1, 1, 1, 1, 1.4, 0.4])
_ATTACKING = np.array([0.7, 0.6, 1, 1.8, 0.8, 1, 2, 0, 2.2, 2.2, 2.2, 2.2, 2, 2.4])
# By the distance from a king.
_NEARNESS = np.array([0, 1, 0.7, 0.3, 0.1, 0, 0, 0, 0])


def _king_bonuses() -> Floats:
    """By file and rank: a king is safest at home, away from the middle."""
    file, rank = np.indices((SIZE, SIZE))
    return 0.3 * np.minimum(abs(file - 4), 3) - 0.6 * np.clip(7 - rank, 0, 3)


_KING_BONUSES = _king_bonuses()


@inlined
def _in_hand(state: Array, player: int) -> float:
    total = 0.0
    for kind in range(KING):
        total += _VALUES[kind] * state[at.hand_slot(player, kind)]
    return total


def _material(state: Array, player: int) -> float:
    cells, total = scratch(SQUARES), _in_hand(state, player)
    for index in range(cells_with(state, WALL, at.flag_of(player), cells)):
        total += _VALUES[kind_of(state[cells[index]])]
    return total


def material(state: Array, params: Ints, player: int) -> float:
    return _material(state, player) - _material(state, 1 - player)


@inlined
def _nearness(cell: int, king: int) -> float:
    distance = max(abs(FILE[0, cell] - FILE[0, king]), abs(RANK[0, cell] - RANK[0, king]))
    return _NEARNESS[distance] if king else 0.0


@inlined
def _free_squares(state: Array, player: int, source: int) -> int:
    count = 0
    for direction in each_bit(SLIDES[player, state[source]]):
        offset = OFFSETS[direction]
        cell = source + offset
        while not state[cell]:
            cell, count = cell + offset, count + 1
    return count


def _standing(state: Array, player: int) -> float:
    home, prey = state[KINGS + player], state[KINGS + 1 - player]
    cells, held, attack = scratch(SQUARES), _in_hand(state, player), 0.0
    total = _IN_HAND * held + (_KING_BONUSES[FILE[player, home], RANK[player, home]] if home else 0)
    for index in range(cells_with(state, WALL, at.flag_of(player), cells)):
        cell = cells[index]
        kind = kind_of(state[cell])
        total += _VALUES[kind] + _GUARDING[kind] * _nearness(cell, home)
        total += _FREE_SQUARE * _free_squares(state, player, cell)
        attack += _ATTACKING[kind] * _nearness(cell, prey)
    # An attack needs pieces in hand to go on with.
    return total + attack * (1 + min(held, 20) / 20)


def positional(state: Array, params: Ints, player: int) -> float:
    return _standing(state, player) - _standing(state, 1 - player)


HEURISTICS = {
    "positional": Heuristic(positional, scale=12),
    "material": Heuristic(material, scale=12),
}
