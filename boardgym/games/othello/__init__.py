"""Othello."""

from functools import partial

import numpy as np

from boardgym.authoring import Array, Game, Ints, Position, Symmetry, grids
from boardgym.games.othello.features import SPARSE_FEATURES
from boardgym.games.othello.heuristics import HEURISTICS
from boardgym.games.othello.notation import read_discs
from boardgym.games.othello.rules import PASS, RULES, STATE_SIZE, TURN, begin_turn
from boardgym.games.othello.solver import OthelloSolver


def cells(state: Array) -> str:
    """The 64 squares from a1."""
    return "".join(
        "X" if state[0] >> i & 1 else "O" if state[1] >> i & 1 else "-" for i in range(64)
    )


def _state(black: int, white: int, player: int) -> Array:
    state = np.zeros(STATE_SIZE, np.int64)
    state[:2] = black, white
    begin_turn(state, player)
    return state


def _image(squares: Ints, state: Array) -> Array:
    black, white = (grids.moved_bits(discs, squares) for discs in state[:2])
    return _state(black, white, state[TURN])


class Othello(Game):
    """Outflank discs to flip them; the most discs win. A player with no move passes."""

    name = "othello"
    seat_names = ("X", "O")
    rules = RULES
    solver = OthelloSolver
    state_size = STATE_SIZE
    num_actions = 65
    observation_shape = (8, 8, 2)
    heuristics = HEURISTICS
    sparse_features = SPARSE_FEATURES
    action_places = grids.cell_actions(64, others=1)
    phase_centres = (4, 34, 64)
    phase_width = 20
    n_tuples = (
        *(tuple(range(8 * row, 8 * row + 8)) for row in range(4)),
        *(tuple(range(start, 64 - 8 * start, 9)) for start in range(5)),
        (0, 1, 2, 8, 9, 10, 16, 17, 18),
        (0, 1, 2, 3, 4, 8, 9, 10, 11, 12),
        (0, 1, 2, 3, 4, 5, 6, 7, 9, 14),
    )

    def initial_state(self) -> Array:
        return _state(grids.bitboard([28, 35]), grids.bitboard([27, 36]), 0)

    def symmetries(self) -> list[Symmetry]:
        found = []
        for name, grid_map in grids.SQUARE_MAPS.items():
            squares = grids.targets(grid_map, (8, 8))
            planes = grids.sources(grid_map, self.observation_shape)
            found.append(Symmetry(name, np.append(squares, PASS), planes, partial(_image, squares)))
        return found

    def write_move(self, position: Position, action: int) -> str:
        return "pass" if action == PASS else grids.cell_name(*divmod(action, 8))

    def write_position(self, position: Position) -> str:
        return f"{cells(position.state)} {'XO'[position.state[TURN]]}"

    def read_position(self, text: str) -> Array:
        return _state(*read_discs(text))

    def write_board(self, position: Position) -> str:
        board = cells(position.state).replace("-", ".")
        rows = grids.grid_text([board[start : start + 8] for start in range(0, 64, 8)])
        return f"{rows}\nX {board.count('X')}, O {board.count('O')}"

    def write_rules(self) -> str:
        return (
            "X and O take turns to place a disc on an empty square (.) so that it encloses a "
            "straight or diagonal line of the other's discs with another of their own. All such "
            "lines flip. When neither can move, the player with more discs wins. A move is the "
            "column letter and the row number, or pass if no disc can be placed."
        )
