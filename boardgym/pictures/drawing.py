"""What a game draws on. Lengths are in pixels, from the top left corner."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal, NamedTuple, TypeAlias

from boardgym.pictures.palette import INK, PAPER, SEAT_COLOURS, blend, ink_on

Position: TypeAlias = Any
"""A `boardgym.Position`. It draws itself with this package, which therefore cannot import it."""
Point = tuple[float, float]
Shape = Literal["circle", "square", "diamond", "hexagon", "pentagon", "shield", "cross", "ring"]
Mark = Literal["dot", "ring", "frame"]

_FONTS = "Helvetica,Arial,Liberation Sans,DejaVu Sans,sans-serif"
_SEAT_SHAPES: tuple[Shape, ...] = ("circle", "square", "hexagon", "diamond", "pentagon", "shield")
# Corners, the angle of the first from straight up, and a size that looks as large as the circle.
_POLYGONS = {
    "diamond": (4, 0, 1.24),
    "hexagon": (6, 30, 1.1),
    "pentagon": (5, 0, 1.15),
    "shield": (5, 36, 1.15),
}


class Ply(NamedTuple):
    """An action or a chance outcome, and the position in which it was played."""

    before: Position
    action: int


@dataclass(frozen=True)
class View:
    """What a picture may show besides the position."""

    seat: int = 0
    """The player who looks at the board."""
    recent: tuple[Ply, ...] = ()
    """The last few plies, oldest first; empty if they are not known."""

    @property
    def last(self) -> Ply | None:
        """The latest move by a player."""
        return next((ply for ply in reversed(self.recent) if ply.before.player >= 0), None)

    @property
    def last_turn(self) -> list[Ply]:
        """The latest moves that one player made in a row, oldest first."""
        turn: list[Ply] = []
        for ply in reversed(self.recent):
            if turn and ply.before.player != turn[0].before.player:
                break
            if ply.before.player >= 0:
                turn.insert(0, ply)
        return turn


@dataclass(frozen=True)
class Side:
    """How a player is named and shown."""

    name: str
    colour: str
    """As `#rrggbb`."""
    note: str = ""
    """A few words for the caption, such as the score."""
    shape: Shape = "circle"
    marks: str = ""
    """A regular expression for this player's pieces in `write_board`, which the terminal
    colours. By default a free-standing X for the first player and O for the second."""

    @staticmethod
    def standard(seat: int, note: str = "", marks: str = "") -> Side:
        """A colour and a shape that tell up to six players apart."""
        index = seat % len(SEAT_COLOURS)
        return Side(f"Player {seat}", SEAT_COLOURS[index], note, _SEAT_SHAPES[index], marks)


class Spot(NamedTuple):
    """A place that can be clicked."""

    x: float
    y: float
    size: float
    mark: Mark
    area: Sequence[Point]


def corners(x: float, y: float, width: float, height: float) -> list[Point]:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def regular_polygon(x: float, y: float, radius: float, count: int, turn: float = 0) -> list[Point]:
    """With no `turn`, in degrees, one corner points up."""
    angles = [math.radians(turn + 360 * corner / count) for corner in range(count)]
    return [(x + radius * math.sin(angle), y - radius * math.cos(angle)) for angle in angles]


def _value(value: object) -> str:
    if isinstance(value, str):
        return escape("".join(letter if letter.isprintable() else " " for letter in value))
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{_value(x)},{_value(y)}" for x, y in points)


class Drawing:
    """A board, drawn back to front. Its size must stay the same throughout a game.

    The shapes take SVG's presentation attributes as keywords: `stroke`, `stroke_width`,
    `opacity` and so on.
    """

    def __init__(self, width: float, height: float, sides: Sequence[Side] = ()) -> None:
        # Video encoders want even sizes.
        self.width, self.height = 2 * math.ceil(width / 2), 2 * math.ceil(height / 2)
        self.sides = list(sides)
        self.prompt = ""
        """What the mover is to do, if that is more than to move: `place 3 armies`."""
        self.ending = ""
        """Why the game has ended, such as `stalemate`. It is read only once the game is over."""
        self.news = ""
        """A sentence on what has just happened, if the board does not show it."""
        self.stake: float | None = None
        """What is being played for, if not `Game.max_return`. Reviews weigh errors against it."""
        self.move_number: int | None = None
        """The number of the move, in a game where one number covers a turn of each player."""
        self.spots: dict[str, Spot] = {}
        self.clicks: dict[int, tuple[str, ...]] = {}
        self._elements: list[str] = []

    def _add(self, tag: str, content: str = "", **attributes: object) -> None:
        listed = "".join(
            f' {name.replace("_", "-")}="{_value(value)}"' for name, value in attributes.items()
        )
        ending = f">{_value(content)}</{tag}>" if content else "/>"
        self._elements.append(f"<{tag}{listed}{ending}")

    def rect(
        self, x: float, y: float, width: float, height: float, fill: str, **style: object
    ) -> None:
        """`rx` rounds the corners."""
        self._add("rect", "", x=x, y=y, width=width, height=height, fill=fill, **style)

    def circle(self, x: float, y: float, radius: float, fill: str, **style: object) -> None:
        self._add("circle", "", cx=x, cy=y, r=radius, fill=fill, **style)

    def polygon(self, points: Iterable[Point], fill: str, **style: object) -> None:
        self._add("polygon", "", points=_listed(points), fill=fill, **style)

    def line(self, points: Iterable[Point], stroke: str, width: float = 1, **style: object) -> None:
        style = {"fill": "none", "stroke": stroke, "stroke_width": width} | style
        self._add("polyline", "", points=_listed(points), **style)

    def path(self, outline: str, fill: str, **style: object) -> None:
        """`outline` is SVG path data."""
        self._add("path", "", d=outline, fill=fill, **style)

    def text(
        self, x: float, y: float, text: object, size: float = 14, fill: str = INK,
        *, bold: bool = False, anchor: Literal["start", "middle", "end"] = "middle",
    ) -> None:  # fmt: skip
        """`y` is the middle of a digit's height."""
        weight = {"font_weight": "bold", "color": fill} if bold else {}
        self._add(
            "text", str(text), x=x, y=y + 0.35 * size, font_size=size, fill=fill,
            text_anchor=anchor, **weight,
        )  # fmt: skip

    def arrow(self, start: Point, end: Point, fill: str, width: float = 5, **style: object) -> None:
        length = math.dist(start, end)
        if not length:
            return
        dx, dy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
        neck, shaft, barb = max(length - 3.2 * width, 0), width / 2, 1.7 * width
        half = [(0, shaft), (neck, shaft), (neck, barb)]
        outline = [*half, (length, 0), *((along, -across) for along, across in reversed(half))]
        points = [(start[0] + a * dx - b * dy, start[1] + a * dy + b * dx) for a, b in outline]
        self.polygon(points, fill, **style)

    def piece(self, x: float, y: float, radius: float, side: Side, label: object = "") -> None:
        """A counter in the colour and shape of `side`, perhaps with a number on it."""
        edge = {"stroke": blend(side.colour, "#000000", 0.5), "stroke_width": max(1, radius / 16)}
        if side.shape == "cross":
            arm = 0.72 * radius
            for rise in (arm, -arm):
                self.line([(x - arm, y - rise), (x + arm, y + rise)], side.colour, radius / 3)
        elif side.shape == "ring":
            self.circle(x, y, 0.83 * radius, "none", stroke=side.colour, stroke_width=radius / 3)
        elif side.shape == "circle":
            self.circle(x, y, radius, side.colour, **edge)
        elif side.shape == "square":
            half = 0.9 * radius
            self.rect(x - half, y - half, 2 * half, 2 * half, side.colour, rx=radius / 5, **edge)
        else:
            count, turn, scale = _POLYGONS[side.shape]
            self.polygon(regular_polygon(x, y, scale * radius, count, turn), side.colour, **edge)
        if text := str(label):
            size = radius * min(1.1, 2.7 / len(text))
            self.text(x, y, text, size, ink_on(side.colour), bold=True)

    def spot(
        self, name: str, x: float, y: float, size: float,
        *, mark: Mark = "dot", area: Sequence[Point] = (), action: int | None = None,
    ) -> None:  # fmt: skip
        """Name a place that can be clicked: the square of `size` around a centre, or `area`.

        The page highlights it with `mark`: a ring or a frame where a dot would hide something.
        With an `action`, one click there plays it; `click` is for actions that take several.
        """
        area = area or corners(x - size / 2, y - size / 2, size, size)
        outline = [(float(left), float(top)) for left, top in area]
        self.spots[name] = Spot(float(x), float(y), float(size), mark, outline)
        if action is not None:
            self.click(action, name)

    def click(self, action: int, *spots: str) -> None:
        """Clicking `spots` in order plays `action`. Legal actions with no spots get buttons."""
        for name in spots:
            if name not in self.spots:
                raise ValueError(f"action {action} needs the spot {name!r}, which is not declared")
        self.clicks[int(action)] = spots

    def svg(self) -> str:
        size = f'width="{self.width}" height="{self.height}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} '
            f'viewBox="0 0 {self.width} {self.height}" font-family="{_FONTS}" '
            'stroke-linecap="round" stroke-linejoin="round">'
            f'<rect {size} fill="{PAPER}"/>{"".join(self._elements)}</svg>'
        )
