"""The picture of dark Hex, with the stones that the viewer knows of."""

from dataclasses import replace
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, View
from boardgym.games.dark_hex import DarkHex
from boardgym.games.hex.drawing import draw_board

_LEAST_WIDTH = 440  # for the caption


def draw(position: Position, view: View) -> Drawing:
    game, state = cast(DarkHex, position.game), position.state
    tries = [ply.action for ply in view.recent if ply.before.player == view.seat]
    last = game.place_of(view.seat, tries[-1]) if tries else None
    # The mover's legal cells would tell the other player which stones have been found.
    offers = position.player == view.seat
    drawing = draw_board(position, game.stones(state, view.seat), last, offers)
    drawing.width, other = max(drawing.width, _LEAST_WIDTH), 1 - view.seat
    if hidden := game.hidden_stones(state, view.seat):
        drawing.sides[other] = replace(drawing.sides[other], note=f"{hidden} hidden")
    return drawing
