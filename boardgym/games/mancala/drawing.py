"""The picture of a mancala board, with the viewer's row at the bottom."""

import math
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Side, View, palette
from boardgym.games.mancala import Mancala

_CELL, _RADIUS, _EDGE, _LABELS = 72, 30, 14, 26
_HEIGHT = 2 * _CELL + 64
_BOARD, _PIT = "#b9814a", "#7c4f26"
_SEED_COLOURS = ("#f3ead3", "#dfd0a8", "#c9d6b0")
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_MOST_SEEDS_DRAWN = 24


def _seeds(drawing: Drawing, x: float, y: float, count: int, stretch: float = 1) -> None:
    """A sunflower's spiral packs any number evenly."""
    for seed in range(min(count, int(_MOST_SEEDS_DRAWN * stretch))):
        distance = 4.9 * math.sqrt((seed + 0.5) / stretch) * (1.25 if count < 12 else 1)
        angle, colour = seed * _GOLDEN_ANGLE, _SEED_COLOURS[seed % len(_SEED_COLOURS)]
        centre = x + distance * math.cos(angle), y + stretch * distance * math.sin(angle)
        drawing.circle(*centre, 4.6, colour, stroke=_PIT, stroke_width=0.8)


def draw(position: Position, view: View) -> Drawing:
    game, state = cast(Mancala, position.game), position.state
    names, colours = ("South", "North"), (palette.BLUE, palette.ORANGE)
    sides = [Side(names[seat], colours[seat], f"{state[seat]} seeds") for seat in range(2)]
    width, middle = (game.houses + 2) * _CELL + 16, _LABELS + _HEIGHT / 2
    drawing = Drawing(width + 2 * _EDGE, _HEIGHT + 2 * _LABELS, sides)
    drawing.rect(_EDGE, _LABELS, width, _HEIGHT, _BOARD, rx=34)
    for player, row in enumerate(game.rows(state).tolist()):
        facing = 1 if player == view.seat else -1  # the far side is the near one, turned round
        y = middle + facing * (_CELL / 2 + 1)
        for house, count in enumerate(row):
            x = drawing.width / 2 + facing * (house - (game.houses - 1) / 2) * _CELL
            is_last = view.last and (view.last.before.player, view.last.action) == (player, house)
            edge = palette.LAST_MOVE if is_last else _PIT
            drawing.circle(x, y, _RADIUS, _PIT, stroke=edge, stroke_width=4)
            _seeds(drawing, x, y, count)
            name = game.house_name(player, house)
            drawing.text(x, y + facing * (_RADIUS + 18), count, 17, palette.WHITE, bold=True)
            drawing.text(x, middle + facing * (_HEIGHT / 2 + 13), name, 14, palette.FAINT_INK)
            if player == position.player and house in position.legal_actions():
                drawing.spot(name, x, y, _CELL, mark="ring", action=house)
        x, half = drawing.width / 2 + facing * (game.houses + 1) / 2 * _CELL, _CELL - 5
        rim = {"rx": _RADIUS, "stroke": colours[player], "stroke_width": 4}
        drawing.rect(x - _RADIUS, middle - half, 2 * _RADIUS, 2 * half, _PIT, **rim)
        _seeds(drawing, x, middle, int(state[player]), stretch=2.2)
        drawing.text(x, y + facing * (_RADIUS + 18), state[player], 17, palette.WHITE, bold=True)
    drawing.ending = "" if any(position.returns) else "equal scores"
    return drawing
