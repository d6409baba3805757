"""The strip under every board: who plays, how they stand and whose turn it is."""

import math
from collections.abc import Sequence

from boardgym.pictures.drawing import Drawing, Position, Side, View
from boardgym.pictures.palette import FAINT_INK, INK, RULE, WHITE

_EDGE, _GAP, _CHIP_HEIGHT, _STATUS_HEIGHT = 14, 8, 30, 26
_ROOM_FOR_THREE = 800
_LETTER_WIDTH = 0.53  # of the font's size, on average


def status(position: Position, drawing: Drawing) -> str:
    """Returns whose turn it is, or the result and its reason."""
    if position.is_chance:
        return "Chance comes next"
    if not position.is_over:
        return f"{drawing.sides[position.player].name} to {drawing.prompt or 'move'}"
    best = max(position.returns)
    points = f" {best:g} points" if best > max(1, min(position.returns)) else ""
    reason = f": {drawing.ending}" if drawing.ending else ""
    reason = " at the turn limit" if position.is_truncated else reason
    return result(position.returns, drawing.sides) + points + reason


def result(returns: Sequence[float], sides: Sequence[Side]) -> str:
    if len(sides) == 1:
        return f"Game over: {returns[0]:g}"
    best = [side.name for side, got in zip(sides, returns, strict=True) if got == max(returns)]
    if len(best) == len(sides):
        return "Draw"
    return f"{' and '.join(best)} {'wins' if len(best) == 1 else 'win'}"


def fitting_size(text: str, room: float, size: float) -> float:
    """Returns `size`, or less if `text` would then be wider than `room`."""
    return min(size, room / (_LETTER_WIDTH * max(len(text), 1)))


def _chip(drawing: Drawing, x: float, y: float, width: float, side: Side, active: bool) -> None:
    edge = {"stroke": INK if active else RULE, "stroke_width": 1.6 if active else 1}
    drawing.rect(x, y, width, _CHIP_HEIGHT, WHITE, rx=8, **edge)
    middle = y + _CHIP_HEIGHT / 2
    size = fitting_size(f"{side.name}  {side.note}", width - 42, 14)
    drawing.piece(x + 17, middle, 8, side)
    drawing.text(x + 33, middle, side.name, size, bold=active, anchor="start")
    drawing.text(x + width - 10, middle, side.note, size, anchor="end")


def add_caption(drawing: Drawing, position: Position, view: View) -> None:
    room, count = drawing.width - 2 * _EDGE, len(drawing.sides)
    rows = math.ceil(count / (3 if room > _ROOM_FOR_THREE else 2))
    columns = math.ceil(count / rows)
    width, step = (room + _GAP) / columns - _GAP, _CHIP_HEIGHT + _GAP
    for seat, side in enumerate(drawing.sides):
        row, column = divmod(seat, columns)
        x, y = _EDGE + column * (width + _GAP), drawing.height + 2 + row * step
        _chip(drawing, x, y, width, side, active=seat == position.player)
    drawing.height += rows * step + _STATUS_HEIGHT
    now = status(position, drawing)
    steps = view.last_turn[-position.game.turn_length :]
    seen = [position.game.write_seen_move(*ply, view.seat) for ply in steps]
    last = " ".join(["Last move:", *filter(None, seen)]) if any(seen) else ""
    y, size = drawing.height - 16, fitting_size(f"{now}   {last}", room, 14)
    drawing.text(_EDGE + 2, y, now, size, bold=position.is_over, anchor="start")
    drawing.text(drawing.width - _EDGE - 2, y, last, size, FAINT_INK, anchor="end")
