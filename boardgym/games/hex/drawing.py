"""The picture of Hex."""

import math
from string import ascii_lowercase
from typing import cast

import numpy as np

from boardgym.authoring import Position, grids
from boardgym.authoring.pictures import (
    Drawing,
    Side,
    View,
    mark_last,
    palette,
    regular_polygon,
    stone,
)
from boardgym.games.hex import Hex, HexBoard, Place, Stones

SIDES = (
    Side("Black", palette.BLACK_PIECE, "top to bottom"),
    Side("White", palette.WHITE_PIECE, "left to right"),
)
_BOARD_WIDTH, _MARGIN, _BORDER = 560, 38, 7
_LINES = "#8a6d3b"


class Rhombus:
    def __init__(self, size: int) -> None:
        self.size = size
        self.step = min(96, _BOARD_WIDTH / (1.5 * size - 0.5))
        self.radius = self.step / math.sqrt(3)
        self.width = self.step * (1.5 * size - 0.5) + 2 * _MARGIN
        self.height = self.radius * (1.5 * size + 0.5) + _MARGIN + 22

    def centre(self, row: int, column: int) -> tuple[float, float]:
        x = _MARGIN + self.step * (column + row / 2 + 0.5)
        return x, _MARGIN + self.radius * (1.5 * row + 1)

    def corners(self, row: int, column: int) -> list[tuple[float, float]]:
        """Returns a cell's corners, clockwise from the top."""
        return regular_polygon(*self.centre(row, column), self.radius, 6)

    def edges(self, player: int) -> list[list[tuple[float, float]]]:
        """Returns the outlines of the two edges that this player joins."""
        along, last = range(self.size), self.size - 1
        if player == 0:
            top = [self.corners(0, column)[k] for column in along for k in (5, 0, 1)]
            return [top, [self.corners(last, column)[k] for column in along for k in (4, 3, 2)]]
        left = [self.corners(row, 0)[k] for row in along for k in (5, 4)]
        return [left, [self.corners(row, last)[k] for row in along for k in (1, 2)]]


def _draw_cells(drawing: Drawing, board: Rhombus) -> None:
    for player in (1, 0):
        for edge in board.edges(player):
            drawing.line(edge, palette.INK, 2 * _BORDER + 2)
            drawing.line(edge, SIDES[player].colour, 2 * _BORDER)
    for row, column in np.ndindex(board.size, board.size):
        drawing.polygon(board.corners(row, column), palette.WOOD, stroke=_LINES, stroke_width=1.2)
    for index in range(board.size):
        x, y = board.centre(0, index)
        drawing.text(x, y - board.radius - 20, ascii_lowercase[index], 14, palette.FAINT_INK)
        x, y = board.centre(index, 0)
        drawing.text(x - board.step / 2 - 21, y, index + 1, 14, palette.FAINT_INK)


def draw_board(position: Position, stones: Stones, last: Place | None, offers: bool) -> Drawing:
    """Draws `stones`, marks the place `last`, and if `offers` lets the mover click on cells."""
    game = cast(HexBoard, position.game)
    board = Rhombus(game.size)
    drawing, radius = Drawing(board.width, board.height, SIDES), 0.4 * board.step
    _draw_cells(drawing, board)
    for place, owner in stones.items():
        stone(drawing, *board.centre(*place), radius, SIDES[owner])
    if last:
        mark_last(drawing, *board.centre(*last), radius)
    for action in position.legal_actions():
        if offers and action < game.size**2:
            place = game.place_of(position.player, action)
            name, area = grids.cell_name(*place), board.corners(*place)
            drawing.spot(name, *board.centre(*place), board.step, area=area, action=action)
    return drawing


def draw(position: Position, view: View) -> Drawing:
    game, last = cast(Hex, position.game), None
    stones = dict(sorted(game.stones(position.state).items()))
    if view.last:
        is_swap = view.last.action == game.size**2
        last = min(stones) if is_swap else game.place_of(view.last.before.player, view.last.action)
    return draw_board(position, stones, last, offers=True)
