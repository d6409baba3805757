"""What an evaluation of shogi looks at: where pieces stand, and who controls the kings' squares.

The viewer's features come first, and the other side's `SIDE` further on. Each side sees the board
from its own first rank, mirrored so that the king in question is on the right.
"""

from typing import Any

import numpy as np

from boardgym.authoring import (
    Array,
    Ints,
    SparseFeatures,
    inlined,
    scratch,
)
from boardgym.games.shogi import layout as at
from boardgym.games.shogi import observation
from boardgym.games.shogi.attacks import CHEAPER, COUNT, END, add_attacks
from boardgym.games.shogi.geometry import FILE, PLACE, RANK, SAME_PLACE, SIZE, SQUARES, cells_with
from boardgym.games.shogi.layout import (
    ALL_DIRECTIONS,
    KINDS,
    KING,
    KINGS,
    OFFSETS,
    RAYS,
    SLIDES,
    STEPS,
    WALL,
    kind_of,
)
from boardgym.games.shogi.observation import HELD_BEFORE, SUPPLY

_NEAR, _ZONE = 3, 2  # how far from a king pieces count, and how far attacks do
_NEAR_PLACES, _ZONE_PLACES = (2 * _NEAR + 1) ** 2, (2 * _ZONE + 1) ** 2
_MOBILITIES, _CROWDS, _ESCAPES = 21, 4, 4

# Where each group of one side's features starts, and what it is indexed by.
PLACEMENT = 0  # kind, square
BESIDE_KING = PLACEMENT + KINDS * SQUARES  # whose king, kind, place near it
HELD = BESIDE_KING + 2 * KINDS * (_NEAR_PLACES + 1)  # kind, which one of those in hand
MOBILITY = HELD + int(HELD_BEFORE[-1])  # kind of slider, squares that it attacks
THREAT = MOBILITY + KINDS * _MOBILITIES  # whether it is to move, the danger, the other's kind
# Of a square near the other's king: its place, whose piece is there, attackers and defenders.
CONTROL = THREAT + 2 * 3 * KINDS
ESCAPES = CONTROL + _ZONE_PLACES * 3 * _CROWDS**2  # of the other's king; attacks beside it
SAFE_DROP = ESCAPES + _ESCAPES * (RAYS + 1)  # whether it is to move, escapes, kind that checks
SIDE = SAFE_DROP + 2 * _ESCAPES * KING
TO_MOVE = 2 * SIDE  # whether the viewer is
MAX_ACTIVE = 5 * sum(SUPPLY) + 2 * (_ZONE_PLACES + KING + 1) + 2

_FAR = _NEAR_PLACES
# A view is whether it is White's, and whether it is mirrored. These are the signs of files, ranks.
_SIGNS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])


def _squares() -> Array:
    """By view and cell."""
    files = [
        FILE[player] if sign else SIZE - 1 - FILE[player] for player in (0, 1) for sign in (1, 0)
    ]
    return (SIZE * np.array(files) + RANK.repeat(2, axis=0)).astype(np.uint8)


def _near_places() -> Array:
    """By view, and by the difference of two cells' `PLACE`."""
    offsets = np.indices((2 * SIZE - 1,) * 2).reshape(2, -1) - SIZE + 1
    files, ranks = (_SIGNS[:, :, None] * offsets).swapaxes(0, 1)
    places = (2 * _NEAR + 1) * (files + _NEAR) + ranks + _NEAR
    return np.where(abs(offsets).max(axis=0) <= _NEAR, places, _FAR).astype(np.uint8)


def _zones() -> Array:
    """By view and by a king's cell, the cells around it; a wall for those off the board."""
    offsets = np.indices((2 * _ZONE + 1,) * 2).reshape(2, 1, -1) - _ZONE
    places = np.array([FILE[0], RANK[0]])[:, :, None] + _SIGNS[:, :, None, None] * offsets
    is_inside = ((places >= 0) & (places < SIZE)).all(axis=1)
    return np.where(is_inside, at.cell_at(*places.swapaxes(0, 1)), at.WALLS).astype(np.uint8)


_SQUARE, _NEAR_PLACE, _ZONES = _squares(), _near_places(), _zones()
_at: Any = np.uint64  # an unsigned index spares the test for a negative one


@inlined
def _note(feature: int, holds: bool, out: Ints, count: int) -> int:
    out[_at(count)] = feature
    return count + holds


@inlined
def _view(player: int, king: int) -> int:
    return 2 * player + (FILE[player, king] > SIZE // 2)


@inlined
def _add_pieces(
    state: Array, owner: int, first: int, cells: Ints, attacks: Ints, out: Ints, count: int
) -> int:
    """This also fills `attacks` with those of all but the king."""
    home, prey = at.wide(state[KINGS + owner]), at.wide(state[KINGS + 1 - owner])
    own_view, other_view = _view(owner, home), _view(owner, prey)
    for cell in range(END):
        attacks[cell] = 0
    for index in range(len(cells)):
        cell = cells[index]
        piece = at.wide(state[_at(cell)])
        kind, place = kind_of(piece), PLACE[_at(cell)] + SAME_PLACE
        square = _SQUARE[_at(own_view), _at(cell)]
        count = _note(first + PLACEMENT + SQUARES * kind + square, True, out, count)
        for whose, king, view in ((0, home, own_view), (KINDS, prey, other_view)):
            near = _NEAR_PLACE[_at(view), _at(place - PLACE[_at(king)])]
            feature = first + BESIDE_KING + (_FAR + 1) * (whose + kind) + near
            count = _note(feature, (near != _FAR) & (king != 0) & (king != cell), out, count)
        mobility = add_attacks(state, owner, cell, attacks) if kind != KING else 0
        slides = SLIDES[_at(owner), _at(piece)]
        count = _note(first + MOBILITY + _MOBILITIES * kind + mobility, slides != 0, out, count)
    for kind in range(KING):
        for held in range(state[at.hand_slot(owner, kind)]):
            count = _note(first + HELD + HELD_BEFORE[kind] + held, True, out, count)
    return count


@inlined
def _add_threats(
    state: Array, first: int, victims: Ints, attacks: Ints, defences: Ints, out: Ints, count: int
) -> int:
    """A piece is in danger if it has more attackers than defenders, none, or a cheaper attacker."""
    for index in range(len(victims)):
        cell = _at(victims[index])
        kind, attack, defence = kind_of(state[cell]), attacks[cell], defences[cell] & COUNT
        danger = 2 if attack & CHEAPER[_at(kind)] else int(defence == 0)
        holds = (danger == 2) | (attack & COUNT > defence)
        count = _note(first + KINDS * danger + kind, holds, out, count)
    return count


@inlined
def _add_attack(
    state: Array, owner: int, first: int, attacks: Ints, defences: Ints, out: Ints, count: int
) -> int:
    """On the other's king."""
    king = at.wide(state[KINGS + 1 - owner])
    view, flag = _at(_view(owner, king)), at.flag_of(owner)
    for place in range(_ZONE_PLACES):
        cell = _ZONES[view, _at(king), place]
        content = state[cell] & WALL
        whose = (content != 0) + (content == flag)
        crowds = min(attacks[cell] & COUNT, _CROWDS - 1), min(defences[cell] & COUNT, _CROWDS - 1)
        feature = ((3 * place + whose) * _CROWDS + crowds[0]) * _CROWDS + crowds[1]
        count = _note(first + CONTROL + feature, (content != WALL) & (crowds[0] > 0), out, count)
    free, pressure, checks = 0, 0, 0
    for direction in range(ALL_DIRECTIONS):
        cell = _at(king - OFFSETS[direction])
        is_attacked, is_beside = attacks[cell] != 0, direction < RAYS
        free += is_beside & (state[cell] & (WALL ^ flag) == 0) & (not is_attacked)
        pressure += is_beside & is_attacked & (state[cell] != WALL)
        is_safe = (
            (state[cell] == 0)
            & (defences[cell] == 0)
            & (is_attacked if is_beside else RANK[owner, cell] > 1)
        )
        checks |= is_safe << direction
    free = min(free, _ESCAPES - 1)
    count = _note(first + ESCAPES + (RAYS + 1) * free + pressure, True, out, count)
    drops = first + SAFE_DROP + KING * (_ESCAPES * (state[at.TURN] == owner) + free)
    for kind in range(KING if checks else 0):
        gives_check = STEPS[owner, flag + kind] & checks != 0
        count = _note(
            drops + kind, gives_check & (state[at.hand_slot(owner, kind)] > 0), out, count
        )
    return count


def write_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    our_cells, their_cells = scratch(SQUARES), scratch(SQUARES)
    ours, theirs = scratch(END), scratch(END)
    our_size = cells_with(state, WALL, at.flag_of(player), our_cells)
    their_size = cells_with(state, WALL, at.flag_of(1 - player), their_cells)
    count = _note(TO_MOVE + (state[at.TURN] == player), True, out, 0)
    for side in range(2):
        cells = their_cells[:their_size] if side else our_cells[:our_size]
        attacks = theirs if side else ours
        count = _add_pieces(state, player ^ side, SIDE * side, cells, attacks, out, count)
    for side in range(2):
        owner, victims = player ^ side, our_cells[:our_size] if side else their_cells[:their_size]
        attacks, defences = (theirs, ours) if side else (ours, theirs)
        threats = SIDE * side + THREAT + 3 * KINDS * (state[at.TURN] == owner)
        count = _add_threats(state, threats, victims, attacks, defences, out, count)
        if state[KINGS + 1 - owner]:
            count = _add_attack(state, owner, SIDE * side, attacks, defences, out, count)
    return count


SPARSE_FEATURES = SparseFeatures(
    write_features, TO_MOVE + 2, MAX_ACTIVE, reads=END, earlier=observation.PLACEMENTS
)
