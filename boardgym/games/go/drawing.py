"""The picture of Go."""

from itertools import product
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Side, View, mark_last, palette, stone
from boardgym.games.go import COLUMNS, Go

_LINES = "#5c4522"


def _star_points(size: int) -> list[tuple[int, ...]]:
    near = 3 if size >= 13 else 2
    middle = [size // 2] * (size % 2)
    if size >= 15:
        return list(product([near, *middle, size - 1 - near], repeat=2))
    corners = list(product([near, size - 1 - near], repeat=2)) if size >= 8 else []
    return corners + [(line, line) for line in middle]


def _sides(game: Go, position: Position) -> list[Side]:
    notes = ["", f"komi {game.komi:g}"]
    if position.is_over and (lead := position.heuristic(0, "area")):
        notes[lead < 0] = f"by {abs(lead):g}"
    return [
        Side("Black", palette.BLACK_PIECE, notes[0]),
        Side("White", palette.WHITE_PIECE, notes[1]),
    ]


def draw(position: Position, view: View) -> Drawing:
    game = cast(Go, position.game)
    size, sides = game.size, _sides(game, position)
    grid = Grid(size, size, max(30, 440 // size))
    drawing, radius = grid.drawing(sides), 0.47 * grid.cell
    grid.label(drawing, COLUMNS, range(size, 0, -1))
    drawing.rect(*grid.box(grown=2), palette.WOOD, rx=5)
    for line in range(size):
        width = 2 if line in (0, size - 1) else 1.1
        drawing.line([grid.centre(line, 0), grid.centre(line, size - 1)], _LINES, width)
        drawing.line([grid.centre(0, line), grid.centre(size - 1, line)], _LINES, width)
    for row, column in _star_points(size):
        drawing.circle(*grid.centre(row, column), 3.5, _LINES)
    centres = [grid.centre(*divmod(cell, size)) for cell in range(size * size)]
    for player, cell in game.gtp_stones(position):
        stone(drawing, *centres[cell], radius, sides[player])
    for x, y in (centres[cell] for cell in game.ko_points(position)):
        half = radius / 2
        drawing.rect(x - half, y - half, radius, radius, "none", stroke=_LINES, stroke_width=2)
    if view.last and view.last.action < len(centres):
        mark_last(drawing, *centres[view.last.action], radius)
    for action in position.legal_actions()[:-1]:
        drawing.spot(game.gtp_vertex(action), *centres[action], grid.cell, action=action)
    drawing.ending = "" if any(position.returns) else "equal scores"
    return drawing
