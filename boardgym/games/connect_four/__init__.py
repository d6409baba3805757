"""Connect Four."""

import re
from dataclasses import replace
from functools import cache
from types import MappingProxyType

import numpy as np

from boardgym.authoring import OVER, Array, Game, Heuristic, Position, Symmetry, grids
from boardgym.games.connect_four import features, rules
from boardgym.games.connect_four.lines import open_lines
from boardgym.games.connect_four.rules import BITS, BOTTOM, COLUMNS, ROWS, RULES, STATE_SIZE
from boardgym.games.connect_four.solver import ConnectFourSolver

# Two numbers apart are not columns: test sets have lines of the columns played and a score.
_COLUMNS_PLAYED = re.compile(r"[0-9]+|[0-9](?:[ ,]+[0-9]){2,}")
_ACTIONS = {str(column + 1): column for column in range(COLUMNS)}


def marks(state: Array) -> list[str]:
    """The rows from the top."""
    owners = (state[0] >> BITS & 1) + 2 * (state[1] >> BITS & 1)
    return ["".join(".XO"[owner] for owner in row) for row in owners]


@cache
def _row_text(stones: int) -> str:
    """A row, given with X's stones in the bottom row of a bitboard and O's in the one above."""
    return " ".join(marks(np.array([stones, stones >> 1]) & BOTTOM)[-1])


def _mirrored(state: Array) -> Array:
    boards = [grids.bitboard(BITS[:, ::-1][stones >> BITS & 1 == 1]) for stones in state[:2]]
    return np.array([*boards, state[rules.MOVER]])


def _blocks(height: int, width: int) -> list[tuple[int, ...]]:
    """The rectangles of one size, leaving out mirror images."""
    cells = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS)
    return [
        tuple(cells[top : top + height, left : left + width].ravel().tolist())
        for top in range(ROWS - height + 1)
        for left in range((COLUMNS - width) // 2 + 1)
    ]


class ConnectFour(Game):
    """Four in a row, with stones dropped into seven columns of six."""

    name = "connect_four"
    seat_names = ("X", "O")
    rules = replace(RULES, ownership=features.ownership)
    solver = ConnectFourSolver
    state_size = STATE_SIZE
    num_actions = COLUMNS
    observation_shape = (ROWS, COLUMNS, 2)
    heuristics = MappingProxyType({"lines": Heuristic(open_lines, scale=30)})
    board_features = features.BOARD_FEATURES
    action_places = tuple((0, ROWS // 2 * COLUMNS + column) for column in range(COLUMNS))
    n_tuples = (*_blocks(2, 4), *_blocks(4, 2), *_blocks(3, 3))

    def symmetries(self) -> list[Symmetry]:
        planes = grids.sources(grids.RECTANGLE_MAPS["mirror"], self.observation_shape)
        return [Symmetry("mirror", np.arange(COLUMNS)[::-1].copy(), planes, _mirrored)]

    def write_move(self, position: Position, action: int) -> str:
        return str(action + 1)

    def read_move(self, position: Position, text: str) -> int | None:
        return _ACTIONS.get(text)

    def write_position(self, position: Position) -> str:
        board = "/".join(marks(position.state))
        return f"{board} {'XO'[board.count('X') - board.count('O')]}"

    def _after_columns(self, columns: list[str]) -> Array:
        position = self.position()
        for number, column in enumerate(columns, 1):
            if not "1" <= column <= str(COLUMNS):
                raise ValueError(f"move {number} is {column}, and the columns are 1 to {COLUMNS}")
            if int(column) - 1 not in position.legal_actions():
                cause = "the game is over" if position.is_over else f"column {column} is full"
                raise ValueError(f"at move {number}, {cause}")
            position = position.child(int(column) - 1)
        return position.state

    def read_position(self, text: str) -> Array:
        if _COLUMNS_PLAYED.fullmatch(text):
            return self._after_columns(re.findall(r"[0-9]", text))
        rows, mover = grids.read_marks(text, ROWS, COLUMNS)
        cells = np.array([list(row) for row in rows])
        floating = np.argwhere((cells[:-1] != ".") & (cells[1:] == "."))
        if len(floating):
            raise ValueError(f"a stone floats above an empty cell in column {floating[0, 1] + 1}")
        stones = [grids.bitboard(BITS[cells == mark]) for mark in "XO"]
        taken, last = stones[0] | stones[1], stones[1 - mover]
        if rules.has_four(stones[mover]):
            raise ValueError(f"play went on after {'XO'[mover]} had won")
        won = rules.has_four(last)
        on_top = [int(cell) for cell in BITS.ravel() if (last & ~(taken >> 1)) >> int(cell) & 1]
        if won and all(rules.has_four(last ^ (1 << cell)) for cell in on_top):
            raise ValueError(f"play went on after {'OX'[mover]} had won")
        return np.array([*stones, OVER if won or taken == rules.FULL else mover])

    def write_board(self, position: Position) -> str:
        first, second, _ = position.words().tolist()
        text = "1 2 3 4 5 6 7"
        for _ in range(ROWS):
            text = f"{_row_text(first & BOTTOM | (second & BOTTOM) << 1)}\n{text}"
            first, second = first >> 1, second >> 1
        return text

    def write_rules(self) -> str:
        return (
            "X and O take turns to drop a stone into a column that is not full, where it falls to "
            "the lowest empty cell (.). Four in a row, a column or a diagonal win, and a full "
            "board is a draw. A move is the column's number, from 1 to 7."
        )
