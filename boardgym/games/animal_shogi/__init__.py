"""Animal shogi."""

from boardgym.authoring import Array, Position
from boardgym.games.animal_shogi import rules
from boardgym.games.animal_shogi.heuristics import HEURISTICS
from boardgym.games.animal_shogi.rules import DIRECTIONS, FILES, RANKS
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.family import ShogiFamily
from boardgym.games.shogi.notation import Move, Setup, Variant, square_at


class AnimalShogi(ShogiFamily):
    """Shogi on twelve squares: trap the other's lion, or bring your own to the far rank.

    Args:
        max_plies: The game is drawn after this many moves, counting both players'.
        repetition_window: How many plies back a position is looked for.
    """

    name = "animal_shogi"
    variant = Variant(
        files=FILES,
        ranks=RANKS,
        start="rkb/1p1/1P1/BKR b - 1",
        supply=dict.fromkeys((rules.CHICK, rules.ELEPHANT, rules.GIRAFFE, rules.LION), 2),
        promotable=(rules.CHICK,),
        aliases={"C": "P", "+C": "+P", "H": "+P", "E": "B", "G": "R", "L": "K"},
    )
    own_numbers = rules.OWN_NUMBERS
    move_planes = DIRECTIONS
    num_actions = rules.NUM_ACTIONS
    observation_shape = (RANKS, FILES, rules.PLANES)
    heuristics = HEURISTICS
    sparse_features = rules.SPARSE_FEATURES
    rules = rules.RULES

    def __init__(self, max_plies: int = 256, repetition_window: int = 64) -> None:
        super().__init__(max_plies, repetition_window)

    def move_of(self, position: Position, action: int) -> Move:
        source, target, kind = rules.move_of(position.state, action)
        if not source:
            return Move(None, square_at(target), dropped=kind)
        promotes = bool(kind != at.kind_of(position.state[source]))
        return Move(square_at(source), square_at(target), promotes)

    def action_of(self, position: Position, move: Move) -> int | None:
        """Returns the legal action, or `None`. A chick must promote, so `move` need not say so."""
        for action in position.legal_actions():
            legal = self.move_of(position, action)
            if move in (legal, legal._replace(promotes=False)):
                return action
        return None

    def _begin(self, state: Array, setup: Setup) -> None:
        if not (state[at.KINGS] and state[at.KINGS + 1]):
            raise ValueError("each player needs a lion")
        if rules.lion_rank(state, setup.turn) == 0:
            raise ValueError("the mover's lion is on the far rank, so the game had ended before")
        rules.begin_turn(state, self.params)
        other = rules.square_of(state[at.KINGS + 1 - setup.turn])
        for square, piece in enumerate(state[rules.CELL]):
            if piece & at.flag_of(setup.turn) and rules.REACH[piece, square] >> other & 1:
                raise ValueError("the player who is not to move is in check")

    def write_rules(self) -> str:
        return super().write_rules() + (
            "Each piece moves one step: the lion (K), which is the king, in any direction, the "
            "giraffe (R) along a rank or a file, the elephant (B) diagonally, and the chick (P) "
            "forward. A chick that moves to the far rank becomes a hen (+P), which steps anywhere "
            "but diagonally back. Bringing your lion to the far rank wins. The third occurrence "
            "of a position draws."
        )
