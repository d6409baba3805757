"""What a game may declare to help the `solver` agent."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

OUTCOMES = (0, 1)
"""The thresholds that tell a loss, a draw and a win apart."""
UNDECIDED = 1 << 20
"""What `GameSolver.bound` returns where it cannot tell."""
LISTED_FIELDS = 3
"""How many numbers `GameSolver.moves` writes for a move."""
_QUICK_ACTIONS = 12


class GameSolver:
    """What a game knows about solving it exactly. A game sets `solver` to a subclass.

    A score is a whole number for the player to move: above 0 wins, and 0 draws. The `solver` agent
    finds it by asking whether it reaches a threshold, with an alpha-beta search through the rules.
    Everything here is optional. The first four are compiled like rules, so make them static.
    """

    margin: ClassVar[Any] = None
    """`(state, params, player)` is the score of an ended game. By default it is 1, 0 or -1."""
    bound: ClassVar[Any] = None
    """`(state, params, threshold)` is a proven lower bound on the score that reaches `threshold`,
    a proven upper bound below it, or else `UNDECIDED`."""
    moves: ClassVar[Any] = None
    """`(state, params, threshold, out)` lists the moves that are worth a search where `bound` is
    undecided, and returns how many. Each is a row of `out`: the action, a rank (the highest is
    tried first), and the `key` of the position that it gives the other player, or else 0.
    If it finds a bound on the way, it writes that to `out[0, 0]` and returns 0."""
    key: ClassVar[Any] = None
    """`(state, params)` is a hash that is equal only for equal scores. By default `Rules.key`."""
    table_mb: ClassVar[int] = 64
    """The size of the transposition table."""

    def __init__(self, game: Any) -> None:
        self.game = game

    def thresholds(self, position: Any) -> Sequence[int]:
        """Returns each possible score but the lowest, in ascending order. 0 and 1 are included."""
        return OUTCOMES

    def thresholds_in_play(self, position: Any) -> Sequence[int]:
        """Returns those of `thresholds` that are worth the time when a move is chosen."""
        return self.thresholds(position)

    def is_quick(self, position: Any) -> bool:
        """Returns whether such a position is solved in a moment, so that grading may sample it."""
        return len(position.legal_actions()) <= _QUICK_ACTIONS

    def prepare(self, position: Any, seconds: float, check_time: Callable[[], None]) -> str | None:
        """Gets ready for a position and its children, or returns why it is too large.

        Long work should call `check_time` now and then, which raises once `seconds` have passed.
        """
        return None

    def score(self, position: Any, player: int) -> int | None:
        """Returns the mover's score by a method of the game's own, or `None` to have it searched.

        In an ended game, `player` is the one who made the last move.
        """
        return None
