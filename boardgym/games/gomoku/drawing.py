"""The picture of gomoku."""

from string import ascii_lowercase
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Side, View, mark_last, palette, stone
from boardgym.games.gomoku import Gomoku

_SIDES = (Side("Black", palette.BLACK_PIECE), Side("White", palette.WHITE_PIECE))
_WIDTH = 480
_LINE = palette.blend(palette.WOOD, palette.INK, 0.6)


def draw(position: Position, view: View) -> Drawing:
    game = cast(Gomoku, position.game)
    size, marks = game.size, "".join(game.marks(position.state))
    grid = Grid(size, size, _WIDTH / size)
    drawing, radius = grid.drawing(_SIDES), 0.46 * grid.cell
    grid.label(drawing, ascii_lowercase, range(size, 0, -1))
    drawing.rect(*grid.box(grown=2), palette.WOOD, rx=6)
    for index in range(size):
        drawing.line([grid.centre(index, 0), grid.centre(index, size - 1)], _LINE)
        drawing.line([grid.centre(0, index), grid.centre(size - 1, index)], _LINE)
    centres = [grid.centre(*divmod(cell, size)) for cell in range(size * size)]
    for centre, mark in zip(centres, marks, strict=True):
        if mark != ".":
            stone(drawing, *centre, radius, _SIDES["XO".index(mark)])
    for cell in game.winning_stones(position.state) if position.is_over else ():
        drawing.circle(*centres[cell], radius, "none", stroke=palette.LAST_MOVE, stroke_width=3)
    if view.last:
        mark_last(drawing, *centres[view.last.action], radius)
    for cell in position.legal_actions():
        drawing.spot(game.write_move(position, cell), *centres[cell], grid.cell, action=cell)
    drawing.ending = "" if any(position.returns) else "the board is full"
    return drawing
