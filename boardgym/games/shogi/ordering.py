"""Which moves of shogi look promising before any search. The weights were tuned in matches."""

import numpy as np

from boardgym.authoring import Array, Ints, inlined, scratch
from boardgym.games.shogi import layout as at
from boardgym.games.shogi import moves
from boardgym.games.shogi.attacks import CHEAPER, COUNT, END, add_attacks
from boardgym.games.shogi.geometry import FILE, RANK, SQUARES, cells_with
from boardgym.games.shogi.layout import ALL_DIRECTIONS, KINGS, OFFSETS, RAYS, WALL, kind_of

# By kind, for leaving a square where it is lost.
_RESCUE = 3000 * np.array([1, 2, 2, 3, 5, 6, 4, 0, 3, 3, 3, 3, 6, 7])
_SAFE_CHECK, _THREAT, _PROMOTION, _STEP_NEARER, _DEFENCE = 17_000, 8000, 8000, 1750, 1400
_DISTANCES = np.maximum(abs(FILE[0] - FILE[0, :, None]), abs(RANK[0] - RANK[0, :, None]))
_NEARNESS = np.maximum(4 - _DISTANCES, 0).astype(np.int8)  # of two cells

# Prey is a word with a group of bits for each class of piece, and in it a bit for each direction.
# Pawns are no prey, so group 0 holds the undefended pieces of any class but the king's.
_CLASSES, _KINGS_CLASS = np.array([0, 1, 1, 2, 3, 3, 2, 4, 2, 2, 2, 2, 3, 3]), 4
_GROUPS = 1 << ALL_DIRECTIONS * np.arange(_KINGS_CLASS + 1)
_EVERY_GROUP, _CHECKS = int(_GROUPS.sum()), ((1 << ALL_DIRECTIONS) - 1) * int(_GROUPS[-1])
_WORTH_ATTACKING = np.array(
    [((1 << ALL_DIRECTIONS) - 1) * (1 + _GROUPS[own + 1 : -1].sum()) for own in _CLASSES]
)


@inlined
def _find_attacks(state: Array, owner: int, cells: Ints, attacks: Ints) -> int:
    """Lists the owner's `cells`, fills in what they attack, and returns how many they are."""
    size = cells_with(state, WALL, at.flag_of(owner), cells)
    for cell in range(END):
        attacks[cell] = 0
    for index in range(size):
        add_attacks(state, owner, cells[index], attacks)
    return size


@inlined
def _find_prey(state: Array, victims: Ints, defences: Ints, by_step: Ints, by_slide: Ints) -> None:
    """Fills in, for each cell, the prey that a step and a slide from there would reach."""
    for cell in range(END):
        by_step[cell] = by_slide[cell] = 0
    for victim in victims:
        group = _CLASSES[kind_of(state[victim])]
        prey = _GROUPS[group] | (defences[victim] == 0 and group != _KINGS_CLASS)
        for direction in range(ALL_DIRECTIONS if group else 0):
            cell = victim - OFFSETS[direction]
            by_step[cell] |= prey << direction
            while direction < RAYS and not state[cell]:
                cell -= OFFSETS[direction]
                by_slide[cell] |= prey << direction


@inlined
def _is_lost(kind: int, attack: int, defenders: int) -> int:
    return int((attack & CHEAPER[kind] != 0) | (attack & COUNT > defenders))


def candidates(state: Array, params: Ints, out: Ints) -> int:
    """Lists all legal moves. Rescues, safe checks, threats and moves near a king are promising."""
    player, cells, ours, theirs = at.turn_of(state), scratch(SQUARES), scratch(END), scratch(END)
    by_step, by_slide = scratch(END), scratch(END)
    _find_attacks(state, player, cells, ours)
    size = _find_attacks(state, 1 - player, cells, theirs)
    _find_prey(state, cells[:size], theirs, by_step, by_slide)
    our_king, their_king = state[KINGS + player], state[KINGS + 1 - player]

    count = moves.legal_actions(state, params, out)
    for index in range(count):
        source, target = moves.source_of(state, out[index]), moves.target_of(state, out[index])
        arriving = moves.arriving_kind(state, source, out[index])
        kind, piece = kind_of(state[source]) if source else arriving, at.flag_of(player) + arriving
        # A piece on the board attacks its own target, and cannot defend itself there.
        is_lost = _is_lost(kind, theirs[target], (ours[target] & COUNT) - (source != 0))
        was_lost = _is_lost(kind, theirs[source], ours[source] & COUNT)
        prey = by_step[target] & at.STEPS[player, piece] * _EVERY_GROUP
        prey |= by_slide[target] & at.SLIDES[player, piece] * _EVERY_GROUP
        promise = _RESCUE[kind] * (was_lost - is_lost) + _PROMOTION * (arriving != kind)
        promise += _SAFE_CHECK * ((prey & _CHECKS != 0) > is_lost)
        promise += _THREAT * ((prey & _WORTH_ATTACKING[kind] != 0) > is_lost * (kind != at.PAWN))
        promise += _STEP_NEARER * at.wide(_NEARNESS[their_king, target])
        promise += _DEFENCE * ((_NEARNESS[our_king, target] >= 2) & (theirs[target] != 0))
        out[index] += promise << 32
    return count
