"""Animal shogi, as in Pgx: a lion may not be left where it can be taken.

A player wins by bringing the lion to the far rank, or when the other has no legal move. The third
occurrence of a position draws, and so does the move limit. Chicks may be dropped anywhere.
Left out: the capture of the lion, since the game ends one move earlier.

A square is `4 * file + rank`, and a set of squares has that bit for each:

    file  3  2  1
          8  4  0   rank a
          9  5  1   rank b      and so on
"""

import numpy as np

from boardgym.authoring import (
    Array,
    Ints,
    Rules,
    SparseFeatures,
    bit,
    each_bit,
    inlined,
    lowest_bit,
    without_lowest,
)
from boardgym.games.shogi import board
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.layout import CHECKER, RESULT, flag_of, kind_of, turn_of

FILES, RANKS, SQUARES = 3, 4, 12
CHICK, ELEPHANT, GIRAFFE, LION, HEN = at.PAWN, at.BISHOP, at.ROOK, at.KING, at.PAWN + at.PROMOTED
ANIMALS = (CHICK, ELEPHANT, GIRAFFE, LION, HEN)
HELD = 3  # the first animals, which can be in a hand

# An action is `12 * plane + square`, as the mover sees the board: a direction and the square that
# is left, or an animal and the square where it is dropped.
DIRECTIONS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))
FIRST_DROP = SQUARES * len(DIRECTIONS)
NUM_ACTIONS = FIRST_DROP + SQUARES * HELD

# Sets of squares after the board: the mover's pieces, the other's, and where the mover's may go.
OURS, THEIRS, LION_TARGETS, OTHER_TARGETS = range(at.board_end(FILES), at.board_end(FILES) + 4)
OWN_NUMBERS = 4
_ALL = (1 << SQUARES) - 1
_DRAWING_REPEATS = 2

# The planes: each side's animals, one and two of each animal in each hand, and the repetitions.
_FIRST_HAND, _IS_NEW, PLANES = 10, 22, 24

CELL = np.array([at.cell_at(*divmod(square, RANKS)) for square in range(SQUARES)])
_PLANE_OF = np.array([ANIMALS.index(kind) if kind in ANIMALS else 0 for kind in range(at.KINDS)])
_STEP = np.array([RANKS * files + ranks for files, ranks in DIRECTIONS])
# By the difference between two squares' numbers, plus the greatest.
_DIRECTION_OF = np.zeros(2 * _STEP.max() + 1, np.int64)
_DIRECTION_OF[_STEP + _STEP.max()] = range(len(DIRECTIONS))
_LONGEST_STEP = int(_STEP.max())


def _reach() -> Ints:
    """By piece and square. The animals go where the pieces of shogi do, but one step only."""
    reach, cells = np.zeros((at.CODES, SQUARES), np.int64), CELL.tolist()
    for piece in (flag_of(player) + kind for player in range(2) for kind in ANIMALS):
        directions = at.STEPS[at.owner_of(piece), piece]
        offsets = [offset for way, offset in enumerate(at.OFFSETS) if directions >> way & 1]
        for square, cell in enumerate(cells):
            reach[piece, square] = sum(
                1 << to for to, end in enumerate(cells) if end - cell in offsets
            )
    return reach


REACH = _reach()


@inlined
def seen_by(player: int, square: int) -> int:
    return SQUARES - 1 - square if player else square


@inlined
def move_of(state: Array, action: int) -> tuple[int, int, int]:
    """The cell that a legal action leaves, or 0; the cell that it reaches; and what arrives."""
    player, plane, square = turn_of(state), action // SQUARES, action % SQUARES
    if action >= FIRST_DROP:
        return 0, CELL[seen_by(player, square)], ANIMALS[plane - len(DIRECTIONS)]
    source, target = CELL[seen_by(player, square)], square + _STEP[plane]
    kind = kind_of(state[source])
    arriving = HEN if kind == CHICK and target % RANKS == 0 else kind
    return source, CELL[seen_by(player, target)], arriving


@inlined
def _targets(state: Array, square: int) -> int:
    piece = state[CELL[square]]
    return REACH[piece, square] & state[LION_TARGETS if kind_of(piece) == LION else OTHER_TARGETS]


def _add_moves(state: Array, wanted: int, out: Ints) -> int:
    """List the moves to the squares `wanted`, and return how many."""
    player, count = turn_of(state), 0
    for source in each_bit(at.wide(state[OURS])):
        square = seen_by(player, source)
        for target in each_bit(_targets(state, source) & wanted):
            step = seen_by(player, target) - square
            out[count] = SQUARES * _DIRECTION_OF[step + _LONGEST_STEP] + square
            count += 1
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    player, count = turn_of(state), _add_moves(state, _ALL, out)
    for animal in range(HELD):
        is_held = state[at.hand_slot(player, ANIMALS[animal])] > 0
        for target in each_bit(state[OTHER_TARGETS] & ~state[THEIRS] if is_held else 0):
            out[count] = FIRST_DROP + SQUARES * animal + seen_by(player, target)
            count += 1
    return count


def captures(state: Array, params: Ints, out: Ints) -> int:
    return _add_moves(state, at.wide(state[THEIRS]), out)


@inlined
def square_of(cell: int) -> int:
    offset = cell - at.FIRST_CELL
    return offset // at.FILE_STEP * RANKS + offset % at.FILE_STEP


@inlined
def lion_rank(state: Array, player: int) -> int:
    """How many ranks that player's lion is from the far one."""
    return seen_by(player, square_of(state[at.KINGS + player])) % RANKS


def begin_turn(state: Array, params: Ints) -> None:
    """Work out all that follows from the pieces and the history."""
    player = turn_of(state)
    lion = square_of(state[at.KINGS + player])
    ours, theirs, our_reach, their_reach, checkers = 0, 0, 0, 0, 0
    for square in range(SQUARES):
        piece = state[CELL[square]]
        is_ours, is_theirs = piece & flag_of(player) != 0, piece & flag_of(1 - player) != 0
        ours |= bit(square) * is_ours
        theirs |= bit(square) * is_theirs
        our_reach |= REACH[piece, square] * (is_ours & (square != lion))
        their_reach |= REACH[piece, square] * is_theirs
        checkers |= bit(square) * (REACH[piece, square] >> lion & is_theirs)
    # Nothing moves further than one step, so a check cannot be blocked, and there are no pins.
    is_double = without_lowest(checkers) != 0
    state[CHECKER] = at.DOUBLE_CHECK if is_double else CELL[lowest_bit(checkers)] if checkers else 0
    state[OURS], state[THEIRS], state[LION_TARGETS] = ours, theirs, _ALL & ~(ours | their_reach)
    state[OTHER_TARGETS] = 0 if is_double else checkers or _ALL & ~ours
    for animal in range(HELD):
        our_reach |= ~theirs if state[at.hand_slot(player, ANIMALS[animal])] else 0
    board.note_position(state, params)
    can_move = our_reach & state[OTHER_TARGETS] or _targets(state, lion)
    if not can_move or lion_rank(state, 1 - player) == 0:
        state[RESULT] = at.LOST
    elif state[at.REPEATS] == _DRAWING_REPEATS or state[at.PLY] >= params[at.MAX_PLIES]:
        state[RESULT] = at.DRAW


def apply(state: Array, params: Ints, action: int) -> None:
    source, target, kind = move_of(state, action)
    board.play(state, source, target, kind)
    board.pass_turn(state)
    begin_turn(state, params)


@inlined
def _plane_of(piece: int, player: int) -> int:
    return len(ANIMALS) * (at.owner_of(piece) ^ player) + _PLANE_OF[kind_of(piece)]


@inlined
def _even_planes(state: Array, player: int) -> int:
    """A bit for each plane that is all ones."""
    planes = bit(_IS_NEW + state[at.REPEATS]) if state[at.REPEATS] < _DRAWING_REPEATS else 0
    for side in range(2):
        for animal in range(HELD):
            held = state[at.hand_slot(player ^ side, ANIMALS[animal])]
            planes |= bit(held) - 1 << _FIRST_HAND + 2 * (HELD * side + animal)
    return planes


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    for square in range(SQUARES):
        row, column = square % RANKS, FILES - 1 - square // RANKS
        piece, ones = state[CELL[seen_by(player, square)]], _even_planes(state, player)
        ones |= bit(_plane_of(piece, player)) if piece else 0
        for plane in each_bit(ones):
            planes[row, column, plane] = 1


def _sparse_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    """The planes, with one input for each of those that are the same on all squares."""
    count, ones = 0, _even_planes(state, player)
    for square in range(SQUARES):
        piece = state[CELL[seen_by(player, square)]]
        if piece:
            out[count] = SQUARES * _plane_of(piece, player) + square
            count += 1
    for plane in each_bit(ones):
        out[count] = (SQUARES - 1) * _FIRST_HAND + plane
        count += 1
    return count


SPARSE_FEATURES = SparseFeatures(_sparse_features, (SQUARES - 1) * _FIRST_HAND + PLANES, 9)
RULES = Rules(
    mover=board.mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=board.returns,
    observe=observe,
    key=board.key,
    captures=captures,
    in_check=board.in_check,
    is_repetition=board.is_repetition,
)
