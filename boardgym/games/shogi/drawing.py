"""The picture of shogi. The characters are drawn as strokes, so that they need no font."""

from boardgym.authoring.pictures import Drawing, Point, palette
from boardgym.games.shogi import layout as at
from boardgym.games.shogi.notation import piece_name
from boardgym.games.shogi.table import Table

_FACES, _EDGE, _RED = ("#fdf0cd", "#f3dcaa"), "#6b4f25", "#b8231a"
_OUTLINE = "M0-45L29-34L39 44H-39L-29-34z"  # in a square of 100 around the centre

# In a square of 100 from its corner.
_KING = "M14 12H86M20 49H80M6 90H94M50 12V90"
_ROOF = "M50 2Q34 28 4 44M50 2Q68 28 96 42"
_CHARACTERS = {
    at.PAWN: "M50 2V40M50 20H80M26 14V40M6 40H94M50 44V72L42 70M30 52L14 72M70 50L88 66"
    "M76 68Q58 92 20 98",
    at.LANCE: "M74 3Q50 11 22 12M8 27H92M50 10V50M47 29Q30 48 5 56M53 29Q70 48 95 54"
    "M27 60V98M27 60H73V98M27 77H73M27 95H73",
    at.KNIGHT: "M3 28H39M22 3V98M21 31Q14 54 2 68M25 42L38 56M48 20H90M69 3V42M43 42H97"
    "M48 70H90M69 53V94M41 94H98",
    at.SILVER: "M23 3Q15 22 2 33M23 5L41 22M11 35H35M5 52H40M22 35V88M8 64L12 77M37 62L33 75"
    "M4 93L42 84M54 8H88V48H54M54 28H88M54 8V94L70 86M68 50Q76 80 98 94M94 58L78 70",
    at.GOLD: f"{_ROOF}M30 40H70M16 60H84M50 40V94M26 70L33 84M74 70L66 84M7 94H93",
    at.BISHOP: "M38 2Q28 20 10 30M36 13H68L56 31M24 32V66Q23 86 10 98M24 32H82V96L70 93"
    "M24 52H82M24 72H82M53 32V72",
    at.ROOK: "M10 9H64Q66 36 94 42M88 8L72 20M76 24L92 28M4 56H66Q66 88 94 97V86M90 54L73 67"
    "M77 70L92 75M46 24V98M42 24L12 36M26 33V62Q25 84 8 96",
    at.KING: _KING,
    at.PROMOTED + at.PAWN: "M34 8L45 46M80 30Q20 52 20 74Q20 96 82 88",
    at.PROMOTED + at.LANCE: "M8 22H92M50 2V54M47 24Q30 46 5 56M53 24Q70 46 95 54"
    "M26 66V98M26 66H74V98M26 94H74",
    at.PROMOTED + at.KNIGHT: "M20 20H80M50 2V43M8 43H92M20 71H80M50 54V95M6 95H94",
    at.PROMOTED + at.SILVER: f"{_ROOF}M26 44H74M22 68H78M50 44V94M8 94H92",
    at.HORSE: "M24 6V62H90Q90 90 82 97L72 94M24 6H84M24 25H78M24 43H78M53 6V62"
    "M14 76L6 94M30 76L32 92M47 75L51 89M63 73L69 84",
    at.DRAGON: "M50 1V12M16 13H84M32 19L37 32M68 19L63 32M5 34H95M21 47V80M21 47H77V78H21"
    "M21 62H77M48 47V88Q48 97 60 97H92V86",
}
_JEWEL = f"{_KING}M68 62L80 76"  # Black's king


def _draw_piece(drawing: Drawing, centre: Point, size: float, piece: int, is_far: bool) -> None:
    """Under the tip is the letter of its text, for those who do not read the characters."""
    (x, y), kind, owner = centre, at.kind_of(piece), at.owner_of(piece)
    placed = f"translate({x:g} {y:g}) scale({size / 100:g}) rotate({180 * is_far})"
    drawing.path(_OUTLINE, "#000000", fill_opacity=0.22, transform=f"translate(1 1.5) {placed}")
    drawing.path(_OUTLINE, _FACES[owner], stroke=_EDGE, stroke_width=2, transform=placed)
    ink = _RED if kind >= at.PROMOTED else palette.INK
    strokes = _JEWEL if piece == at.BLACK + at.KING else _CHARACTERS[kind]
    shrunk = f"{placed} translate(-26 -14) scale(0.52)"
    drawing.path(strokes, "none", stroke=ink, stroke_width=7.5, transform=shrunk)
    letter = piece_name(piece).upper()
    drawing.text(x, y + size * (0.28 if is_far else -0.28), letter, 0.19 * size, _EDGE, bold=True)


draw = Table(
    cell=54,
    slot=54,
    margin=28,
    rank_colours=(palette.WOOD,) * 9,
    draw_piece=_draw_piece,
    stars=((3, 3), (3, 6), (6, 3), (6, 6)),
).draw
