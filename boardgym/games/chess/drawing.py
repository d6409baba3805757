"""The picture of chess. The viewer's pieces start at the bottom."""

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, Grid, Side, View, palette
from boardgym.games.chess import fen, rules
from boardgym.games.chess import layout as at
from boardgym.games.chess.notation import legal_moves, variant_of
from boardgym.games.chess.pieces import DARK_PIECE, draw_piece
from boardgym.games.chess.variant import FILES, RANKS, SQUARE_NAMES

_CELL = 56
_SQUARES, _EDGE, _CHECK = ("#eee5d0", "#8aa4b8"), "#4d6274", "#d2351b"
# In the board's text, the b before `c d` names a file.
_SIDES = (
    Side("White", palette.WHITE, marks=r"[PNBRQK]"),
    Side("Black", DARK_PIECE, marks=r"[pnbrqk](?! c d)"),
)


def _ending(position: Position) -> str:
    state = position.state
    if state[at.RESULT] == at.CHECKMATE:
        return "checkmate"
    if state[at.REPEATS] == 2:
        return "threefold repetition"
    if state[at.CLOCK] >= at.FIFTY_MOVES:
        return "the fifty-move rule"
    if rules.cannot_mate(state):
        return "insufficient material"
    return "stalemate"


def draw(position: Position, view: View) -> Drawing:
    variant = variant_of(position)
    grid, way = Grid(variant.size, variant.size, _CELL), -1 if view.seat else 1
    files, ranks = FILES[: variant.size][::way], RANKS[: variant.size][::-way]
    cells = {f + r: (ranks.index(r), files.index(f)) for f in files for r in ranks}
    drawing = grid.drawing(_SIDES)
    grid.label(drawing, files, ranks)
    drawing.rect(*grid.box(grown=3), _EDGE, rx=4)
    last = legal_moves(view.last.before).get(view.last.action) if view.last else None
    for name, (row, column) in cells.items():
        colour = _SQUARES[(FILES.index(name[0]) + int(name[1])) % 2]
        if last and name in (last.source, last.target):
            colour = palette.blend(colour, palette.YELLOW, 0.6)
        drawing.rect(*grid.square(row, column), colour, shape_rendering="crispEdges")
    letters = dict(zip(SQUARE_NAMES, fen.squares(variant, position.state), strict=True))
    for name, letter in letters.items():
        if position.state[at.CHECKERS] and letter == "Kk"[position.state[at.TURN]]:
            drawing.circle(*grid.centre(*cells[name]), 0.48 * grid.cell, _CHECK, opacity=0.85)
        if letter != ".":
            draw_piece(drawing, letter, *grid.square(*cells[name])[:3])
    for action, move in legal_moves(position).items():
        for name in (move.source, move.target):
            centre, is_empty = grid.centre(*cells[name]), letters[name] == "."
            drawing.spot(name, *centre, grid.cell, mark="dot" if is_empty else "frame")
        drawing.click(action, move.source, move.target)
    drawing.move_number = int(position.state[at.MOVE_NUMBER])
    drawing.ending = _ending(position) if position.is_over else ""
    return drawing
