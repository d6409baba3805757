"""Gardner's minichess, as in Pgx: no castling, no double step, and a draw at the move limit.

The board is the corner a1 to e5 of the board of chess, whose moves are those that stay on it.
An action is `(5 * file + rank) * 49 + plane`, for the square that the piece leaves.
"""

from itertools import product

import numpy as np

from boardgym.authoring import (
    Array,
    Heuristic,
    Ints,
    Rules,
    SparseFeatures,
    count_bits,
    each_bit,
    grids,
    inlined,
    mix,
    scratch,
)
from boardgym.games.chess import geometry, heuristics, moves
from boardgym.games.chess import layout as at
from boardgym.games.chess import rules as chess
from boardgym.games.chess.exchanges import exchange_on
from boardgym.games.chess.geometry import source_of, target_of
from boardgym.games.chess.layout import MOST_MOVES, PAWN, THEM, TURN, US

SIZE, PLANES = 5, 49
NUM_ACTIONS = SIZE * SIZE * PLANES
BOARD = grids.bitboard(8 * rank + file for rank, file in product(range(SIZE), repeat=2))
_LAST_RANK, _BEFORE_LAST_RANK = 8 * (SIZE - 1), BOARD & 0xFF << 8 * (SIZE - 2)
_MOST_PIECES, _NEAR_THE_LIMIT = 4 * SIZE, 16
MAX_PLIES = at.IS_960  # the parameter that follows those of plain chess

# The observation: twelve planes of pieces, then planes that hold one number each.
_IS_NEW, _IS_REPEATED, _IS_BLACK, _PLIES, _CLOCK, OBSERVED_PLANES = range(12, 18)

# Steps are (files, ranks), in the order of their planes.
_PAWN_STEPS = [(0, 1), (1, 1), (-1, 1)]
_UNDERPROMOTIONS = (at.ROOK, at.BISHOP, at.KNIGHT)
_DISTANCES = [far for far in range(1 - SIZE, SIZE) if far]
_KNIGHT_STEPS = [(-2, -1), (-2, 1), (-1, -2), (-1, 2), (2, -1), (2, 1), (1, -2), (1, 2)]
STEPS = _PAWN_STEPS * len(_UNDERPROMOTIONS)
FIRST_PLAIN_PLANE = len(STEPS)
STEPS += [(x * far, y * far) for x, y in ((0, 1), (1, 0), (1, 1), (1, -1)) for far in _DISTANCES]
STEPS += _KNIGHT_STEPS


def _action_tables() -> tuple[Array, Array]:
    in_chess, own = np.zeros(NUM_ACTIONS, np.int16), np.full(geometry.NUM_ACTIONS, -1, np.int16)
    for action, (file, rank, plane) in enumerate(np.ndindex(SIZE, SIZE, PLANES)):
        right, up = STEPS[plane]
        if 0 <= file + right < SIZE and 0 <= rank + up < SIZE:
            number = geometry.ACTIONS[8 * rank + file, 8 * (rank + up) + file + right]
            if plane < FIRST_PLAIN_PLANE:
                first = (8 * file + rank) * geometry.PLANES + geometry.FIRST_UNDERPROMOTION
                number = first + 3 * (right + 1) + _UNDERPROMOTIONS[plane // 3] - at.KNIGHT
            in_chess[action], own[number] = number, action
    return in_chess, own


CHESS_ACTIONS, _OWN_ACTIONS = _action_tables()


@inlined
def plies(state: Array) -> int:
    return 2 * (state[at.MOVE_NUMBER] - 1) + state[TURN]


def _list_moves(state: Array, params: Ints, only_gains: bool, out: Ints) -> int:
    listed, count = scratch(MOST_MOVES), 0
    for index in range(moves.legal_actions(state, params[:MAX_PLIES], listed)):
        action = _OWN_ACTIONS[listed[index]]
        source, target = source_of(listed[index]), target_of(listed[index])
        is_pawn = state[PAWN] >> source & 1 != 0
        promotes = is_pawn and target >= _LAST_RANK
        if action < 0 or (is_pawn and target == source + 16):
            continue
        if only_gains and not (promotes or state[THEM] >> target & 1):
            continue
        out[count] = action
        count += 1
        for piece in range(len(_UNDERPROMOTIONS) if promotes else 0):
            out[count] = action // PLANES * PLANES + 3 * piece + (target - source - 8) % 3
            count += 1
    return count


def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    return _list_moves(state, params, False, out)


def captures(state: Array, params: Ints, out: Ints) -> int:
    return _list_moves(state, params, True, out)


def begin_turn(state: Array, params: Ints) -> None:
    chess.find_checks_and_draws(state, params)
    if plies(state) >= params[MAX_PLIES]:
        state[at.RESULT] = at.DRAW
    free_pawns = state[US] & state[PAWN] & ~state[at.PINNED]
    can_push = not state[at.CHECKERS] and free_pawns << 8 & ~(state[US] | state[THEM]) != 0
    if not can_push and legal_actions(state, params, scratch(MOST_MOVES)) == 0:
        state[at.RESULT] = at.CHECKMATE if state[at.CHECKERS] else at.DRAW


def apply(state: Array, params: Ints, action: int) -> None:
    chess.play(state, params, np.int64(CHESS_ACTIONS[action]), SIZE)  # type: ignore[arg-type]
    begin_turn(state, params)


def key(state: Array, params: Ints) -> int:
    is_late = plies(state) >= params[MAX_PLIES] - _NEAR_THE_LIMIT
    return chess.key(state, params) ^ (mix(plies(state)) if is_late else 0)


def exchange(state: Array, params: Ints, action: int) -> int:
    return exchange_on(state, np.int64(CHESS_ACTIONS[action]), SIZE)  # type: ignore[arg-type]


def _piece_cells(state: Array, params: Ints, player: int, out: Ints) -> int:
    """Lists `25 * plane + 5 * row + file` for each piece. Row 4 is the observer's first rank."""
    waits, count = state[TURN] ^ player, 0
    for plane in range(_IS_NEW):
        for square in each_bit(state[plane % 6] & state[US + (plane // 6 ^ waits)]):
            rank, file = square >> 3, square & 7
            out[count] = (SIZE * plane + (rank if waits else SIZE - 1 - rank)) * SIZE + file
            count += 1
    return count


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    cells = scratch(_MOST_PIECES)
    for index in range(_piece_cells(state, params, player, cells)):
        planes[cells[index] // SIZE % SIZE, cells[index] % SIZE, cells[index] // SIZE**2] = 1
    planes[:, :, _IS_REPEATED if state[at.REPEATS] else _IS_NEW] = 1
    planes[:, :, _IS_BLACK] = player
    planes[:, :, _PLIES] = min(plies(state) / params[MAX_PLIES], 1)
    planes[:, :, _CLOCK] = min(state[at.CLOCK] / at.FIFTY_MOVES, 1)


def _advances(state: Array, params: Ints, player: int) -> float:
    """Returns material, and something for each pawn by how near it is to promotion."""
    ours, theirs, lead = state[US] & state[PAWN], state[THEM] & state[PAWN], 0.0
    lead += 0.3 * (count_bits(ours & geometry.RANK_3) - count_bits(theirs & geometry.RANK_3))
    lead += count_bits(ours & _BEFORE_LAST_RANK) - count_bits(theirs & geometry.RANK_1 << 8)
    return heuristics.material(state, params, player) + (lead if player == state[TURN] else -lead)


HEURISTICS = {
    "positional": Heuristic(_advances, scale=4),
    "material": Heuristic(heuristics.material, scale=4),
}
SPARSE_FEATURES = SparseFeatures(_piece_cells, 12 * SIZE * SIZE, _MOST_PIECES, reads=TURN + 1)
RULES = Rules(
    mover=chess.mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=chess.returns,
    observe=observe,
    key=key,
    captures=captures,
    exchange=exchange,
    in_check=chess.in_check,
    is_repetition=chess.is_repetition,
)
