"""The picture of tic-tac-toe."""

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Side, View, palette
from boardgym.games.tictactoe.rules import LINES

_GRID = Grid(3, 3, 112)
_SIDES = (Side("X", palette.BLUE, shape="cross"), Side("O", palette.ORANGE, shape="ring"))


def draw(position: Position, view: View) -> Drawing:
    drawing = _GRID.drawing(_SIDES)
    _GRID.label(drawing, "abc", "123")
    centres = [_GRID.centre(cell % 3, cell // 3) for cell in range(9)]
    if view.last:
        x, y = centres[view.last.action]
        tint = palette.blend(palette.PAPER, _SIDES[view.last.before.player].colour, 0.16)
        drawing.rect(x - 48, y - 48, 96, 96, tint, rx=12)
    for between in (0.5, 1.5):
        drawing.line([_GRID.centre(between, -0.46), _GRID.centre(between, 2.46)], palette.INK, 4)
        drawing.line([_GRID.centre(-0.46, between), _GRID.centre(2.46, between)], palette.INK, 4)
    for side, marks in zip(_SIDES, position.state.tolist(), strict=False):
        for cell in range(9):
            if marks >> cell & 1:
                drawing.piece(*centres[cell], 36, side)
        for line in LINES:
            if marks & line == line:
                ends = [centres[cell] for cell in range(9) if line >> cell & 1]
                drawing.line(ends, palette.INK, 8, opacity=0.8)
    for action in position.legal_actions():
        drawing.spot(position.move_text(action), *centres[action], _GRID.cell, action=action)
    drawing.ending = "" if any(position.returns) else "the board is full"
    return drawing
