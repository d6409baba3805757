"""Breakthrough."""

import re
from types import MappingProxyType

import numpy as np

from boardgym.authoring import OVER, Array, Game, Heuristic, Position, Symmetry, check_range, grids
from boardgym.games.breakthrough.rules import (
    DIRECTIONS,
    MOVER,
    RULES,
    STATE_SIZE,
    STRIDE,
    advancement,
    has_won,
    squares_of,
)

MIN_SIZE, MAX_SIZE = 3, 8
_LEAST_SIZE_FOR_TWO_RANKS = 6


def square_name(square: int) -> str:
    return grids.cell_name(*divmod(square, STRIDE))


class Breakthrough(Game):
    """Step pawns forward, capture diagonally, and be first to reach the far side.

    Args:
        size: Of the square board, from 3 to 8. Each side fills two ranks, or one below size 6.
    """

    name = "breakthrough"
    seat_names = ("X", "O")
    rules = RULES
    state_size = STATE_SIZE
    heuristics = MappingProxyType({"advancement": Heuristic(advancement, scale=30)})

    def __init__(self, size: int = 8) -> None:
        check_range("size", size, MIN_SIZE, MAX_SIZE)
        self.size, self._ranks = size, 2 if size >= _LEAST_SIZE_FOR_TWO_RANKS else 1
        self._squares = STRIDE * np.arange(size)[::-1, None] + np.arange(size)  # from the top
        self.params = (size, grids.bitboard(self._squares.ravel()))
        self.num_actions = size * size * DIRECTIONS
        self.max_legal_actions = self._ranks * size * DIRECTIONS
        self.observation_shape = (size, size, 2)

    def initial_state(self) -> Array:
        homes = self._squares[-self._ranks :], self._squares[: self._ranks]
        return np.array([*(grids.bitboard(home.ravel()) for home in homes), 0])

    def marks(self, state: Array) -> list[str]:
        """The ranks from the top."""
        cells = (state[0] >> self._squares & 1) + 2 * (state[1] >> self._squares & 1)
        return ["".join(".XO"[cell] for cell in row) for row in cells]

    def _pawns(self, rows: list[str]) -> list[int]:
        cells = np.array([list(row) for row in rows])
        return [grids.bitboard(self._squares[cells == mark]) for mark in "XO"]

    def symmetries(self) -> list[Symmetry]:
        def mirrored(state: Array) -> Array:
            return np.array([*self._pawns([row[::-1] for row in self.marks(state)]), state[MOVER]])

        actions = np.arange(self.num_actions).reshape(self.size, -1)[:, ::-1].ravel()
        planes = grids.sources(grids.RECTANGLE_MAPS["mirror"], self.observation_shape)
        return [Symmetry("mirror", actions, planes, mirrored)]

    def write_move(self, position: Position, action: int) -> str:
        source, target = squares_of(self.size, position.player, action)
        is_capture = position.state[1 - position.player] >> target & 1
        return f"{square_name(source)}{'x' if is_capture else '-'}{square_name(target)}"

    def read_move(self, position: Position, text: str) -> int | None:
        def squares(move: str) -> str:
            return re.sub(r"[-x:* ]", "", move.lower())

        actions, typed = position.legal_actions(), squares(text)
        return next((a for a in actions if squares(self.write_move(position, a)) == typed), None)

    def write_position(self, position: Position) -> str:
        mover = position.returns.index(-1) if position.is_over else position.player
        return f"{'/'.join(self.marks(position.state))} {'XO'[mover]}"

    def read_position(self, text: str) -> Array:
        rows, mover = grids.read_board(text, self.size, self.size)
        state, params = np.array([*self._pawns(rows), mover]), np.array(self.params)
        if max("".join(rows).count(mark) for mark in "XO") > self._ranks * self.size:
            raise ValueError(f"a side has more than {self._ranks * self.size} pawns")
        if has_won(state, params, mover):
            raise ValueError(f"play went on after {'XO'[mover]} had won")
        if has_won(state, params, 1 - mover):
            state[MOVER] = OVER
        return state

    def write_board(self, position: Position) -> str:
        return grids.grid_text(self.marks(position.state), from_bottom=True)

    def write_rules(self) -> str:
        return (
            "X moves up the board and O down. A pawn steps one square forward, straight or "
            "diagonally, onto an empty square (.), and captures only diagonally forward. Whoever "
            "reaches the far rank or captures the last pawn wins. A move is the two squares, each "
            "as its column letter and row number, joined by a hyphen, or by x for a capture."
        )
