"""Heads-up limit Texas hold'em. Player 0 has the button, and so the small blind."""

from boardgym.games.poker import LimitPoker, Round


class TexasHoldem(LimitPoker):
    """One hand of limit Texas hold'em between two players."""

    name = "texas_holdem"
    best_hand = "the best poker hand of five private and public cards; equal hands share it"

    def __init__(self) -> None:
        super().__init__(
            ranks="23456789TJQKA",
            suits="cdhs",
            hole_cards=2,
            forced_bets=(1, 2),
            rounds=(
                Round(public_cards=0, bet=2, max_raises=3),  # the big blind is the first of four
                Round(public_cards=3, bet=2, max_raises=4, opener=1),
                Round(public_cards=1, bet=4, max_raises=4, opener=1),
                Round(public_cards=1, bet=4, max_raises=4, opener=1),
            ),
        )
