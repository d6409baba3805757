"""From a position to its finished picture."""

import importlib
import importlib.util
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from numbers import Integral
from typing import Any

from boardgym.pictures import generic
from boardgym.pictures.caption import add_caption
from boardgym.pictures.drawing import Drawing, Ply, Position, Side, View

Plies = Iterable[Any]
"""Actions and chance outcomes. A null move is given as the position after it."""

RECENT_PLIES = 24


@cache
def drawer_of(game_class: type) -> Callable[[Position, View], Drawing]:
    """Returns `draw` of the module `drawing` in the package of the class, or of a base of it."""
    for ancestor in game_class.__mro__:
        name = f"{ancestor.__module__}.drawing"
        is_package = hasattr(sys.modules.get(ancestor.__module__), "__path__")
        if is_package and importlib.util.find_spec(name):
            return getattr(importlib.import_module(name), "draw", generic.draw)
    return generic.draw


def picture(position: Position, view: View | None = None, caption: bool = True) -> Drawing:
    game, view = position.game, view or View()
    if game.has_hidden_information:  # a seat may not even learn that a ply took place
        seen = [ply for ply in view.recent if game.write_seen_move(*ply, view.seat) is not None]
        view = View(view.seat, tuple(seen))
    drawing = game.draw(position, view)
    if not isinstance(drawing, Drawing):
        raise ValueError(f"{game.name}'s draw must return a Drawing, not {type(drawing).__name__}")
    drawing.sides = drawing.sides or [Side.standard(seat) for seat in range(game.num_players)]
    if len(drawing.sides) != game.num_players:
        raise ValueError(f"{game.name}'s drawing must have one side for each player")
    if caption:
        add_caption(drawing, position, view)
    return drawing


def moments(start: Position, plies: Plies, seat: int = 0) -> Iterator[tuple[Position, View]]:
    """The start, and the position after each ply, with the views that show how they came about."""
    position, recent = start, deque[Ply](maxlen=RECENT_PLIES)
    yield position, View(seat)
    for ply in plies:
        if not isinstance(ply, Integral):
            recent.clear()
            position = ply
        else:
            recent.append(Ply(position, int(ply)))
            position = position.child(ply)
        yield position, View(seat, tuple(recent))


def last_moment(start: Position, plies: Plies, seat: int = 0) -> tuple[Position, View]:
    return deque(moments(start, plies, seat), maxlen=1)[0]
