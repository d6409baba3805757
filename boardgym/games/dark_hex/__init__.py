"""Dark Hex."""

from collections.abc import Iterator

import numpy as np

from boardgym.authoring import Array, Position, check_range, grids
from boardgym.games.dark_hex.layout import COUNT, MAX_SIZE, nth_try, record
from boardgym.games.dark_hex.rules import RULES
from boardgym.games.from_text import START, HiddenGame
from boardgym.games.hex import HexBoard, Place, Stones
from boardgym.games.hex.rules import ENDED, make_params


class DarkHex(HiddenGame, HexBoard):
    """Hex in which you see only those of the other player's stones that you have run into."""

    name = "dark_hex"
    plies_name = "cells tried"
    rules = RULES

    def __init__(self, size: int = 3) -> None:
        check_range("size", size, 2, MAX_SIZE)
        self.size = size
        self.params = np.array(make_params(size, swap=False))
        self.state_size, self.num_actions = record(size, 2), size * size
        self.observation_shape = (size, size, 3)

    def tries(self, state: Array, player: int) -> Iterator[tuple[Place, int]]:
        """Yields each place that `player` has tried, with the owner of the stone there."""
        start = record(self.size, player)
        for index in range(state[start + COUNT]):
            cell, is_blocked = nth_try(state, start, index)
            yield self.place_of(player, cell), player ^ int(is_blocked)

    def stones(self, state: Array, viewer: int | None) -> Stones:
        """Returns the stones that `viewer` knows of. `None` sees all."""
        players = (0, 1) if viewer is None or state[ENDED] else (viewer,)
        return dict(found for player in players for found in self.tries(state, player))

    def write_seen_move(self, position: Position, action: int, seat: int) -> str | None:
        is_blocked = self.place_of(position.player, action) in self.stones(position.state, None)
        if seat == position.player:
            return self.write_move(position, action) + " (taken)" * is_blocked
        return None if is_blocked else "a hidden stone"

    def write_position(self, position: Position) -> str:
        waiting = [self.tries(position.state, player) for player in (0, 1)]
        words, player = [], 0
        while found := next(waiting[player], None):
            place, owner = found
            words.append(grids.cell_name(*place))
            player = 1 - owner
        return " ".join(words) or START

    def _seen_by(self, position: Position, seat: int | None) -> str:
        text = self.board_text(self.stones(position.state, seat))
        if seat is None or position.is_over:
            return text
        return f"{text}\nHidden stones: {self.hidden_stones(position.state, seat)}"

    def hidden_stones(self, state: Array, viewer: int) -> int:
        return len(self.stones(state, None)) - len(self.stones(state, viewer))

    def write_rules(self) -> str:
        return super().write_rules() + (
            " You do not see the other player's stones. If you try a cell that has one, you learn "
            "of that stone and move again, and the other player is not told."
        )
