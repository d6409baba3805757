"""Chess. A draw that a player could claim is automatic here.

Left out: dead positions that are not a matter of material alone.
"""

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    bit,
    count_bits,
    each_bit,
    inlined,
    lowest_bit,
    mix,
    scratch,
    shift_right,
)
from boardgym.games.chess import layout as at
from boardgym.games.chess import moves
from boardgym.games.chess.exchanges import exchange, piece_at, promotion_of
from boardgym.games.chess.geometry import (
    DARK_SQUARES,
    RANK_1,
    flipped,
    source_of,
    target_of,
)
from boardgym.games.chess.layout import (
    BOARD_WORDS,
    CASTLING,
    CLOCK,
    EN_PASSANT,
    KING,
    KNIGHT,
    MOST_MOVES,
    PAWN,
    QUEEN,
    ROOK,
    THEM,
    TURN,
    US,
)
from boardgym.games.chess.ordering import candidates

# The observation has these planes for each board, then the others once.
_REPEATED, BOARD_PLANES = 12, 13
_FIRST_CASTLING, _EN_PASSANT, _IS_BLACK, _CLOCK, _ONES, OTHER_PLANES = 0, 4, 5, 6, 7, 8
_NEAR_FIFTY_MOVES = 80


@inlined
def first_hash(params: Ints) -> int:
    return at.PAST + BOARD_WORDS * (params[at.HISTORY] - 1)


def _position_hash(state: Array) -> int:
    """Returns a hash of all that must be equal for a repetition."""
    total = mix((state[CASTLING] | state[EN_PASSANT]) ^ state[TURN] << 1)
    for word in range(US + 1):
        total ^= mix(state[word] ^ mix(word))
    return total


def _count_repeats(state: Array, params: Ints) -> int:
    """Note this position among those since the clock was last reset."""
    first, position, repeats = first_hash(params), _position_hash(state), 0
    for earlier in range(state[CLOCK] - 4, -1, -2):
        repeats += state[first + earlier] == position
    state[first + state[CLOCK]] = position
    return repeats


@inlined
def cannot_mate(state: Array) -> bool:
    if state[PAWN] | state[ROOK] | state[QUEEN]:
        return False
    if state[KNIGHT]:
        return count_bits(state[KNIGHT] | state[at.BISHOP]) == 1
    return state[at.BISHOP] & DARK_SQUARES == 0 or state[at.BISHOP] & ~DARK_SQUARES == 0


@inlined
def find_checks_and_draws(state: Array, params: Ints) -> None:
    state[at.CHECKERS], state[at.PINNED] = moves.checkers_and_pinned(state)
    if state[EN_PASSANT] and not moves.en_passant_captors(state):
        state[EN_PASSANT] = 0
    if params[at.DRAW_RULES]:
        is_late = state[CLOCK] >= at.FIFTY_MOVES
        state[at.REPEATS] = 0 if is_late else _count_repeats(state, params)
        if is_late or state[at.REPEATS] == 2 or cannot_mate(state):
            state[at.RESULT] = at.DRAW


def begin_turn(state: Array, params: Ints) -> None:
    """Work out all that follows from the pieces and the rights."""
    find_checks_and_draws(state, params)
    if not moves.has_plain_move(state):
        room = scratch(MOST_MOVES)
        if moves.legal_actions(state, params, room) == 0:
            state[at.RESULT] = at.CHECKMATE if state[at.CHECKERS] else at.DRAW


@inlined
def turn_board(state: Array, size: int) -> None:
    """Give the move to the other side, on a board of `size` ranks."""
    for word in range(THEM + 1):
        state[word] = shift_right(flipped(state[word]), 8 * (8 - size))
    state[US], state[THEM] = state[THEM], state[US]
    state[CASTLING], state[EN_PASSANT] = flipped(state[CASTLING]), flipped(state[EN_PASSANT])
    state[TURN] ^= 1


@inlined
def _remember_board(state: Array, params: Ints) -> None:
    for word in range(first_hash(params) - 1, at.PAST - 1, -1):
        is_latest = word < at.PAST + BOARD_WORDS
        state[word] = state[word - at.PAST if is_latest else word - BOARD_WORDS]


@inlined
def _reset_clock(state: Array, params: Ints) -> None:
    if params[at.DRAW_RULES]:
        for ply in range(state[CLOCK]):
            state[first_hash(params) + ply] = 0
    state[CLOCK] = 0


@inlined
def _castle(state: Array, king: int, target: int) -> None:
    rook = target if state[US] & bit(target) else 7 if target > king else 0
    king_end, rook_end = moves.castled_squares(target > king)
    state[KING] ^= bit(king) ^ bit(king_end)
    state[ROOK] ^= bit(rook) ^ bit(rook_end)
    state[US] = state[US] & ~(bit(king) | bit(rook)) | bit(king_end) | bit(rook_end)


@inlined
def play(state: Array, params: Ints, action: int, size: int) -> None:
    """Move the pieces and turn the board. The new turn has yet to begin."""
    _remember_board(state, params)
    source, target = source_of(action), target_of(action)
    piece, moved = piece_at(state, source), bit(source) | bit(target)
    state[CLOCK] += 1
    if piece == PAWN or state[THEM] & moved:
        _reset_clock(state, params)
    if moves.is_castling(state, source, target):
        _castle(state, source, target)
    else:
        cleared = moved | (state[EN_PASSANT] & moved if piece == PAWN else 0) >> 8
        for word in range(THEM + 1):
            state[word] &= ~cleared
        state[US] |= bit(target)
        promotes = piece == PAWN and target >> 3 == size - 1
        state[promotion_of(action) if promotes else piece] |= bit(target)
    state[EN_PASSANT] = bit(source + 8) if piece == PAWN and target == source + 16 else 0
    state[CASTLING] &= ~(moved | RANK_1 if piece == KING else moved)
    state[at.MOVE_NUMBER] += state[TURN]
    turn_board(state, size)


def apply(state: Array, params: Ints, action: int) -> None:
    play(state, params, action, 8)
    begin_turn(state, params)


def mover(state: Array, params: Ints) -> int:
    return OVER if state[at.RESULT] else state[TURN]


def returns(state: Array, params: Ints, out: Floats) -> None:
    if state[at.RESULT] == at.CHECKMATE:
        out[state[TURN]], out[1 - state[TURN]] = -1, 1


def key(state: Array, params: Ints) -> int:
    """The history counts only where a draw is near, so that searches still find transpositions."""
    clock = state[CLOCK] if state[CLOCK] >= _NEAR_FIFTY_MOVES else 0
    is_noted = params[at.DRAW_RULES] and state[CLOCK] < at.FIFTY_MOVES
    position = state[first_hash(params) + state[CLOCK]] if is_noted else _position_hash(state)
    return position ^ (3 * clock + state[at.REPEATS])


def partial_key(state: Array, params: Ints, part: int) -> int:
    """Returns where the pawns stand, the mover's other pieces, or the opponent's."""
    if part == 0:
        return state[PAWN] ^ mix(state[PAWN] & state[US])
    return state[US + part - 1] & ~state[PAWN]


def in_check(state: Array, params: Ints) -> bool:
    return state[at.CHECKERS] != 0


def is_repetition(state: Array, params: Ints) -> bool:
    return state[at.REPEATS] != 0


def null_move(state: Array, params: Ints) -> bool:
    """Zugzwang is likely for a side that has only pawns."""
    if state[at.CHECKERS] or not state[US] & ~(state[PAWN] | state[KING]):
        return False
    _remember_board(state, params)
    _reset_clock(state, params)  # nothing after a null move repeats what came before it
    state[EN_PASSANT] = 0
    turn_board(state, 8)
    begin_turn(state, params)
    return True


def _paint(planes: Array, plane: int, squares: int, is_turned: int) -> None:
    """The observer's first rank is the last row."""
    squares = squares if is_turned else flipped(np.int64(squares))  # type: ignore[arg-type]
    for square in each_bit(squares):
        planes[square >> 3, square & 7, plane] = 1


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    waits = state[TURN] ^ player
    for age in range(params[at.HISTORY]):
        board = at.PAST + (age - 1) * BOARD_WORDS if age else 0
        is_turned, first = waits ^ age & 1, age * BOARD_PLANES
        for plane in range(_REPEATED):
            pieces = state[board + plane % 6] & state[board + US + (plane // 6 ^ is_turned)]
            _paint(planes, first + plane, pieces, is_turned)
        _paint(planes, first + _REPEATED, -1 if state[board + at.REPEATS] else 0, waits)
    first = params[at.HISTORY] * BOARD_PLANES
    for side in range(2):
        own = state[US + (side ^ waits)]
        beyond_king = -1 << lowest_bit(own & state[KING])
        plane, rooks = first + _FIRST_CASTLING + 2 * side, own & state[CASTLING]
        _paint(planes, plane, -1 if rooks & beyond_king else 0, waits)
        _paint(planes, plane + 1, -1 if rooks & ~beyond_king else 0, waits)
    _paint(planes, first + _EN_PASSANT, state[EN_PASSANT], waits)
    _paint(planes, first + _IS_BLACK, -player, waits)
    elapsed = (min(state[CLOCK], at.FIFTY_MOVES) + 1) // 2
    _paint(planes, first + _CLOCK, shift_right(-1, 64 - elapsed) if elapsed else 0, 0)
    _paint(planes, first + _ONES, -1, waits)


RULES = Rules(
    mover=mover,
    legal_actions=moves.legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    key=key,
    captures=moves.captures,
    exchange=exchange,
    candidates=candidates,
    null_move=null_move,
    in_check=in_check,
    is_repetition=is_repetition,
    partial_key=partial_key,
)
