"""Liar's dice."""

import re

import numpy as np

from boardgym.authoring import Array, Position, check_range
from boardgym.games.from_text import START, HiddenGame
from boardgym.games.liars_dice import rules
from boardgym.games.liars_dice.rules import BIDDERS, MAX_FACES, RULES, in_cup

MAX_DICE = 6
_FACE_NAMES = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


class LiarsDice(HiddenGame):
    """Bid ever higher on what both players' hidden dice show, or call the last bid a lie."""

    name = "liars_dice"
    plies_name = "dice and bids"
    rules = RULES
    state_dtype = np.int8

    def __init__(self, dice: int = 1, faces: int = 6) -> None:
        check_range("dice", dice, 1, MAX_DICE)
        check_range("faces", faces, 2, MAX_FACES)
        self.dice, self.faces, self.liar = dice, faces, 2 * dice * faces
        self.params = (dice, faces, self.liar)
        self.state_size, self.num_actions = BIDDERS + self.liar, self.liar + 1
        self.max_chance_outcomes = faces
        self.observation_shape = (2 * dice, faces, 3)

    def cup(self, state: Array, seat: int, viewer: int | None) -> list[int]:
        """Returns a seat's dice from 1, with 0 for those hidden from `viewer`. `None` sees all."""
        dice = [face + 1 for face in range(self.faces) for _ in range(state[in_cup(seat, face)])]
        return dice if viewer in (seat, None) or state[rules.IS_CALLED] else [0] * len(dice)

    def bids(self, state: Array) -> list[int]:
        """Returns the actions so far, from player 0's first, without the call."""
        return np.flatnonzero(state[BIDDERS:]).tolist()

    def _counted(self, quantity: int, face: int) -> str:
        name = _FACE_NAMES[face]
        return f"{quantity} {name}{'' if quantity == 1 else 'es' if name == 'six' else 's'}"

    def bid_text(self, bid: int) -> str:
        return self._counted(bid // self.faces + 1, bid % self.faces)

    def verdict(self, state: Array) -> str:
        """Returns what the lifted cups show of the last bid."""
        face = self.bids(state)[-1] % self.faces
        found = rules.matching_dice(state, np.asarray(self.params), face)
        return f"Called a liar: the dice make {self._counted(found, face)}"

    def write_move(self, position: Position, action: int) -> str:
        if position.is_chance:
            return str(action + 1)
        return "liar" if action == self.liar else self.bid_text(action)

    def read_move(self, position: Position, text: str) -> int | None:
        short = re.fullmatch(r"([0-9]{1,2}) ?[-xX ] ?([1-9])s?", text)
        if not short or position.is_chance:
            return super().read_move(position, text)
        quantity, face = int(short[1]), int(short[2])
        is_bid = face <= self.faces and 1 <= quantity <= 2 * self.dice
        return (quantity - 1) * self.faces + face - 1 if is_bid else None

    def write_seen_move(self, position: Position, action: int, seat: int) -> str | None:
        is_hidden = position.is_chance and position.state[rules.ROLLED] // self.dice != seat
        return None if is_hidden else self.write_move(position, action)

    def write_position(self, position: Position) -> str:
        state = position.state
        words = [str(die) for seat in (0, 1) for die in self.cup(state, seat, None)]
        words += [f"{bid // self.faces + 1}x{bid % self.faces + 1}" for bid in self.bids(state)]
        return " ".join(words + ["liar"] * position.is_over) or START

    def _seen_by(self, position: Position, seat: int | None) -> str:
        state, lines = position.state, []
        for each in (0, 1):
            dice = " ".join(str(die or "?") for die in self.cup(state, each, seat))
            lines.append(f"Player {each}: {dice or 'no dice'}")
        lines.append(f"Bids: {', '.join(map(self.bid_text, self.bids(state))) or 'none'}")
        lines.append(self.verdict(state) if position.is_over else f"A {self.faces} is wild")
        return "\n".join(lines)

    def write_rules(self) -> str:
        return (
            f"Each player has {self.dice} hidden dice with faces from 1 to {self.faces}. In turn "
            f"you bid that at least so many of all {2 * self.dice} dice show some face, where a "
            f"{self.faces} counts as any face. A bid must have more dice than the last, or as many "
            "of a higher face. Instead you may call the last bid a lie: the bidder wins if it is "
            "true, and else the caller. A move is a bid such as 1 two or 2 ones, or liar."
        )
