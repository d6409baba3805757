"""Tic-tac-toe."""

from functools import partial
from types import MappingProxyType

import numpy as np

from boardgym.authoring import OVER, Array, Game, Heuristic, Ints, Position, Symmetry, grids
from boardgym.games.tictactoe import rules
from boardgym.games.tictactoe.rules import RULES, STATE_SIZE, open_lines


def marks(state: Array) -> list[str]:
    """The rows from the top."""
    cells = ["X" if state[0] >> i & 1 else "O" if state[1] >> i & 1 else "." for i in range(9)]
    return ["".join(cells[row::3]) for row in range(3)]


def _image(cells: Ints, state: Array) -> Array:
    return np.array([*(grids.moved_bits(bits, cells) for bits in state[:2]), state[rules.MOVER]])


class TicTacToe(Game):
    """Three in a row on a 3×3 board."""

    name = "tictactoe"
    seat_names = ("X", "O")
    rules = RULES
    state_size = STATE_SIZE
    num_actions = 9
    observation_shape = (3, 3, 2)
    heuristics = MappingProxyType({"lines": Heuristic(open_lines, scale=8)})
    action_places = grids.cell_actions(9)
    n_tuples = (tuple(range(9)),)

    def symmetries(self) -> list[Symmetry]:
        found = []
        for name, grid_map in grids.SQUARE_MAPS.items():
            cells = grids.targets(grid_map, (3, 3))
            planes = grids.sources(grid_map, self.observation_shape)
            found.append(Symmetry(name, cells, planes, partial(_image, cells)))
        return found

    def write_move(self, position: Position, action: int) -> str:
        return grids.cell_name(action % 3, action // 3)

    def write_position(self, position: Position) -> str:
        board = "/".join(marks(position.state))
        return f"{board} {'XO'[board.count('X') - board.count('O')]}"

    def read_position(self, text: str) -> Array:
        rows, mover = grids.read_marks(text, 3, 3)
        first, second = (
            grids.bitboard(i for i in range(9) if rows[i % 3][i // 3] == mark) for mark in "XO"
        )
        state = np.array([first, second, mover])
        if rules.HAS_LINE[state[mover]]:
            raise ValueError(f"play went on after {'XO'[mover]} had won")
        if rules.HAS_LINE[state[1 - mover]] or not rules.empty_cells(state):
            state[rules.MOVER] = OVER
        return state

    def write_board(self, position: Position) -> str:
        return grids.grid_text(marks(position.state))

    def write_rules(self) -> str:
        return (
            "X and O take turns to mark an empty cell (.). Three in a row, a column or a diagonal "
            "win, and a full board is a draw. A move is the cell's column letter and row number."
        )
