"""The picture of any game of the shogi family: the board between the two hands."""

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_lowercase
from typing import cast

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Point, Side, View, corners, palette
from boardgym.games.shogi import layout as at
from boardgym.games.shogi import notation
from boardgym.games.shogi.family import ShogiFamily
from boardgym.games.shogi.notation import Setup, Square, Variant

_GAP, _LABELS = 10, 20
_LINES, _CHECK = "#5b4526", "#d2351b"
# In the board's text, a rank's letter ends its line.
_SIDES = (
    Side("Black", palette.BLACK_PIECE, shape="pentagon", marks=r"\+?[PLNSGBRK]"),
    Side("White", palette.WHITE_PIECE, shape="pentagon",
         marks=r"\+?(?<![a-z])[plnsgbrk](?![a-z])(?!(?<=   .)$)"),
)  # fmt: skip


@dataclass(frozen=True)
class Table:
    """How one game looks."""

    cell: float
    slot: float
    """The size of a piece in a hand."""
    margin: float
    rank_colours: tuple[str, ...]
    draw_piece: Callable[[Drawing, Point, float, int, bool], None]
    """Takes a centre, a size, a piece, and whether it points down."""
    stars: tuple[Point, ...] = ()
    """Dots on the lines, counted in cells from the corner."""

    @property
    def top(self) -> float:
        return self.slot + 2 * _GAP + _LABELS

    def centre(self, variant: Variant, seat: int, square: Square) -> Point:
        file, rank = square
        column, row = (file, variant.ranks - 1 - rank) if seat else (variant.files - 1 - file, rank)
        return self.margin + (column + 0.5) * self.cell, self.top + (row + 0.5) * self.cell

    def draw(self, position: Position, view: View) -> Drawing:
        game = cast(ShogiFamily, position.game)
        variant, cell = game.variant, self.cell
        setup = notation.setup_of(position.state, variant)
        height = self.top + variant.ranks * cell + self.slot + 2 * _GAP + 6
        drawing = Drawing(variant.files * cell + 2 * self.margin, height, _SIDES)
        centres = {square: self.centre(variant, view.seat, square) for square in variant.squares}
        last = game.move_of(*view.last)[:2] if view.last else ()
        self._draw_board(drawing, variant, centres, last)
        for square, piece in setup.pieces.items():
            if position.state[at.CHECKER] and piece == at.flag_of(setup.turn) + at.KING:
                x, y = centres[square]
                drawing.polygon(
                    corners(x - cell / 2, y - cell / 2, cell, cell), _CHECK, opacity=0.7
                )
            self.draw_piece(drawing, centres[square], cell, piece, at.owner_of(piece) != view.seat)
        hands = [self._draw_hand(drawing, variant, setup, player, view.seat) for player in range(2)]
        for action in position.legal_actions():
            move, names = game.move_of(position, action), []
            if move.dropped is not None:
                names.append(f"{notation.LETTERS[move.dropped]}*")
                drawing.spot(names[0], *hands[setup.turn][move.dropped], self.slot, mark="frame")
            for square in filter(None, (move.source, move.target)):
                names.append(notation.square_name(square))
                is_empty = square not in setup.pieces
                drawing.spot(names[-1], *centres[square], cell, mark="dot" if is_empty else "frame")
            drawing.click(action, *names)
        if position.state[at.RESULT] == at.DRAW:
            is_late = position.state[at.PLY] >= game.params[at.MAX_PLIES]
            drawing.ending = "the move limit" if is_late else "repetition"
        return drawing

    def _draw_board(
        self, drawing: Drawing, variant: Variant, centres: dict[Square, Point],
        last: tuple[Square | None, ...],
    ) -> None:  # fmt: skip
        cell, left, top = self.cell, self.margin, self.top
        width, height = variant.files * cell, variant.ranks * cell
        for (file, rank), (x, y) in centres.items():
            colour = self.rank_colours[rank]
            if (file, rank) in last:
                colour = palette.blend(colour, palette.LAST_MOVE, 0.4)
            drawing.rect(x - cell / 2, y - cell / 2, cell, cell, colour, stroke=_LINES)
            if rank == 0:
                drawing.text(x, top - _LABELS / 2 - 1, file + 1, 13, palette.FAINT_INK)
            if file == 0:
                drawing.text(left + width + 13, y, ascii_lowercase[rank], 13, palette.FAINT_INK)
        drawing.rect(left, top, width, height, "none", stroke=_LINES, stroke_width=2.5)
        for across, down in self.stars:
            drawing.circle(left + across * cell, top + down * cell, 3.2, _LINES)

    def _draw_hand(
        self, drawing: Drawing, variant: Variant, setup: Setup, player: int, seat: int
    ) -> dict[int, Point]:
        """Each kind has its own place. Return their centres."""
        width, is_far = variant.files * self.cell, player != seat
        top = _GAP if is_far else self.top + variant.ranks * self.cell + _GAP
        tray = palette.blend(palette.WOOD, palette.PAPER, 0.55)
        drawing.rect(self.margin, top, width, self.slot, tray, rx=7)
        kinds, centres = variant.hand_kinds[:: -1 if is_far else 1], {}
        for index, kind in enumerate(kinds):
            x, y = self.margin + (index + 0.5) * width / len(kinds), top + self.slot / 2
            centres[kind], count = (x, y), setup.hands[player, kind]
            if count:
                self.draw_piece(drawing, (x, y), self.slot, at.flag_of(player) + kind, is_far)
            if count > 1:
                badge = x + 0.42 * self.slot, y + 0.26 * self.slot
                drawing.circle(*badge, 9.5, palette.INK)
                drawing.text(*badge, count, 12, palette.WHITE, bold=True)
        return centres
