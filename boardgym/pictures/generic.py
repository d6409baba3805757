"""The picture of a game that has no drawing: its board as text, set large."""

import textwrap

from boardgym.pictures.drawing import Drawing, Position, Side, View
from boardgym.pictures.marks import owners
from boardgym.pictures.palette import FAINT_INK, INK, RULE, WHITE, blend

_WIDTH, _HEIGHT, _EDGE, _PADDING = 480, 340, 14, 22
_ADVANCE, _LEADING = 0.66, 1.35  # a character's cell, in font sizes
_LARGEST, _MOST_COLUMNS, _MOST_LINES = 40, 120, 60


def _lines(position: Position, seat: int) -> list[str]:
    lines = position.game.write_view(position, seat).expandtabs().splitlines() or [""]
    if len(lines) == 1:
        lines = textwrap.wrap(lines[0], max(32, int(2 * len(lines[0]) ** 0.5))) or lines
    return [line[:_MOST_COLUMNS] for line in lines[:_MOST_LINES]]


def draw(position: Position, view: View) -> Drawing:
    sides = [Side.standard(seat) for seat in range(position.game.num_players)]
    drawing = Drawing(_WIDTH, _HEIGHT, sides)
    width, height = _WIDTH - 2 * _EDGE, _HEIGHT - 2 * _EDGE
    drawing.rect(_EDGE, _EDGE, width, height, WHITE, rx=10, stroke=RULE)
    drawing.text(_EDGE + 12, _EDGE + 15, position.game.name, 12, FAINT_INK, anchor="start")
    lines = _lines(position, view.seat)
    columns = max(1, *map(len, lines))
    size = min(
        _LARGEST,
        (width - 2 * _PADDING) / (columns * _ADVANCE),
        (height - 3 * _PADDING) / (len(lines) * _LEADING),
    )
    for row, line in enumerate(lines):
        y = _HEIGHT / 2 + 6 + (row - (len(lines) - 1) / 2) * size * _LEADING
        # Placing each character keeps the columns straight in any font.
        for column, (letter, seat) in enumerate(zip(line, owners(line, sides), strict=True)):
            if not letter.isspace():
                x = _WIDTH / 2 + (column - (columns - 1) / 2) * size * _ADVANCE
                fill = INK if seat is None else blend(sides[seat].colour, INK, 0.1)
                drawing.text(x, y, letter, size, fill, bold=seat is not None)
    return drawing
