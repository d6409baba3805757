"""The picture of Othello."""

from itertools import product

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Side, View, mark_last, palette, stone
from boardgym.games.othello import cells
from boardgym.games.othello.rules import PASS

_GRID = Grid(8, 8, 54)
_BAIZE, _LINES = "#3d9970", "#1f5f44"
_RADIUS = 22


def draw(position: Position, view: View) -> Drawing:
    board = cells(position.state)
    sides = {
        "X": Side("Black", palette.BLACK_PIECE, str(board.count("X"))),
        "O": Side("White", palette.WHITE_PIECE, str(board.count("O"))),
    }
    drawing = _GRID.drawing(list(sides.values()))
    _GRID.label(drawing, "abcdefgh", range(1, 9))
    drawing.rect(*_GRID.box(grown=1), _BAIZE, rx=5, stroke=_LINES, stroke_width=4)
    for between in range(7):
        at = between + 0.5
        drawing.line([_GRID.centre(at, -0.5), _GRID.centre(at, 7.5)], _LINES, 1.4)
        drawing.line([_GRID.centre(-0.5, at), _GRID.centre(7.5, at)], _LINES, 1.4)
    for corner in product((1.5, 5.5), repeat=2):
        drawing.circle(*_GRID.centre(*corner), 4, _LINES)
    centres = [_GRID.centre(*divmod(square, 8)) for square in range(64)]
    for centre, mark in zip(centres, board, strict=True):
        if mark in sides:
            stone(drawing, *centre, _RADIUS, sides[mark])
    if view.last and view.last.action != PASS:
        mark_last(drawing, *centres[view.last.action], _RADIUS)
    for action in position.legal_actions():
        if action != PASS:
            drawing.spot(position.move_text(action), *centres[action], _GRID.cell, action=action)
    drawing.ending = "" if any(position.returns) else "equal scores"
    return drawing
