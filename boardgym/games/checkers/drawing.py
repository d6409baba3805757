"""The picture of checkers. The viewer's pieces start at the bottom."""

import numpy as np

from boardgym.authoring import Array, Ints, Position
from boardgym.authoring.pictures import Drawing, Grid, Point, Side, View, palette, stone
from boardgym.games.checkers import layout as at
from boardgym.games.checkers import notation

_WIDTH = 480
_LIGHT, _DARK, _EDGE, _GOLD = "#f0dfbd", "#a5764c", "#5e4028", "#e3ac2b"
_SIDES = {"B": ("Black", palette.BLACK_PIECE), "W": ("White", palette.WHITE_PIECE)}
# For a piece of radius 1.
_CROWN = ((-0.4, 0.3), (-0.5, -0.28), (-0.22, -0.02), (0, -0.42), (0.22, -0.02), (0.5, -0.28),
          (0.4, 0.3))  # fmt: skip


def _draw_piece(drawing: Drawing, centre: Point, radius: float, mark: str, side: Side) -> None:
    x, y = centre
    stone(drawing, x, y, radius, side)
    if mark.isupper():
        crown = [(x + radius * across, y + radius * down) for across, down in _CROWN]
        drawing.polygon(crown, _GOLD, stroke=_EDGE, stroke_width=1)
    else:
        groove = palette.blend(side.colour, "#808080", 0.3)
        drawing.circle(x, y, 0.5 * radius, "none", stroke=groove, stroke_width=1.2)


def _ending(state: Array, params: Ints) -> str:
    if state[at.RESULT] != at.DRAW:
        return ""
    if state[at.REPEATS] == 2:
        return "threefold repetition"
    if state[at.CLOCK] >= params[at.CLOCK_LIMIT]:
        return f"{state[at.CLOCK] // 2} moves without progress"
    return "the lone king has held out"


def draw(position: Position, view: View) -> Drawing:
    params = np.asarray(position.game.params)
    row, marks = int(params[at.ROW]), notation.marks(position.state, params)
    grid = Grid(2 * row, 2 * row, _WIDTH / (2 * row), margin=18)
    cells = {
        number: at.row_and_column(int(at.seen_by(view.seat, index, params)), row)
        for index, number in notation.numbers(params).items()
    }
    letters = "".join(marks.values()).upper()
    sides = {
        side: Side(*_SIDES[side], str(letters.count(side)), marks=f"[{side}{side.lower()}]")
        for side in notation.colours(params)
    }
    drawing = grid.drawing(list(sides.values()))
    drawing.rect(*grid.box(grown=4), _EDGE, rx=4)
    drawing.rect(*grid.box(), _LIGHT)
    path = {number for ply in view.last_turn for number in notation.ends(*ply)}
    radius = 0.37 * grid.cell
    for number, cell in cells.items():
        colour = palette.blend(_DARK, palette.YELLOW, 0.5) if number in path else _DARK
        left, top, *_ = square = grid.square(*cell)
        drawing.rect(*square, colour, shape_rendering="crispEdges")
        drawing.text(left + 2, top + 6.5, number, 9, palette.ink_on(colour), anchor="start")
        if marks[number] == "x":
            jumped = list(sides.values())[1 - position.state[at.TURN]]
            drawing.circle(*grid.centre(*cell), radius, jumped.colour, fill_opacity=0.35)
        elif marks[number] != ".":
            side = sides[marks[number].upper()]
            _draw_piece(drawing, grid.centre(*cell), radius, marks[number], side)
    for action in position.legal_actions():
        ends = notation.ends(position, action)
        for number in ends:
            centre, is_empty = grid.centre(*cells[number]), marks[number] == "."
            drawing.spot(str(number), *centre, grid.cell, mark="dot" if is_empty else "ring")
        drawing.click(action, *map(str, ends))
    if position.state[at.MUST_JUMP]:
        drawing.prompt = "jump again" if position.state[at.TAKEN] else "jump"
    drawing.move_number, drawing.ending = 1, _ending(position.state, params)
    return drawing
