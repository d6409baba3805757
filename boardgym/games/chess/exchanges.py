"""What a move wins once both sides have recaptured on its square for as long as that pays."""

import numpy as np

from boardgym.authoring import Array, Ints, bit, inlined, lowest_bit
from boardgym.games.chess.geometry import (
    FIRST_UNDERPROMOTION,
    KING_ATTACKS,
    KNIGHT_ATTACKS,
    PLANES,
    attacks_down,
    attacks_up,
    bishop_attacks,
    rook_attacks,
    source_of,
    target_of,
)
from boardgym.games.chess.layout import (
    BISHOP,
    EN_PASSANT,
    KING,
    KNIGHT,
    PAWN,
    QUEEN,
    ROOK,
    THEM,
    US,
)

_PAWNS_WORTH = np.array([1, 3, 3, 5, 9, 100])


@inlined
def piece_at(state: Array, square: int) -> int:
    """Returns the kind of piece on an occupied square."""
    kind = 0
    for other in range(KNIGHT, KING + 1):
        kind += other * (state[other] >> square & 1)
    return kind


@inlined
def promotion_of(action: int) -> int:
    """Returns what a pawn becomes if `action` takes it to the last rank."""
    plane = action % PLANES
    return QUEEN if plane < FIRST_UNDERPROMOTION else KNIGHT + (plane - FIRST_UNDERPROMOTION) % 3


@inlined
def cheapest_captor(state: Array, side: int, square: int, occupied: int) -> tuple[int, int]:
    """Returns the kind of `side`'s cheapest piece that attacks `square`, and all of that kind."""
    own = state[side] & occupied
    pawns = attacks_up(bit(square)) if side == THEM else attacks_down(bit(square))
    if pawns & own & state[PAWN]:
        return PAWN, pawns & own & state[PAWN]
    if KNIGHT_ATTACKS[square] & own & state[KNIGHT]:
        return KNIGHT, KNIGHT_ATTACKS[square] & own & state[KNIGHT]
    sliders = bishop_attacks(square, occupied) & (state[BISHOP] | state[QUEEN])
    sliders |= rook_attacks(square, occupied) & (state[ROOK] | state[QUEEN])
    sliders &= own
    if not sliders:
        return KING, KING_ATTACKS[square] & own & state[KING]
    kind = BISHOP if sliders & state[BISHOP] else ROOK if sliders & state[ROOK] else QUEEN
    return kind, sliders & state[kind]


@inlined
def exchange_on(state: Array, action: int, size: int) -> int:
    """Returns the gain in pawns. Each side recaptures with its cheapest piece, pinned or not."""
    source, target = source_of(action), target_of(action)
    piece, occupied = piece_at(state, source), (state[US] | state[THEM]) & ~bit(source)
    balance = _PAWNS_WORTH[piece_at(state, target)] if state[THEM] & bit(target) else 0
    if piece == PAWN and state[EN_PASSANT] & bit(target):
        balance, occupied = _PAWNS_WORTH[PAWN], occupied ^ bit(target - 8)
    elif piece == PAWN and target >> 3 == size - 1:
        piece = promotion_of(action)
        balance += _PAWNS_WORTH[piece] - _PAWNS_WORTH[PAWN]
    # Either side may stop instead of recapturing, which bounds the result from its side.
    at_least, at_most, side = -_PAWNS_WORTH[KING], balance, THEM
    while at_least < at_most:
        kind, captors = cheapest_captor(state, side, target, occupied)
        if not captors:
            break
        if side == THEM:
            balance -= _PAWNS_WORTH[piece]
            at_least = max(at_least, min(balance, at_most))
        else:
            balance += _PAWNS_WORTH[piece]
            at_most = min(at_most, max(balance, at_least))
        piece, side = kind, US + THEM - side
        occupied ^= bit(lowest_bit(captors))
    return at_most if side == THEM else at_least


def exchange(state: Array, params: Ints, action: int) -> int:
    return exchange_on(state, action, 8)
