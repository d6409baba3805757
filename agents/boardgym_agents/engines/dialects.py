"""How each game is spoken of in UCI, and in USI, which is its form for shogi."""

import re

from boardgym import Game, Position
from boardgym.games.animal_shogi import AnimalShogi
from boardgym.games.breakthrough import Breakthrough
from boardgym.games.chess import Chess
from boardgym.games.chess.notation import legal_moves
from boardgym.games.gardner_chess import GardnerChess
from boardgym.games.shogi import Shogi


class Dialect:
    """UCI, as at chess. `variant` is Fairy-Stockfish's name of another game."""

    protocol, position_word, sides, no_move = "uci", "fen", "wb", "0000"
    plies_per_move = 2  # in the distance to a mate

    def __init__(self, variant: str | None = None) -> None:
        self.variant = variant

    def position_text(self, position: Position) -> str:
        return position.text

    def move_text(self, position: Position, action: int) -> str:
        return legal_moves(position)[action].uci

    def plies_that_matter(self, position: Position) -> int:
        """Returns how far back the position may have stood before."""
        return int(position.text.split()[4])


class _BreakthroughDialect(Dialect):
    def position_text(self, position: Position) -> str:
        board = position.text.split()[0].translate(str.maketrans("XO", "Pp"))
        board = re.sub(r"\.+", lambda gap: str(len(gap[0])), board)
        return f"{board} {self.sides[position.player]} - - 0 1"

    def move_text(self, position: Position, action: int) -> str:
        return re.sub("[-x]", "", position.move_text(action))

    def plies_that_matter(self, position: Position) -> int:
        return 0


class _ShogiDialect(Dialect):
    protocol, position_word, sides, no_move = "usi", "sfen", "bw", "resign"
    plies_per_move = 1

    def move_text(self, position: Position, action: int) -> str:
        return position.move_text(action)

    def plies_that_matter(self, position: Position) -> int:
        return int(position.text.split()[3])


class _AnimalShogiDialect(_ShogiDialect):
    """The engine names the pieces by their animals."""

    _LETTERS = str.maketrans("PBRKpbrk", "CEGLcegl")

    def position_text(self, position: Position) -> str:
        board, mover, *rest = position.text.split()
        return " ".join(
            [
                board.translate(self._LETTERS),
                mover,
                *(part.translate(self._LETTERS) for part in rest),
            ]
        )

    def move_text(self, position: Position, action: int) -> str:
        text = position.move_text(action)
        return text[0].translate(self._LETTERS) + text[1:]


def dialect_of(game: Game) -> Dialect:
    """Returns the game's dialect, or raises a `ValueError` if it has none."""
    if isinstance(game, Chess):
        return Dialect()
    if isinstance(game, Shogi):
        return _ShogiDialect()
    if isinstance(game, GardnerChess):
        return Dialect("gardner")
    if isinstance(game, AnimalShogi):
        return _AnimalShogiDialect("dobutsu")
    if isinstance(game, Breakthrough) and game.size == 8:
        return _BreakthroughDialect("breakthrough")
    raise ValueError(
        "uci plays chess, gardner_chess and breakthrough, and like usi shogi and animal_shogi, "
        f"not {game.spec}"
    )
