"""The picture of Connect Four."""

from collections.abc import Iterator
from itertools import product

from boardgym.authoring import Position
from boardgym.authoring.pictures import (
    Drawing,
    Grid,
    Point,
    Side,
    View,
    corners,
    mark_last,
    palette,
    stone,
)
from boardgym.games.connect_four import marks
from boardgym.games.connect_four.rules import COLUMNS, ROWS

_GRID = Grid(ROWS, COLUMNS, 60, margin=36)
_SIDES = (Side("Red", "#c8372d"), Side("Yellow", "#f7d842"))
_FRAME, _HOLE_EDGE = "#2a64ad", "#1d4a85"
_RADIUS = 24


def _fours(rows: list[str]) -> Iterator[list[Point]]:
    directions = [(0, 1), (1, 0), (1, 1), (1, -1)]
    for row, column, (down, right) in product(range(ROWS), range(COLUMNS), directions):
        cells = [(row + down * step, column + right * step) for step in range(4)]
        line = "".join(rows[r][c] for r, c in cells if r < ROWS and 0 <= c < COLUMNS)
        if line in ("XXXX", "OOOO"):
            yield [_GRID.centre(*cell) for cell in cells]


def draw(position: Position, view: View) -> Drawing:
    drawing, rows = _GRID.drawing(_SIDES), marks(position.state)
    drawing.height += 6
    _GRID.label(drawing, range(1, COLUMNS + 1), ())
    drawing.rect(*_GRID.box(grown=7), _FRAME, rx=16)
    for row, column in product(range(ROWS), range(COLUMNS)):
        centre = _GRID.centre(row, column)
        drawing.circle(*centre, _RADIUS + 1, palette.PAPER, stroke=_HOLE_EDGE, stroke_width=2.5)
        if rows[row][column] != ".":
            stone(drawing, *centre, _RADIUS, _SIDES["XO".index(rows[row][column])])
    for four in _fours(rows):
        drawing.line(four, palette.INK, 9)
        drawing.line(four, palette.WHITE, 5)
    empty = [sum(row[column] == "." for row in rows) for column in range(COLUMNS)]
    if view.last:
        mark_last(drawing, *_GRID.centre(empty[view.last.action], view.last.action), _RADIUS)
    for column in position.legal_actions():
        name, cell = position.move_text(column), _GRID.cell
        area = corners(*_GRID.square(0, column)[:2], cell, ROWS * cell)
        drawing.spot(name, *_GRID.centre(empty[column] - 1, column), cell, area=area, action=column)
    drawing.ending = "" if any(position.returns) else "the board is full"
    return drawing
