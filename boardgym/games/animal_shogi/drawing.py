"""The picture of animal shogi. Dots on a piece show where it may go."""

from boardgym.authoring.pictures import Drawing, Point, palette, regular_polygon
from boardgym.games.animal_shogi.rules import CHICK, ELEPHANT, GIRAFFE, HEN, LION
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.table import Table

_INK, _YELLOW, _RED, _BROWN, _GREY = "#3d3227", "#f9d648", "#d8432e", "#b9702d", "#a9b6c4"
_TILES = ("#4f5866", "#fffaf0")


def _oval(x: float, y: float, across: float, down: float = 0) -> str:
    arc = f"a{across} {down or across} 0 1 0"
    return f"M{x - across} {y}{arc} {2 * across} 0{arc} {-2 * across} 0z"


def _eyes(apart: float, y: float) -> tuple[str, str]:
    return _oval(-apart, y, 1.5) + _oval(apart, y, 1.5), _INK


_MANE = "M" + "A8 8 0 0 1 ".join(
    f"{x:.1f} {y:.1f}" for x, y in [*regular_polygon(0, 0, 25, 11), (0, -25)]
)
# Outlines and their colours, back to front, in a square of 100 around the centre.
_FIGURES = {
    CHICK: (
        ("M-7 21v7M7 21v7M0-17q-2-7-7-7M0-17q2-7 7-6", "none"),
        (_oval(0, 3, 21, 20), _YELLOW),
        ("M-5 4L0 0L5 4L0 9z", palette.ORANGE),
        _eyes(9, -3),
    ),
    HEN: (
        (_oval(-8, -18, 5, 7) + _oval(8, -18, 5, 7), _RED),
        (_oval(0, -21, 5, 8), _RED),
        (_oval(0, 6, 24, 22), palette.WHITE),
        (_oval(0, 14, 4, 7), _RED),
        ("M-7 4L0-1L7 4L0 11z", _YELLOW),
        _eyes(11, -3),
    ),
    ELEPHANT: (
        (_oval(-19, -4, 12, 17) + _oval(19, -4, 12, 17), "#c6d0da"),
        ("M-16-6a16 16 0 0 1 32 0q0 11-10 16v8q0 4 7 3v8q-19 2-19-11v-8q-10-5-10-16z", _GREY),
        _eyes(7, -6),
    ),
    GIRAFFE: (
        ("M-6-14v-10M6-14v-10" + _oval(-6, -26, 3) + _oval(6, -26, 3), _BROWN),
        (_oval(-19, -10, 8, 4) + _oval(19, -10, 8, 4), _YELLOW),
        (_oval(0, 3, 14, 21), _YELLOW),
        (_oval(0, -11, 3.5, 2.5), _BROWN),
        (_oval(0, 18, 15, 11), "#efb56b"),
        _eyes(7, -2),
        _eyes(5, 17),
    ),
    LION: (
        (_MANE, _BROWN),
        (_oval(0, 1, 18), "#f6c25b"),
        ("M-3 3h6L0 7z", _INK),
        ("M0 7q-2 7-8 4M0 7q2 7 8 4", "none"),
        _eyes(7, -4),
    ),
}


def _draw_piece(drawing: Drawing, centre: Point, size: float, piece: int, is_far: bool) -> None:
    (x, y), kind, owner = centre, at.kind_of(piece), at.owner_of(piece)
    placed = f"translate({x:g} {y:g}) scale({size / 100:g}) rotate({180 * is_far})"
    style = {"stroke": _INK, "stroke_width": 1.6, "transform": placed}
    tile = _TILES[owner]
    drawing.rect(-44, -44, 88, 88, tile, rx=10, **style)
    for outline, colour in _FIGURES[kind]:
        drawing.path(outline, colour, **style)
    for direction, (files, ranks) in enumerate(at.DIRECTIONS):
        if at.STEPS[0, at.BLACK + kind] >> direction & 1:
            drawing.circle(-37 * files, 37 * ranks, 3.2, palette.LAST_MOVE, transform=placed)


draw = Table(
    cell=96,
    slot=60,
    margin=40,
    rank_colours=("#cde6f5", "#fbf1d0", "#fbf1d0", "#cfe6b8"),
    draw_piece=_draw_piece,
).draw
