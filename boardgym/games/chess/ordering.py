"""Which moves of chess look promising before any search. The weights were tuned in matches."""

import numpy as np

from boardgym.authoring import Array, Ints, bit, each_bit, inlined, lowest_bit, scratch
from boardgym.games.chess.evaluation import placement_gain
from boardgym.games.chess.exchanges import piece_at
from boardgym.games.chess.features import attacks_of
from boardgym.games.chess.geometry import (
    KING_ATTACKS,
    attacks_down,
    attacks_up,
    source_of,
    target_of,
)
from boardgym.games.chess.layout import BISHOP, KING, KNIGHT, PAWN, QUEEN, ROOK, THEM, US
from boardgym.games.chess.moves import legal_actions, our_king

_KINDS = KING + 1
_RESCUE = 3000 * np.array([1, 3, 3, 5, 9, 0])  # by kind, for leaving a square where it is lost
_SAFE_CHECK, _SAFE_THREAT, _CENTIPAWN = 17_000, 8000, 120


@inlined
def _reach(kind: int, squares: int, occupied: int) -> int:
    """Returns what pieces of that kind attack from `squares`, which is also whence they attack."""
    found = 0
    for square in each_bit(squares):
        found |= attacks_of(kind, square, occupied)
    return found


@inlined
def _defended(state: Array, occupied: int) -> tuple[int, int]:
    """Returns the squares that our pieces attack at least once, and at least twice."""
    pawns, king = attacks_up(state[PAWN] & state[US]), KING_ATTACKS[our_king(state)]
    once, twice = pawns | king, pawns & king
    for kind in range(KNIGHT, KING):
        for square in each_bit(state[kind] & state[US]):
            attacks = attacks_of(kind, square, occupied)
            once, twice = once | attacks, twice | once & attacks
    return once, twice


def candidates(state: Array, params: Ints, out: Ints) -> int:
    """Lists all legal moves. Rescues, safe checks, threats and better squares are promising."""
    theirs, occupied = state[THEM], state[US] | state[THEM]
    king = theirs & state[KING]
    # By our kind of piece: where a cheaper one attacks it, and whence it checks or threatens.
    cheaper, checks, threats = scratch(_KINDS), scratch(_KINDS), scratch(_KINDS)
    cheaper[PAWN] = cheaper[KING] = checks[KING] = threats[KING] = 0
    checks[PAWN], threats[PAWN] = attacks_down(king), attacks_down(theirs & ~state[PAWN])
    attacked = attacks_down(theirs & state[PAWN])
    for kind in range(KNIGHT, KING):
        cheaper[kind] = cheaper[KNIGHT] if kind == BISHOP else attacked
        attacked |= _reach(kind, theirs & state[kind], occupied)
        dearer = state[QUEEN] * (kind < QUEEN) | state[ROOK] * (kind < ROOK)
        checks[kind] = _reach(kind, king, occupied)
        threats[kind] = _reach(kind, theirs & dearer, occupied)
    attacked |= KING_ATTACKS[lowest_bit(king)]
    once, twice = _defended(state, occupied)

    count = legal_actions(state, params, out)
    for index in range(count):
        source, target = source_of(out[index]), target_of(out[index])
        kind = piece_at(state, source)
        # All but a pawn attack their own target, and cannot defend themselves there.
        was_lost = (cheaper[kind] | attacked & ~once) >> source & 1
        safe = bit(target) & ~(cheaper[kind] | attacked & ~(once if kind == PAWN else twice))
        promise = _RESCUE[kind] * (was_lost - (safe == 0))
        promise += _SAFE_CHECK * (checks[kind] & safe != 0)
        promise += _SAFE_THREAT * (threats[kind] & safe != 0)
        out[index] += promise + _CENTIPAWN * placement_gain(state, kind, source, target) << 32
    return count
