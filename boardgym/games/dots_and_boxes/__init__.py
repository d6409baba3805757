"""Dots and boxes."""

from functools import partial
from string import ascii_lowercase

import numpy as np

from boardgym.authoring import Array, Game, Heuristic, Ints, Position, Symmetry, check_range, grids
from boardgym.games.dots_and_boxes.rules import (
    BOX_FIELDS,
    LINES,
    MAX_VALUE,
    NEIGHBOURS,
    OWNER,
    PLANES,
    RULES,
    SIDES,
    TOTAL,
    TURN,
    UNVALUED,
    VALUE,
    lattice_cell,
    score_lead,
)
from boardgym.games.dots_and_boxes.solver import DotsAndBoxesSolver

MAX_SIDE = 12


class DotsAndBoxes(Game):
    """Draw lines; closing a box scores it and moves again. More than half the total wins.

    Args:
        rows: Of boxes, from 1 to 12.
        cols: Of boxes, from 1 to 12.
        weighted: Whether chance gives each box a value before play.
    """

    name = "dots_and_boxes"
    seat_names = ("X", "O")
    rules = RULES
    solver = DotsAndBoxesSolver
    state_dtype = np.int16
    observation_dtype = np.float32
    observation_range = (-1, 1)

    def __init__(self, rows: int = 3, cols: int = 3, weighted: bool = False) -> None:
        check_range("rows", rows, 1, MAX_SIDE)
        check_range("cols", cols, 1, MAX_SIDE)
        self.rows, self.cols, self.weighted = rows, cols, weighted
        self.num_actions = lines = rows * (cols + 1) + cols * (rows + 1)
        self.state_size = LINES + lines + BOX_FIELDS * rows * cols
        self.observation_shape = (2 * rows + 1, 2 * cols + 1, PLANES)
        self.max_chance_outcomes = MAX_VALUE if weighted else 0
        sizes = np.array([rows, cols, lines, MAX_VALUE if weighted else 1])
        self.line_cells = [tuple(map(int, lattice_cell(sizes, line))) for line in range(lines)]
        self.params = np.append(sizes, [self._boxes_beside(*cell) for cell in self.line_cells])
        mean_value = (1 + MAX_VALUE) / 2 if weighted else 1
        self.heuristics = {"score": Heuristic(score_lead, scale=mean_value * rows * cols / 4)}

    def _boxes_beside(self, y: int, x: int) -> list[int]:
        cells = [(y, x - 1), (y, x + 1)] if y % 2 else [(y - 1, x), (y + 1, x)]
        return [
            y // 2 * self.cols + x // 2 if 0 < y < 2 * self.rows and 0 < x < 2 * self.cols else -1
            for y, x in cells
        ]

    def parts(self, state: Array) -> tuple[Array, Array]:
        """Views of the lines, and of the boxes with a row of fields for each."""
        boxes = LINES + self.num_actions
        return state[LINES:boxes], state[boxes:].reshape(-1, BOX_FIELDS)

    def initial_state(self) -> Array:
        state = super().initial_state()
        state[UNVALUED if self.weighted else TOTAL] = self.rows * self.cols
        self.parts(state)[1][:, VALUE] = not self.weighted
        return state

    def symmetries(self) -> list[Symmetry]:
        lattice = self.observation_shape[:2]
        cells = np.ravel_multi_index(tuple(np.transpose(self.line_cells)), lattice)
        line_at = np.zeros(lattice[0] * lattice[1], np.int64)
        line_at[cells] = range(self.num_actions)
        found = []
        maps = grids.SQUARE_MAPS if self.rows == self.cols else grids.RECTANGLE_MAPS
        for name, grid_map in maps.items():
            lines = line_at[grids.targets(grid_map, lattice)[cells]]
            boxes = grids.targets(grid_map, (self.rows, self.cols))
            planes = grids.sources(grid_map, self.observation_shape)
            found.append(Symmetry(name, lines, planes, partial(self._image, lines, boxes)))
        return found

    def _image(self, line_targets: Ints, box_targets: Ints, state: Array) -> Array:
        image = state.copy()
        lines, boxes = self.parts(image)
        lines[line_targets], boxes[box_targets] = self.parts(state)
        return image

    def write_move(self, position: Position, action: int) -> str:
        if position.is_chance:
            return f"value {action}"
        y, x = self.line_cells[action]
        return f"{grids.cell_name(y // 2, x // 2)}-{grids.cell_name((y + 1) // 2, (x + 1) // 2)}"

    def read_move(self, position: Position, text: str) -> int | None:
        action = super().read_move(position, text)
        if action is None:
            return super().read_move(position, "-".join(text.replace(" ", "").split("-")[::-1]))
        return action

    def write_position(self, position: Position) -> str:
        lines, boxes = self.parts(position.state)
        owners = "".join(".XO"[owner] for owner in boxes[:, OWNER])
        fields = ["".join(map(str, lines)), owners, "XO"[position.state[TURN]]]
        if self.weighted:
            fields.append("".join(str(value or "?") for value in boxes[:, VALUE]))
        return " ".join(fields)

    def read_position(self, text: str) -> Array:
        fields = text.upper().split()
        if len(fields) != 3 + self.weighted:
            values = ", the values" if self.weighted else ""
            raise ValueError(f"expected the lines, the owners, the mover{values} and no more")
        state = self.initial_state()
        lines, boxes = self.parts(state)
        lines[:] = _digits(fields[0], "01", len(lines), "lines")
        boxes[:, OWNER] = _digits(fields[1], ".XO", len(boxes), "owners")
        state[TURN] = grids.read_mover(fields[2])
        if self.weighted:
            boxes[:, VALUE] = _digits(fields[3], "?123456789", len(boxes), "values")
            state[UNVALUED], state[TOTAL] = fields[3].count("?"), boxes[:, VALUE].sum()
            if state[UNVALUED] and ("?" in fields[3].rstrip("?") or lines.any()):
                raise ValueError("boxes get their values in order, before any line is drawn")
        beside = np.asarray(self.params)[NEIGHBOURS:].reshape(-1, 2)[lines == 1]
        boxes[:, SIDES] = np.bincount(beside[beside >= 0], minlength=len(boxes))
        wrong = np.flatnonzero((boxes[:, SIDES] == 4) != (boxes[:, OWNER] > 0))
        if len(wrong):
            box = grids.cell_name(*divmod(int(wrong[0]), self.cols))
            raise ValueError(f"box {box} must have an owner if and only if it has four sides")
        state[:2] = [boxes[boxes[:, OWNER] == player + 1, VALUE].sum() for player in range(2)]
        return state

    def write_board(self, position: Position) -> str:
        lines, boxes = self.parts(position.state)
        height, width, _ = self.observation_shape
        grid = [
            [("   " if x % 2 else " " if y % 2 else "+") for x in range(width)]
            for y in range(height)
        ]
        for (y, x), drawn in zip(self.line_cells, lines, strict=True):
            if drawn:
                grid[y][x] = "|" if y % 2 else "---"
        for box, fields in enumerate(boxes):
            value = str(fields[VALUE] or "?") if self.weighted else " "
            row, column = divmod(box, self.cols)
            grid[2 * row + 1][2 * column + 1] = f"{' XO'[fields[OWNER]]}{value}".strip().center(3)
        rows = [f"{'' if y % 2 else y // 2 + 1:>2} {''.join(row)}" for y, row in enumerate(grid)]
        header = "   " + "   ".join(ascii_lowercase[: self.cols + 1])
        return "\n".join([header, *rows, f"X {position.state[0]}, O {position.state[1]}"])

    def write_rules(self) -> str:
        worth = "the number in it" if self.weighted else "one point"
        return (
            "X and O take turns to draw a line between two dots (+) that are neighbours in a row "
            f"or a column. Whoever draws a box's fourth side scores {worth} and moves again. "
            "More than half of all points win. A move is the two dots, each as its column letter "
            "and row number, joined by a hyphen."
        )


def _digits(field: str, alphabet: str, length: int, what: str) -> list[int]:
    if len(field) != length or set(field) - set(alphabet):
        raise ValueError(f"the {what} must be {length} characters out of {alphabet!r}")
    return [alphabet.index(letter) for letter in field]
