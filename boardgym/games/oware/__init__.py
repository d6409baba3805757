"""Oware."""

from boardgym.games.mancala import Mancala
from boardgym.games.oware.rules import MAX_QUIET, RULES, STATE_SIZE, finish_if_over


class Oware(Mancala):
    """Sow seeds round two rows, and capture the other side's twos and threes. A majority wins.

    Args:
        houses: Of each player, from 1 to 8.
        seeds: In each house at the start, from 1 to 12.
    """

    name = "oware"
    rules = RULES
    state_size = STATE_SIZE
    finish_if_over = staticmethod(finish_if_over)

    def write_rules(self) -> str:
        return super().write_rules() + (
            "The stores and the house that you emptied get none. If the last seed makes two or "
            "three in the other row, you store them, and likewise the houses before it in that "
            "row, unless that would empty the row. If the other row is empty, you must sow into "
            "it. When a player cannot move, a position comes again, or after "
            f"{MAX_QUIET} moves without a capture, each stores what is left in their own row. "
            f"More than {self.all_seeds // 2} seeds win."
        )
