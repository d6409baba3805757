"""What an evaluation of chess looks at: where pieces stand, and how they bear on each other.

The viewer's pieces come first, and the other side's `SIDE` further on. Each side's squares are
counted from its own first rank, and the board is mirrored if the viewer's king is on the queen's
side. A feature that holds for two pieces is listed twice.
"""

from boardgym.authoring import (
    Array,
    Ints,
    SparseFeatures,
    bit,
    count_bits,
    each_bit,
    inlined,
    lowest_bit,
    scratch,
    shift_right,
    without_lowest,
)
from boardgym.games.chess.exchanges import piece_at
from boardgym.games.chess.geometry import (
    FILE_A,
    FILE_H,
    KING_ATTACKS,
    KNIGHT_ATTACKS,
    RANK_1,
    attacks_down,
    attacks_up,
    bishop_attacks,
    flipped,
    rook_attacks,
)
from boardgym.games.chess.layout import BISHOP, KING, KNIGHT, PAWN, QUEEN, ROOK, THEM, TURN, US

MOBILITIES, PRESSURES = 28, 12

# Where each group of one side's features starts, and what it is indexed by.
PLACEMENT = 0  # kind, square
MOBILITY = PLACEMENT + 6 * 64  # kind from the knight on, squares that no pawn guards
PAWN_COUNT = MOBILITY + 4 * MOBILITIES  # how many; so are the next three
ISOLATED = PAWN_COUNT + 16
DOUBLED = ISOLATED + 16
CONNECTED = DOUBLED + 16
PASSED = CONNECTED + 16  # whether it is blocked, rank
ESCORT = PASSED + 2 * 8  # a passed pawn's rank, its own king's distance from the square ahead
PURSUIT = ESCORT + 8 * 8  # the same for the other king
ROOK_FILE = PURSUIT + 8 * 8  # on a file without an own pawn: whether it has none at all
BISHOP_PAIR = ROOK_FILE + 2
SHIELD = BISHOP_PAIR + 1  # against a queen: pawns just ahead of the king, and one step further
PRESSURE = SHIELD + 4 * 4  # whether it has a queen, attacks on the squares around the other king
SAFE_CHECKS = PRESSURE + 2 * PRESSURES  # whether it is to move, a bit for each kind that has one
THREAT = SAFE_CHECKS + 2 * 16  # whether it is to move, the kind of piece that it could win
SIDE = THREAT + 2 * 5
TO_MOVE = 2 * SIDE  # whether the viewer is
SIZE = TO_MOVE + 2
MAX_ACTIVE = 176  # for each side: 4 for each piece and a threat to it, and 8 more

_FAR_ADVANCED = 3  # the rank from which the kings' distances from a passed pawn count
_ALL = 6  # after the squares that each kind attacks, those that any does
_REACH_WORDS = 7


@inlined
def _distance(first: int, second: int) -> int:
    """In king's moves."""
    return max(abs((first & 7) - (second & 7)), abs((first >> 3) - (second >> 3)))


@inlined
def _below(squares: int) -> int:
    """All the squares that lie below one of `squares` on its file."""
    squares = shift_right(squares, 8)
    squares |= shift_right(squares, 8)
    squares |= shift_right(squares, 16)
    return squares | shift_right(squares, 32)


@inlined
def _files(squares: int) -> int:
    """The whole files of `squares`."""
    files = (squares | _below(squares)) & RANK_1
    files |= files << 8
    files |= files << 16
    return files | files << 32


@inlined
def _beside(squares: int) -> int:
    return shift_right(squares & ~FILE_A, 1) | (squares & ~FILE_H) << 1


@inlined
def _upright(squares: int, side: int) -> int:
    """As `side` sees them, playing up the board."""
    return squares if side == US else flipped(squares)


@inlined
def _note(feature: int, holds: bool, out: Ints, count: int) -> int:
    out[count] = feature
    return count + holds


@inlined
def _add_pawns(state: Array, side: int, first: int, mirror: int, out: Ints, count: int) -> int:
    own, other = _upright(state[side], side), _upright(state[US + THEM - side], side)
    all_pawns, kings = _upright(state[PAWN], side), _upright(state[KING], side)
    pawns, king = all_pawns & own, lowest_bit(kings & own)
    for square in each_bit(pawns):
        count = _note(first + PLACEMENT + (square ^ mirror), True, out, count)
    isolated, doubled = pawns & ~_beside(_files(pawns)), pawns & _below(pawns)
    connected = pawns & (attacks_up(pawns) | _beside(pawns))
    count = _note(first + PAWN_COUNT + count_bits(pawns), True, out, count)
    count = _note(first + ISOLATED + count_bits(isolated), isolated != 0, out, count)
    count = _note(first + DOUBLED + count_bits(doubled), doubled != 0, out, count)
    count = _note(first + CONNECTED + count_bits(connected), connected != 0, out, count)

    for square in each_bit(pawns & ~(_below(all_pawns) | _beside(_below(all_pawns & other)))):
        ahead = (square + 8) & 63
        rank, is_blocked = (ahead >> 3) - 1, (own | other) >> ahead & 1
        count = _note(first + PASSED + 8 * is_blocked + rank, True, out, count)
        escort, pursuit = _distance(ahead, king), _distance(ahead, lowest_bit(kings & other))
        count = _note(first + ESCORT + 8 * rank + escort, rank >= _FAR_ADVANCED, out, count)
        count = _note(first + PURSUIT + 8 * rank + pursuit, rank >= _FAR_ADVANCED, out, count)

    front = attacks_up(bit(king)) | bit(king) << 8
    shield = 4 * count_bits(pawns & front) + count_bits(pawns & front << 8)
    faces_queen = state[QUEEN] & state[US + THEM - side] != 0
    return _note(first + SHIELD + shield, faces_queen, out, count)


@inlined
def attacks_of(kind: int, square: int, occupied: int) -> int:
    """Returns the squares that a knight, a bishop, a rook or a queen attacks."""
    if kind == KNIGHT:
        return KNIGHT_ATTACKS[square]
    diagonal = 0 if kind == ROOK else bishop_attacks(square, occupied)
    return diagonal if kind == BISHOP else diagonal | rook_attacks(square, occupied)


@inlined
def _add_pieces(
    state: Array, side: int, first: int, mirror: int, reach: Ints, out: Ints, count: int
) -> int:
    """All but the pawns. This fills `reach` with the squares that each kind attacks."""
    own, other = state[side], state[US + THEM - side]
    up, down = attacks_up(state[PAWN] & state[US]), attacks_down(state[PAWN] & state[THEM])
    guarded, turn = (down, mirror) if side == US else (up, mirror ^ 56)
    king, zone = lowest_bit(state[KING] & own), KING_ATTACKS[lowest_bit(state[KING] & other)]
    count = _note(first + PLACEMENT + 64 * KING + (king ^ turn), True, out, count)
    reach[PAWN] = up if side == US else down
    reach[_ALL], pressure = reach[PAWN] | KING_ATTACKS[king], 0
    for kind in range(KNIGHT, KING):
        attacked = 0
        for square in each_bit(state[kind] & own):
            attacks = attacks_of(kind, square, own | other)
            mobility = MOBILITIES * (kind - KNIGHT) + count_bits(attacks & ~(own | guarded))
            count = _note(first + PLACEMENT + 64 * kind + (square ^ turn), True, out, count)
            count = _note(first + MOBILITY + mobility, True, out, count)
            pressure += count_bits(attacks & zone)
            attacked |= attacks
        reach[kind] = attacked
        reach[_ALL] |= attacked
    for rook in each_bit(state[ROOK] & own & ~_files(state[PAWN] & own)):
        is_open = ~_files(state[PAWN]) >> rook & 1
        count = _note(first + ROOK_FILE + is_open, True, out, count)
    count = _note(first + BISHOP_PAIR, without_lowest(state[BISHOP] & own) != 0, out, count)
    danger = PRESSURES * (state[QUEEN] & own != 0) + min(pressure, PRESSURES - 1)
    return _note(first + PRESSURE + danger, pressure > 0, out, count)


@inlined
def _add_threats(
    state: Array, side: int, first: int, reach: Ints, defended: int, out: Ints, count: int
) -> int:
    own, other, moves_next = state[side], state[US + THEM - side], side == US
    prey = reach[_ALL] & ~defended | reach[PAWN] & ~state[PAWN] | reach[ROOK] & state[QUEEN]
    prey |= (reach[KNIGHT] | reach[BISHOP]) & (state[ROOK] | state[QUEEN])
    prey &= other & ~state[KING]
    for victim in each_bit(prey):
        kind = piece_at(state, victim)
        count = _note(first + THREAT + 5 * moves_next + kind, True, out, count)
    king, safe = lowest_bit(state[KING] & other), ~(own | defended)
    diagonal = bishop_attacks(king, own | other) & safe
    straight = rook_attacks(king, own | other) & safe
    checks = (KNIGHT_ATTACKS[king] & safe & reach[KNIGHT] != 0) + 2 * (
        diagonal & reach[BISHOP] != 0
    )
    checks += 4 * (straight & reach[ROOK] != 0) + 8 * ((diagonal | straight) & reach[QUEEN] != 0)
    return _note(first + SAFE_CHECKS + 16 * moves_next + checks, checks != 0, out, count)


def write_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    viewer = US if player == state[TURN] else THEM
    mirror = 7 if lowest_bit(state[KING] & state[viewer]) & 7 < 4 else 0
    our_reach, their_reach = scratch(_REACH_WORDS), scratch(_REACH_WORDS)
    ours, theirs = (0, SIDE) if viewer == US else (SIDE, 0)
    count = _note(TO_MOVE + (viewer == US), True, out, 0)
    for side in range(US, THEM + 1):
        first, reach = (ours, our_reach) if side == US else (theirs, their_reach)
        count = _add_pawns(state, side, first, mirror, out, count)
        count = _add_pieces(state, side, first, mirror, reach, out, count)
    for side in range(US, THEM + 1):
        first, reach = (ours, our_reach) if side == US else (theirs, their_reach)
        defended = their_reach[_ALL] if side == US else our_reach[_ALL]
        count = _add_threats(state, side, first, reach, defended, out, count)
    return count


SPARSE_FEATURES = SparseFeatures(write_features, SIZE, MAX_ACTIVE, reads=TURN + 1)
