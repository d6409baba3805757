"""Dark Hex."""

from collections.abc import Iterator

import numpy as np

from boardgym.authoring import Array, Position, check_range, grids
from boardgym.games.dark_hex.layout import COUNT, MAX_SIZE, nth_try, record
from boardgym.games.dark_hex.rules import RULES
from boardgym.games.hex import HexBoard, board_text
from boardgym.games.hex.rules import ENDED, make_params

_START = "-"


class DarkHex(HexBoard):
    """Hex in which you see only those of the other player's stones that you have run into."""

    name = "dark_hex"
    rules = RULES

    def __init__(self, size: int = 3) -> None:
        check_range("size", size, 2, MAX_SIZE)
        self.size = size
        self.params = np.array(make_params(size, swap=False))
        self.state_size, self.num_actions = record(size, 2), size * size
        self.observation_shape = (size, size, 3)

    def tries(self, state: Array, player: int) -> Iterator[tuple[tuple[int, int], int]]:
        """Each place that `player` has tried, in order, with the owner of the stone there."""
        start = record(self.size, player)
        for index in range(state[start + COUNT]):
            cell, is_blocked = nth_try(state, start, index)
            yield self.place_of(player, cell), player ^ int(is_blocked)

    def stones(self, state: Array, viewer: int | None) -> dict[tuple[int, int], int]:
        """The owner of each stone that `viewer` knows of. `None` sees all."""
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
        return " ".join(words) or _START

    def read_position(self, text: str) -> Array:
        if not text:
            raise ValueError(f"expected the cells tried so far, or {_START} for the start")
        position = self.position()
        for word in text.split() if text != _START else ():
            position = position.child(position.parse_move(word))
        return position.state.copy()

    def _board_text(self, state: Array, viewer: int | None) -> str:
        marks = np.full((self.size, self.size), ".")
        for place, owner in self.stones(state, viewer).items():
            marks[place] = "XO"[owner]
        lines = [board_text(marks.tolist())]
        if viewer is not None and not state[ENDED]:
            lines.append(f"Hidden stones: {self.hidden_stones(state, viewer)}")
        return "\n".join(lines)

    def hidden_stones(self, state: Array, viewer: int) -> int:
        return len(self.stones(state, None)) - len(self.stones(state, viewer))

    def write_board(self, position: Position) -> str:
        return self._board_text(position.state, None)

    def write_view(self, position: Position, seat: int) -> str:
        return self._board_text(position.state, seat)

    def write_rules(self) -> str:
        return super().write_rules() + (
            " You do not see the other player's stones. If you try a cell that has one, you learn "
            "of that stone and move again, and the other player is not told."
        )
