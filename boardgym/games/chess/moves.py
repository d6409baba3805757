"""Lists the legal moves of chess, without trying any: checks and pins narrow the targets."""

import numpy as np

from boardgym.authoring import Array, Ints, bit, each_bit, inlined, lowest_bit, without_lowest
from boardgym.games.chess.geometry import (
    ACTIONS,
    DIAGONALS,
    FILE_A,
    FILE_H,
    FIRST_UNDERPROMOTION,
    KING_ATTACKS,
    KNIGHT_ATTACKS,
    PLANES,
    RANK_3,
    RANK_8,
    RAY_THROUGH,
    STRAIGHTS,
    attacks_down,
    attacks_up,
    between,
    bishop_attacks,
    rook_attacks,
    transposed,
)
from boardgym.games.chess.layout import (
    BISHOP,
    CASTLING,
    CHECKERS,
    EN_PASSANT,
    IS_960,
    KING,
    KNIGHT,
    PAWN,
    PINNED,
    QUEEN,
    ROOK,
    THEM,
    US,
)

_ANYWHERE = -1


@inlined
def our_king(state: Array) -> int:
    return lowest_bit(state[KING] & state[US])


def attackers(state: Array, square: int, occupied: int) -> int:
    """Returns their pieces that attack `square`, if the pieces stood only on `occupied`."""
    found = attacks_up(bit(square)) & state[PAWN] | KING_ATTACKS[square] & state[KING]
    found |= KNIGHT_ATTACKS[square] & state[KNIGHT]
    found |= bishop_attacks(square, occupied) & (state[BISHOP] | state[QUEEN])
    found |= rook_attacks(square, occupied) & (state[ROOK] | state[QUEEN])
    return found & state[THEM] & occupied


@inlined
def checkers_and_pinned(state: Array) -> tuple[int, int]:
    king, pinned = our_king(state), 0
    checkers = attacks_up(bit(king)) & state[PAWN] | KNIGHT_ATTACKS[king] & state[KNIGHT]
    checkers = (checkers | KING_ATTACKS[king] & state[KING]) & state[THEM]
    snipers = DIAGONALS[king] & (state[BISHOP] | state[QUEEN])
    snipers = (snipers | STRAIGHTS[king] & (state[ROOK] | state[QUEEN])) & state[THEM]
    for sniper in each_bit(snipers):
        shields = between(king, sniper) & (state[US] | state[THEM])
        checkers |= 0 if shields else bit(sniper)
        pinned |= 0 if without_lowest(shields) else shields & state[US]
    return checkers, pinned


def en_passant_captors(state: Array) -> int:
    """Two pawns leave their squares at once, so each capture is tested on the board it leaves."""
    target, captors = state[EN_PASSANT], 0
    for square in each_bit(attacks_down(target) & state[PAWN] & state[US]):
        pawn = bit(square)
        occupied = (state[US] | state[THEM]) ^ pawn ^ target ^ target >> 8
        if not attackers(state, our_king(state), occupied):
            captors |= pawn
    return captors


@inlined
def _add(source: int, targets: int, out: Ints, count: int) -> int:
    for target in each_bit(targets):
        out[np.uint64(count)] = ACTIONS[source, target]  # no test for a negative
        count += 1
    return count


def _add_promotions(targets: int, step: int, out: Ints, count: int) -> int:
    for target in each_bit(targets):
        first = transposed(target - step) * PLANES + FIRST_UNDERPROMOTION + 3 * (step - 7)
        out[count] = ACTIONS[target - step, target]
        out[count + 1], out[count + 2], out[count + 3] = first, first + 1, first + 2
        count += 4
    return count


@inlined
def _add_pawn_steps(targets: int, step: int, out: Ints, count: int) -> int:
    for target in each_bit(targets & ~RANK_8):
        out[np.uint64(count)] = ACTIONS[np.uint64(target - step), target]
        count += 1
    return _add_promotions(targets & RANK_8, step, out, count) if targets & RANK_8 else count


@inlined
def _add_pawn_moves(state: Array, pawns: int, allowed: int, out: Ints, count: int) -> int:
    empty, prey = ~(state[US] | state[THEM]), state[THEM] & allowed
    ahead = pawns << 8 & empty
    count = _add_pawn_steps(ahead & allowed, 8, out, count)
    count = _add_pawn_steps((ahead & RANK_3) << 8 & empty & allowed, 16, out, count)
    count = _add_pawn_steps((pawns & ~FILE_A) << 7 & prey, 7, out, count)
    return _add_pawn_steps((pawns & ~FILE_H) << 9 & prey, 9, out, count)


@inlined
def _add_piece_moves(state: Array, pieces: int, allowed: int, out: Ints, count: int) -> int:
    occupied = state[US] | state[THEM]
    diagonal = pieces & (state[BISHOP] | state[QUEEN])
    straight = pieces & (state[ROOK] | state[QUEEN])
    for source in each_bit(pieces & state[KNIGHT]):
        count = _add(source, KNIGHT_ATTACKS[source] & allowed, out, count)
    for source in each_bit(diagonal):
        count = _add(source, bishop_attacks(source, occupied) & allowed, out, count)
    for source in each_bit(straight):
        count = _add(source, rook_attacks(source, occupied) & allowed, out, count)
    return count


@inlined
def _add_moves(state: Array, pieces: int, allowed: int, wanted: int, out: Ints, count: int) -> int:
    count = _add_pawn_moves(state, pieces & state[PAWN], allowed & (wanted | RANK_8), out, count)
    return _add_piece_moves(state, pieces, allowed & wanted, out, count)


@inlined
def _guarded(state: Array, occupied: int) -> int:
    """Returns all the squares that their pieces attack."""
    theirs = state[THEM]
    found = attacks_down(theirs & state[PAWN]) | KING_ATTACKS[lowest_bit(theirs & state[KING])]
    diagonal = theirs & (state[BISHOP] | state[QUEEN])
    straight = theirs & (state[ROOK] | state[QUEEN])
    for square in each_bit(theirs & state[KNIGHT]):
        found |= KNIGHT_ATTACKS[square]
    for square in each_bit(diagonal):
        found |= bishop_attacks(square, occupied)
    for square in each_bit(straight):
        found |= rook_attacks(square, occupied)
    return found


@inlined
def _king_targets(state: Array, rooks: int) -> int:
    """Returns the king's legal targets, with those of castling toward one of `rooks`."""
    king = our_king(state)
    steps = KING_ATTACKS[king] & ~state[US]
    if not steps:
        return 0
    occupied = (state[US] | state[THEM]) ^ bit(king)
    guarded = _guarded(state, occupied)
    safe = steps & ~guarded
    for rook in each_bit(rooks):
        way = 1 if rook > king else -1
        if safe & bit(king + way) and not between(king, rook) & occupied:
            safe |= bit(king + 2 * way) & ~guarded
    return safe


@inlined
def castled_squares(is_short: bool) -> tuple[int, int]:
    """Returns where the king and the rook end, wherever they began: g1 and f1, or c1 and d1."""
    return (6, 5) if is_short else (2, 3)


@inlined
def is_castling(state: Array, source: int, target: int) -> bool:
    """Returns whether the king moves two squares, or in Chess960 onto its own rook."""
    is_king = state[KING] >> source & 1 != 0
    return is_king and (abs(target - source) == 2 or state[US] >> target & 1 != 0)


def _free_rooks(state: Array, rooks: int) -> int:
    """Returns those of `rooks` with which the king can castle now, in Chess960."""
    king, free = our_king(state), 0
    for rook in each_bit(rooks):
        king_end, rook_end = castled_squares(rook > king)
        others = (state[US] | state[THEM]) ^ bit(king) ^ bit(rook)
        walk = between(king, king_end) | bit(king_end)
        if not (walk | between(rook, rook_end) | bit(rook_end)) & others:
            while walk and not attackers(state, lowest_bit(walk), others):
                walk = without_lowest(walk)
            free |= 0 if walk else bit(rook)
    return free


@inlined
def _add_all_but_king(state: Array, wanted: int, out: Ints, count: int) -> int:
    """Adds the legal moves to the squares `wanted`, all promotions, and captures en passant."""
    king, checkers, pinned = our_king(state), state[CHECKERS], state[PINNED]
    if without_lowest(checkers):
        return count
    allowed = checkers | between(king, lowest_bit(checkers)) if checkers else ~state[US]
    count = _add_moves(state, state[US] & ~pinned, allowed, wanted, out, count)
    for source in each_bit(pinned):
        along_pin = allowed & RAY_THROUGH[king, source]
        count = _add_moves(state, bit(source), along_pin, wanted, out, count)
    for captor in each_bit(en_passant_captors(state) if state[EN_PASSANT] else 0):
        count = _add(captor, state[EN_PASSANT], out, count)
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    king, checkers = our_king(state), state[CHECKERS]
    rooks = 0 if checkers else state[CASTLING] & state[US]
    if len(params) > IS_960:
        count = _add(king, _king_targets(state, 0) | _free_rooks(state, rooks), out, 0)
    else:
        count = _add(king, _king_targets(state, rooks), out, 0)
    return _add_all_but_king(state, _ANYWHERE, out, count)


def captures(state: Array, params: Ints, out: Ints) -> int:
    """Lists the legal captures and promotions."""
    king, count = our_king(state), 0
    for target in each_bit(KING_ATTACKS[king] & state[THEM]):
        if not attackers(state, target, (state[US] | state[THEM]) ^ bit(king)):
            count = _add(king, bit(target), out, count)
    return _add_all_but_king(state, state[THEM], out, count)


@inlined
def has_plain_move(state: Array) -> bool:
    """Returns whether a pawn can step or the king can move, which proves that play goes on."""
    free = state[US] & ~state[PINNED]
    if not state[CHECKERS] and (free & state[PAWN]) << 8 & ~(state[US] | state[THEM]):
        return True
    return _king_targets(state, 0) != 0
