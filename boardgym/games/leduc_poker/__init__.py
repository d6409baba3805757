"""Leduc poker (Southey and others, 2005)."""

from boardgym.authoring import check_range
from boardgym.games.poker import MAX_PLAYERS, LimitPoker, Round, top_ranks


class LeducPoker(LimitPoker):
    """Poker with one card each, one public card and two rounds of betting."""

    name = "leduc_poker"
    best_hand = "a pair with the public card, or else the highest card; equal hands share it"

    def __init__(self, players: int = 2) -> None:
        check_range("players", players, 2, MAX_PLAYERS)
        super().__init__(
            ranks=top_ranks(players + 1),
            suits="hs",
            hole_cards=1,
            forced_bets=(1,) * players,
            rounds=(
                Round(public_cards=0, bet=2, max_raises=2),
                Round(public_cards=1, bet=4, max_raises=2),
            ),
        )
