"""What a game's `draw` needs."""

from boardgym.core.pictures import palette
from boardgym.core.pictures.boards import Grid, mark_last, stone
from boardgym.core.pictures.drawing import Drawing, Side, View, regular_polygon

__all__ = ["Drawing", "Grid", "Side", "View", "mark_last", "palette", "regular_polygon", "stone"]
