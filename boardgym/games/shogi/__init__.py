"""Shogi."""

from itertools import product

from boardgym.authoring import Array, Position
from boardgym.games.shogi import features, geometry, moves, notation, observation, rules
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.family import ShogiFamily
from boardgym.games.shogi.geometry import FIRST_DROP, PROMOTING, SIZE, SQUARES
from boardgym.games.shogi.heuristics import HEURISTICS
from boardgym.games.shogi.notation import Move, Setup, Variant

_DIRECTIONS = at.DIRECTIONS[: PROMOTING // SQUARES]


class Shogi(ShogiFamily):
    """Checkmate the king. Captured pieces change sides, and may be dropped back on the board.

    Args:
        max_plies: The game is drawn after this many moves, counting both players'.
        repetition_window: How many plies back a position is looked for.
    """

    name = "shogi"
    variant = Variant(
        files=SIZE,
        ranks=SIZE,
        start="lnsgkgsnl/1r5b1/ppppppppp/9/9/9/PPPPPPPPP/1B5R1/LNSGKGSNL b - 1",
        supply=dict(enumerate(observation.SUPPLY)),
        promotable=tuple(range(at.GOLD)),
    )
    rules = rules.RULES
    move_planes = tuple((*way, promotes) for promotes in (False, True) for way in _DIRECTIONS)
    num_actions = geometry.NUM_ACTIONS
    action_places = tuple(
        (plane, SIZE * rank + SIZE - 1 - file)
        for plane, file, rank in product(range(num_actions // SQUARES), range(SIZE), range(SIZE))
    )
    max_legal_actions = moves.MOST_MOVES
    observation_shape = (SIZE, SIZE, observation.PLANES)
    heuristics = HEURISTICS
    sparse_features = features.SPARSE_FEATURES

    def __init__(self, max_plies: int = 512, repetition_window: int = 64) -> None:
        super().__init__(max_plies, repetition_window)

    def move_of(self, position: Position, action: int) -> Move:
        state = position.state
        target = notation.square_at(moves.target_of(state, action))
        if action >= FIRST_DROP:
            return Move(None, target, dropped=int(action - FIRST_DROP) // SQUARES)
        source = notation.square_at(moves.source_of(state, action))
        return Move(source, target, bool(action >= PROMOTING))

    def action_of(self, position: Position, move: Move) -> int | None:
        square = geometry.SQUARE[position.state[at.TURN], at.cell_at(*move.target)]
        arrivals = (action for action in position.legal_actions() if action % SQUARES == square)
        return next((action for action in arrivals if self.move_of(position, action) == move), None)

    def _begin(self, state: Array, setup: Setup) -> None:
        pawn_files = set()
        for square, piece in setup.pieces.items():
            rank = geometry.RANK[at.owner_of(piece), at.cell_at(*square)]
            if rank < geometry.FIRST_RANK[at.kind_of(piece)]:
                raise ValueError(f"the piece on {notation.square_name(square)} could never move")
            if at.kind_of(piece) == at.PAWN:
                if (piece, square[0]) in pawn_files:
                    raise ValueError(f"a player has two pawns on file {square[0] + 1}")
                pawn_files.add((piece, square[0]))
        if moves.checker_of(state, 1 - setup.turn):
            raise ValueError("the player who is not to move is in check")
        state[at.CHECKER] = moves.checker_of(state, setup.turn)
        rules.begin_turn(state, self.params)

    def write_rules(self) -> str:
        return super().write_rules() + (
            "The king (K), rook (R) and bishop (B) move as in chess. A gold (G) steps anywhere but "
            "diagonally back, a silver (S) diagonally or forward, and a pawn (P) forward. A lance "
            "(L) slides forward, and a knight (N) jumps two forward and one aside. A piece other "
            "than K and G may promote on a move into, within or out of the far three ranks, and "
            "must if it could not move again. +R and +B also step as a king, and the others move "
            "as a gold. No piece is dropped where it could not move, and no pawn to give mate or "
            "on a file with an unpromoted pawn of yours. The fourth occurrence of a position "
            "draws, but a player who got there by perpetual check loses."
        )
