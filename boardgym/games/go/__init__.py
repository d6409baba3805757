"""Go."""

import re
from types import MappingProxyType
from typing import Literal

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Ints, Position, Symmetry, check_range, grids
from boardgym.games.go import board, layout
from boardgym.games.go.features import BOARD_FEATURES
from boardgym.games.go.rules import MAX_SIZE, PLANES, RULES, margin

MIN_SIZE, MOST_MOVES = 5, 4000
COLUMNS = "abcdefghjklmnopqrst"  # Go has no column i
_MARKS = ".XO"
_KO_RULES = {
    "positional": board.POSITIONAL,
    "situational": board.SITUATIONAL,
    "simple": board.SIMPLE,
}
# As (row, column), each from 0 to 2, in the order in which handicaps use them.
_STAR_POINTS = (2, 0), (0, 2), (0, 0), (2, 2), (1, 0), (1, 2), (2, 1), (0, 1)
_TEXT = re.compile(r"(\S+)\s+(\S+)(?:\s+KO=(\S+))?(?:\s+PASSES=([012]))?")


class Go(Game):
    """Surround more of the board than the other player does.

    Args:
        size: The lines each way, from 5 to 19.
        komi: Whole or half points that are added to white's area.
        max_moves: The moves, with passes, after which the board is scored as it stands. By
            default twice the board's area.
        ko: Which boards a move may not bring back: any earlier one (`positional` superko), one
            that had the same player to move (`situational` superko), or only the one before the
            other player's last move (`simple`).
        suicide: Whether a move may leave its own chain without a liberty, which removes it.
    """

    name = "go"
    seat_names = ("X", "O")
    rules = RULES
    state_dtype = np.int16
    params: Ints
    heuristics = MappingProxyType({"area": Heuristic(margin, scale=10)})
    board_features = BOARD_FEATURES

    def __init__(
        self,
        size: int = 9,
        komi: float = 7.5,
        max_moves: int | None = None,
        ko: Literal["positional", "situational", "simple"] = "positional",
        suicide: bool = False,
    ) -> None:
        check_range("size", size, MIN_SIZE, MAX_SIZE)
        check_range("komi", komi, -size * size, size * size)
        if komi * 2 % 1:
            raise ValueError(f"komi must be a whole or a half number; got {komi}")
        self.size, self.komi, self.ko, self.suicide = size, komi, ko, suicide
        self.max_moves = 2 * size * size if max_moves is None else max_moves
        check_range("max_moves", self.max_moves, 1, MOST_MOVES)
        self.params = layout.make_params(
            size, round(2 * komi), self.max_moves, _KO_RULES[ko], suicide
        )
        self.state_size = layout.state_size(self.params)
        self.num_actions = size * size + 1
        self.action_places = grids.cell_actions(size * size, others=1)
        self.observation_shape = (size, size, PLANES)
        self.gtp_setup = (f"boardsize {size}", f"komi {komi}")
        # With area scoring, GNU Go must take dead stones off the board before it passes.
        self.gtp_engine = (
            "gnugo",
            "--mode=gtp",
            "--chinese-rules",
            "--simple-ko" if ko == "simple" else f"--{ko}-superko",
            *["--allow-all-suicide"] * suicide,
            "--capture-all-dead",
            "--never-resign",
        )

    def gtp_vertex(self, action: int) -> str:
        row, column = divmod(action, self.size)
        return "pass" if row == self.size else f"{COLUMNS[column]}{self.size - row}"

    def gtp_stones(self, position: Position) -> list[tuple[int, int]]:
        """Pairs of player and action."""
        cells = "".join(self.marks(position.state))
        return [("XO".index(mark), cell) for cell, mark in enumerate(cells) if mark != "."]

    def gtp_handicap(self, stones: int) -> list[int]:
        """Returns the points of a fixed handicap, as the Go Text Protocol places them."""
        most = 0 if self.size < 7 else 9 if self.size % 2 and self.size > 7 else 4
        if not 2 <= stones <= most:
            raise ValueError("invalid number of stones")
        edge = 3 if self.size >= 12 else 2
        lines = edge, self.size // 2, self.size - 1 - edge
        has_centre = stones > 4 and stones % 2
        places = [*_STAR_POINTS[: stones - has_centre], *[(1, 1)] * has_centre]
        return [lines[row] * self.size + lines[column] for row, column in places]

    def gtp_set_up(self, stones: list[tuple[int, int]], mover: int) -> Position:
        """Returns the position that has these pairs of player and action."""
        cells = np.full(self.size**2, ".")
        for player, point in stones:
            cells[point] = "XO"[player]
        rows = map("".join, cells.reshape(self.size, self.size))
        return self.position(f"{'/'.join(rows)} {'XO'[mover]}")

    def marks(self, state: Array) -> list[str]:
        """The rows from the top."""
        colours = layout.records(state, self.params)[1:-1, 1:-1, board.COLOUR]
        return ["".join(_MARKS[colour] for colour in row) for row in colours.tolist()]

    def _point(self, action: int) -> int:
        return int(self.params[board.CELLS + action])

    def ko_points(self, position: Position) -> list[int]:
        """The actions that are illegal only because they would repeat a board."""
        if position.is_over:
            return []
        legal, colour = set(position.legal_actions()), board.BLACK + position.player
        state = position.state.astype(np.int64)
        return [
            cell
            for cell, mark in enumerate("".join(self.marks(state)))
            if mark == "." and cell not in legal
            if board.would_live(state, self.params, self._point(cell), colour)
        ]

    def initial_state(self) -> Array:
        state = layout.empty_board(self.params)
        board.record_board(state, self.params)
        return state

    def symmetries(self) -> list[Symmetry]:
        return [
            Symmetry(
                name,
                np.append(grids.targets(turn, (self.size, self.size)), self.size**2),
                grids.sources(turn, self.observation_shape),
                layout.StateSymmetry(self.params, name),
            )
            for name, turn in grids.SQUARE_MAPS.items()
        ]

    def write_move(self, position: Position, action: int) -> str:
        return self.gtp_vertex(action)

    def read_move(self, position: Position, text: str) -> int | None:
        found = re.fullmatch(rf"([{COLUMNS[: self.size]}])([1-9][0-9]?)", text.lower())
        if found and int(found[2]) <= self.size:
            return (self.size - int(found[2])) * self.size + COLUMNS.index(found[1])
        return self.size**2 if text.lower() == "pass" else None

    def write_position(self, position: Position) -> str:
        state = position.state
        fields = ["/".join(self.marks(state)), "XO"[state[board.TURN]]]
        fields += [f"ko={self.gtp_vertex(cell)}" for cell in self.ko_points(position)[:1]]
        return " ".join(fields + [f"passes={state[board.PASSES]}"] * bool(state[board.PASSES]))

    def read_position(self, text: str) -> Array:
        found = _TEXT.fullmatch(text.upper())
        if not found:
            raise ValueError("expected rows joined by '/', the mover, then perhaps ko= and passes=")
        rows = found[1].split("/")
        if len(rows) != self.size or any(len(row) != self.size for row in rows):
            raise ValueError(f"expected {self.size} rows of {self.size} points")
        if set(found[1]) - set("XO./"):
            raise ValueError("a point must be X, O or '.'")
        state = self._set_up(rows)
        state[board.TURN] = grids.read_mover(found[2])
        board.record_board(state, self.params)
        if found[3]:
            self._forbid(state, found[3].lower())
        state[board.PASSES] = int(found[4] or 0)
        return state

    def _set_up(self, rows: list[str]) -> Array:
        state = layout.empty_board(self.params).astype(np.int64)
        for cell, mark in enumerate("".join(rows)):
            if mark != ".":
                board.place(state, self.params, self._point(cell), _MARKS.index(mark))
        for cell, mark in enumerate("".join(rows)):
            point = self._point(cell)
            is_gone = state[point + board.COLOUR] == board.EMPTY
            if mark != "." and (is_gone or not state[state[point + board.HEAD] + board.LIBERTIES]):
                raise ValueError(f"the stone on {self.gtp_vertex(cell)} has no liberty")
        return state

    def _forbid(self, state: Array, move: str) -> None:
        """Put the board that `move` would make into the history."""
        position = self.from_state(state)
        action = self.read_move(position, move)
        if action is None or action not in position.legal_actions()[:-1]:
            raise ValueError("ko= must name a point where the mover could otherwise play")
        child = position.child(action).state
        layout.history(state, self.params)[:] = layout.history(child, self.params)
        if self.ko == "simple":  # it looks only at the board before the present one
            layout.history(state, self.params)[:, :2] = layout.history(child, self.params)[:, 1::-1]
        state[board.BOARDS_SEEN] += 1
        state[self._point(action) + board.ONCE_HELD] |= board.BLACK + position.player

    def write_board(self, position: Position) -> str:
        rows = enumerate(self.marks(position.state))
        lines = [f"{self.size - index:2} {' '.join(row)}" for index, row in rows]
        return "\n".join(["   " + " ".join(COLUMNS[: self.size]), *lines])

    def write_rules(self) -> str:
        repeated = {
            "positional": "any earlier board",
            "situational": "an earlier board that had the same player to move",
            "simple": "the board before the other player's last move",
        }[self.ko]
        return (
            "X and O take turns to place a stone on an empty point (.), or pass. A chain with no "
            "empty point beside it in a row or a column is captured, the other player's first. "
            f"A move may {'' if self.suicide else 'not '}leave its own chain to be captured. "
            f"No move may bring back {repeated}. The game ends after two passes in a row, or "
            f"after {self.max_moves} moves. Each player scores their stones and the empty regions "
            f"that touch only their stones, O adds a komi of {self.komi:g}, and the higher score "
            "wins. No stone counts as dead, so capture such stones before you pass. A move is the "
            "point's column letter (there is no i) and row number, or pass."
        )

    def write_facts(self, position: Position, seat: int) -> str:
        ko, state = ", ".join(map(self.gtp_vertex, self.ko_points(position))), position.state
        return (
            f"Forbidden by the ko rule: {ko or 'none'}. Moves so far: {state[board.MOVES]}. "
            f"Passes in a row: {state[board.PASSES]}."
        )
