"""Gardner's minichess."""

import numpy as np

from boardgym.authoring import Array, Ints, Position, Symmetry, check_range, grids
from boardgym.games.chess import layout as at
from boardgym.games.chess.family import ChessFamily
from boardgym.games.chess.variant import Variant
from boardgym.games.gardner_chess import rules
from boardgym.games.gardner_chess.rules import FIRST_PLAIN_PLANE, PLANES, SIZE, STEPS

_START = "rnbqk/ppppp/5/PPPPP/RNBQK w - - 0 1"
_MIRRORED_SQUARES = np.array([square + SIZE - 1 - 2 * (square % 8) for square in range(8 * SIZE)])


def _mirrored_actions() -> Ints:
    planes = [
        STEPS.index(
            (-right, up), plane // 3 * 3 if plane < FIRST_PLAIN_PLANE else FIRST_PLAIN_PLANE
        )
        for plane, (right, up) in enumerate(STEPS)
    ]
    return np.arange(rules.NUM_ACTIONS).reshape(SIZE, SIZE, PLANES)[::-1, :, planes].ravel()


class GardnerChess(ChessFamily):
    """Chess on five squares by five, without castling or a pawn's double step.

    Args:
        max_plies: The game is drawn after this many moves, counting both players'.
    """

    name = "gardner_chess"
    variant = Variant(_START, rules.begin_turn, SIZE, chess_actions=rules.CHESS_ACTIONS.tolist())
    state_size = at.PAST + at.FIFTY_MOVES
    num_actions = rules.NUM_ACTIONS
    max_legal_actions = 152  # nine queens and a king
    observation_shape, observation_dtype = (SIZE, SIZE, rules.OBSERVED_PLANES), np.float32
    heuristics = rules.HEURISTICS
    sparse_features = rules.SPARSE_FEATURES
    rules = rules.RULES

    def __init__(self, max_plies: int = 256) -> None:
        check_range("max_plies", max_plies, 1, 10**6)
        self.params = np.ones(3, np.int64)
        self.params[rules.MAX_PLIES] = max_plies

    def _mirrored(self, state: Array) -> Array:
        """The image keeps the count of repetitions, but not the positions that came before."""
        image = state.copy()
        for word in range(at.THEM + 1):
            image[word] = grids.moved_bits(state[word], _MIRRORED_SQUARES)
        image[at.PAST :] = 0
        rules.begin_turn(image, self.params)
        image[[at.RESULT, at.REPEATS]] = state[[at.RESULT, at.REPEATS]]
        return image

    def symmetries(self) -> list[Symmetry]:
        planes = grids.sources(grids.RECTANGLE_MAPS["mirror"], self.observation_shape)
        return [Symmetry("mirror", _mirrored_actions(), planes, self._mirrored)]

    def write_rules(self) -> str:
        return super().write_rules() + (
            " There is no castling and no double step. The game is drawn after "
            f"{self.params[rules.MAX_PLIES]} plies."
        )

    def write_facts(self, position: Position, seat: int) -> str:
        return f"Plies so far: {rules.plies(position.state)}. {super().write_facts(position, seat)}"
