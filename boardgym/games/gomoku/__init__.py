"""Gomoku."""

from functools import partial
from string import ascii_lowercase
from types import MappingProxyType

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Game,
    Heuristic,
    Ints,
    Position,
    SparseFeatures,
    Symmetry,
    check_range,
    grids,
)
from boardgym.games.gomoku import threats
from boardgym.games.gomoku.rules import (
    CELLS,
    FEATURES,
    FULL_ROWS,
    MAX_SIZE,
    MIN_SIZE,
    MORE_STONES,
    MOVER,
    RULES,
    WINNER,
    line_features,
    open_lines,
    winning_direction,
)


def _image(sources: Ints, state: Array) -> Array:
    return np.concatenate([state[:CELLS], state[CELLS:][sources]])


class Gomoku(Game):
    """Five stones in a row, on any line of a large board.

    Args:
        size: Of the square board, from 3 to 25.
        line: How many in a row win, from 3 to `size`.
        exact: Whether a longer line fails to win, as in standard gomoku.
    """

    name = "gomoku"
    seat_names = ("X", "O")
    rules = RULES
    state_dtype = np.int8
    heuristics = MappingProxyType({"lines": Heuristic(open_lines, scale=100)})

    def __init__(self, size: int = 15, line: int = 5, exact: bool = False) -> None:
        check_range("size", size, MIN_SIZE, MAX_SIZE)
        check_range("line", line, MIN_SIZE, size)
        self.size, self.params = size, (size, line, exact)
        self.num_actions, self.state_size = size * size, CELLS + size * size
        self.action_places = grids.cell_actions(size * size)
        self.observation_shape = (size, size, 2)
        starts = size - line + 1
        self.sparse_features = SparseFeatures(line_features, FEATURES, 2 * starts * (size + starts))
        if line == 5:
            self.rules = threats.RULES
            self.sparse_features = SparseFeatures(
                threats.shape_features, threats.FEATURES, 2 * size**2, earlier=self.sparse_features
            )

    def symmetries(self) -> list[Symmetry]:
        board = (self.size, self.size)
        return [
            Symmetry(
                name,
                grids.targets(grid_map, board),
                grids.sources(grid_map, self.observation_shape),
                partial(_image, grids.sources(grid_map, board)),
            )
            for name, grid_map in grids.SQUARE_MAPS.items()
        ]

    def marks(self, state: Array) -> list[str]:
        """The rows from the top."""
        return [
            "".join(".XO"[cell] for cell in row) for row in state[CELLS:].reshape(self.size, -1)
        ]

    def winning_stones(self, state: Array) -> list[int]:
        """The cells of all lines that win."""
        wide, params = state.astype(np.int64), np.array(self.params, np.int64)
        stones = np.flatnonzero(state[CELLS:]).tolist()
        return [cell for cell in stones if winning_direction(wide, params, cell) >= 0]

    def write_move(self, position: Position, action: int) -> str:
        row, column = divmod(action, self.size)
        return f"{ascii_lowercase[column]}{self.size - row}"

    def write_position(self, position: Position) -> str:
        board = "/".join(self.marks(position.state))
        return f"{board} {'XO'[board.count('X') - board.count('O')]}"

    def read_position(self, text: str) -> Array:
        rows, mover = grids.read_marks(text, self.size, self.size)
        state = self.initial_state()
        state[CELLS:] = [".XO".index(mark) for mark in "".join(rows)]
        state[FULL_ROWS], state[MORE_STONES] = divmod(np.count_nonzero(state[CELLS:]), self.size)
        winners = {int(state[CELLS + cell]) for cell in self.winning_stones(state)}
        if mover + 1 in winners:
            raise ValueError(f"play went on after {'XO'[mover]} had won")
        state[WINNER] = max(winners, default=0)
        state[MOVER] = OVER if winners or state[FULL_ROWS] == self.size else mover
        return state

    def write_board(self, position: Position) -> str:
        return grids.grid_text(self.marks(position.state), from_bottom=True)

    def write_rules(self) -> str:
        _, line, exact = self.params
        return (
            "X and O take turns to place a stone on an empty point (.). "
            f"{'Exactly' if exact else 'At least'} {line} in a row, a column or a diagonal win, "
            "and a full board is a draw. A move is the point's column letter and row number."
        )
