"""Kalah."""

from boardgym.games.kalah.rules import RULES, finish_if_over
from boardgym.games.mancala import Mancala


class Kalah(Mancala):
    """Sow seeds round two rows; ending in your store moves again. The fuller store wins.

    Args:
        houses: Of each player, from 1 to 8.
        seeds: In each house at the start, from 1 to 12.
    """

    name = "kalah"
    rules = RULES
    finish_if_over = staticmethod(finish_if_over)

    def write_rules(self) -> str:
        return super().write_rules() + (
            "Your own store gets a seed on the way, and the other's does not. If the last seed "
            "falls in your store, you move again. If it falls in an empty house of yours and the "
            "house opposite has seeds, both go to your store. When either row is empty, each "
            "player stores what is left in their own row. The fuller store wins."
        )
