"""The picture is that of chess."""

from boardgym.authoring import Position
from boardgym.authoring.pictures import Drawing, View
from boardgym.games.chess import drawing as chess
from boardgym.games.gardner_chess.rules import MAX_PLIES, plies


def draw(position: Position, view: View) -> Drawing:
    drawing = chess.draw(position, view)
    if not any(position.returns) and plies(position.state) >= position.game.params[MAX_PLIES]:
        drawing.ending = "the move limit"
    return drawing
