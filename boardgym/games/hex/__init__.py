"""Hex."""

from dataclasses import replace
from itertools import product
from types import MappingProxyType

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Position, Symmetry, check_range, grids
from boardgym.games.hex import features
from boardgym.games.hex.rules import (
    EMPTY,
    ENDED,
    RULES,
    SIDE,
    STATE_SIZE,
    TURN,
    WORDS,
    cell_set,
    has_stone,
    make_params,
    place,
    shortest_path,
)

MIN_SIZE, MAX_SIZE = 3, 13

Place = tuple[int, int]
"""A row and a column."""
Stones = dict[Place, int]
"""The owner of each stone."""


class HexBoard(Game):
    """What Hex and dark Hex share. A state begins as `hex.rules` lays it out."""

    size: int
    seat_names = ("X", "O")

    def initial_state(self) -> Array:
        state = super().initial_state()
        for side in (0, SIDE):
            state[side + EMPTY :][:WORDS] = cell_set(list(range(self.size**2)))
        return state

    def place_of(self, player: int, action: int) -> Place:
        """Returns the row and the column that `player` takes by that action."""
        major, minor = divmod(int(action), self.size)
        return (minor, major) if player else (major, minor)

    def rows_of(self, stones: Stones) -> list[str]:
        """Returns the rows from the top, with X and O for the stones."""
        cells = np.full((self.size, self.size), ".")
        for (row, column), owner in stones.items():
            cells[row, column] = "XO"[owner]
        return ["".join(row) for row in cells.tolist()]

    def board_text(self, stones: Stones) -> str:
        """Returns the board with each row a little to the right of the one above."""
        letters, *lines = grids.grid_text(self.rows_of(stones)).splitlines()
        slanted = [" " * index + line for index, line in enumerate(lines)]
        return "\n".join([letters[1:], *slanted, "X joins top and bottom, O left and right"])

    def write_move(self, position: Position, action: int) -> str:
        if action == self.size**2:
            return "swap"
        return grids.cell_name(*self.place_of(position.player, action))

    def write_rules(self) -> str:
        return (
            "X and O take turns to place a stone on an empty cell (.). X wins by joining the top "
            "row to the bottom row with a chain of stones, and O by joining the first column to "
            "the last. The columns slant, and a cell touches six others: b2 touches a2, c2, b1, "
            "c1, a3 and b3. A move is the cell's column letter and row number."
        )


class Hex(HexBoard):
    """Join your two edges of a rhombus of hexagons with a chain of stones.

    Args:
        size: The cells along each edge, from 3 to 13.
        swap: Whether white may answer the first move by taking it over, mirrored (the pie rule).
    """

    name = "hex"
    rules = replace(RULES, rollout=features.rollout, ownership=features.ownership)
    board_features = features.BOARD_FEATURES
    state_size = STATE_SIZE
    heuristics = MappingProxyType({"shortest_path": Heuristic(shortest_path, scale=3)})
    gtp_words = MappingProxyType({"swap": "swap-pieces"})

    def __init__(self, size: int = 11, swap: bool = False) -> None:
        check_range("size", size, MIN_SIZE, MAX_SIZE)
        self.size, self.swap = size, swap
        self.params = np.array(make_params(size, swap))
        self.num_actions = size * size + swap
        self.action_places = grids.cell_actions(size * size, others=int(swap))
        self.observation_shape = (size, size, 2 + swap)

    def cell(self, player: int, row: int, column: int) -> int:
        """Returns the action by which `player` takes that cell."""
        return column * self.size + row if player else row * self.size + column

    def stones(self, state: Array) -> Stones:
        cells = product((0, 1), range(self.size**2))
        return {self.place_of(p, cell): p for p, cell in cells if has_stone(state, p, cell)}

    def marks(self, state: Array) -> list[str]:
        """Returns the rows from the top."""
        return self.rows_of(self.stones(state))

    def _state(self, rows: list[str], turn: int) -> Array:
        state, params = self.initial_state(), np.asarray(self.params)
        # The mover's stones go first, to see whether they had won before the last move.
        for player in (turn, 1 - turn):
            if state[ENDED]:
                raise ValueError(f"play went on after {'XO'[turn]} had won")
            for row, column in np.ndindex(self.size, self.size):
                if rows[row][column] == "XO"[player]:
                    place(state, params, player, self.cell(player, row, column))
        state[TURN] = turn
        return state

    def _turned(self, state: Array) -> Array:
        return self._state([row[::-1] for row in self.marks(state)[::-1]], int(state[TURN]))

    def symmetries(self) -> list[Symmetry]:
        cells = self.size**2
        actions = np.append(np.arange(cells)[::-1], np.arange(cells, self.num_actions))
        planes = grids.sources(grids.RECTANGLE_MAPS["half turn"], self.observation_shape)
        return [Symmetry("half turn", actions, planes, self._turned)]

    def write_position(self, position: Position) -> str:
        return f"{'/'.join(self.marks(position.state))} {'XO'[position.state[TURN]]}"

    def read_position(self, text: str) -> Array:
        rows, turn = grids.read_board(text, self.size, self.size)
        # Problems and handicaps have any numbers of stones. A lone O must not be open to a swap.
        if turn == 1 and "".join(rows).strip(".") in ("", "O" * self.swap):
            raise ValueError("O cannot be to move before X has placed a stone")
        return self._state(rows, turn)

    def gtp_edit(self, position: Position, player: int, vertex: str) -> Position | None:
        """Returns the board after a host's swap, which it may play whatever the option `swap` is.

        HexGui sends `swap-pieces`, or clears the board and gives white the mirrored stone.
        """
        rows = self.marks(position.state)
        stones = "".join(rows).strip(".")
        if player and vertex.lower() == "swap-pieces" and stones == "X":
            mirrored = ["".join(column).replace("X", "O") for column in zip(*rows, strict=True)]
            return self.from_state(self._state(mirrored, 0))
        if player and not stones:
            as_black = position.child(position.parse_move(vertex))
            rows = [row.replace("X", "O") for row in self.marks(as_black.state)]
            return self.from_state(self._state(rows, 0))
        return None

    def write_board(self, position: Position) -> str:
        return self.board_text(self.stones(position.state))

    def write_rules(self) -> str:
        return super().write_rules() + self.swap * (
            " O may answer the first move with swap, which replaces X's stone by one of O with "
            "its row and column exchanged."
        )
