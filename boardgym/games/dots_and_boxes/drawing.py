"""The picture of dots and boxes."""

from itertools import product
from string import ascii_lowercase
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Point, Side, View, palette, regular_polygon
from boardgym.games.dots_and_boxes import DotsAndBoxes
from boardgym.games.dots_and_boxes.rules import OWNER, VALUE

_LEAST_WIDTH = 380  # room for the caption


def _draw_box(drawing: Drawing, centre: Point, size: float, owner: int, value: str) -> None:
    x, y = centre
    if owner:
        side = drawing.sides[owner - 1]
        drawing.rect(
            x - size / 2, y - size / 2, size, size, palette.blend(palette.PAPER, side.colour, 0.26)
        )
        drawing.piece(x, y, size * (0.25 if value else 0.18), side, value)
    else:
        drawing.text(x, y, value, size * 0.3, palette.FAINT_INK)


def draw(position: Position, view: View) -> Drawing:
    game = cast(DotsAndBoxes, position.game)
    size = max(46, min(148, 390 // max(game.rows, game.cols)))
    # The dots are the centres of this grid's cells.
    dots = Grid(game.rows + 1, game.cols + 1, size, margin=42 - size / 2)
    sides = [Side.standard(seat, str(position.state[seat])) for seat in range(2)]
    drawing = Drawing(max(game.cols * size + 84, _LEAST_WIDTH), game.rows * size + 66, sides)
    dots.label(drawing, ascii_lowercase, range(1, game.rows + 2))
    lines, boxes = game.parts(position.state)
    for box, fields in enumerate(boxes):
        row, column = divmod(box, game.cols)
        value = str(fields[VALUE] or "?") if game.weighted else ""
        _draw_box(drawing, dots.centre(row + 0.5, column + 0.5), size, fields[OWNER], value)
    latest, width = {ply.action for ply in view.last_turn}, max(4, size / 18)
    for line, (y, x) in enumerate(game.line_cells):
        ends = [dots.centre(y // 2, x // 2), dots.centre((y + 1) // 2, (x + 1) // 2)]
        if line in latest:
            drawing.line(ends, palette.LAST_MOVE, 1.5 * width)
        elif lines[line]:
            drawing.line(ends, palette.INK, width)
        else:
            drawing.line(ends, palette.RULE, 1.5, stroke_dasharray="1 6")
    for dot in product(range(dots.rows), range(dots.columns)):
        drawing.circle(*dots.centre(*dot), 1.25 * width, palette.INK)
    for line in position.legal_actions():
        name, (y, x) = position.move_text(line), game.line_cells[line]
        middle = dots.centre(y / 2, x / 2)
        drawing.spot(
            name, *middle, size / 2, area=regular_polygon(*middle, size / 2, 4), action=line
        )
    drawing.ending = "" if any(position.returns) else "equal scores"
    return drawing
