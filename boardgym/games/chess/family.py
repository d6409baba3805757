"""The text that the games of the chess family share."""

import re

from boardgym.authoring import Array, Ints, Position
from boardgym.games.chess import fen, notation
from boardgym.games.chess import layout as at
from boardgym.games.chess.variant import FILES, Variant
from boardgym.games.from_text import WrittenStartGame, after_moves


class ChessFamily(WrittenStartGame):
    """A game whose state is laid out as `layout` says, and whose text is FEN and SAN."""

    variant: Variant
    params: Ints
    start_text = "startpos"
    seat_names = ("White", "Black")

    def write_move(self, position: Position, action: int) -> str:
        return notation.write_san(position, action)

    def read_move(self, position: Position, text: str) -> int | None:
        return notation.read_move(position, text)

    def write_position(self, position: Position) -> str:
        return fen.write(self.variant, position.state)

    def read_position(self, text: str) -> Array:
        """Moves may follow, as in UCI's `startpos moves e2e4`."""
        start, *moves = [text] if '"' in text else re.split(r"\smoves\b", text, maxsplit=1)
        state = fen.read(self.variant, start, self.params, self.state_size)
        return after_moves(self.from_state(state), moves[0].split()) if moves else state

    def write_board(self, position: Position) -> str:
        size, spaced = self.variant.size, " ".join(notation.letters_of(position))
        rows = [f"{r + 1}  {spaced[16 * r : 16 * r + 2 * size - 1]}" for r in range(size)[::-1]]
        return "\n".join([*rows, f"   {' '.join(FILES[:size])}"])

    def write_rules(self) -> str:
        draws = (
            "So are, at once, the third occurrence of a position, fifty moves each without a "
            "capture or a pawn's move, and insufficient material. "
        )
        return (
            "White's pieces are capitals and move up the board: K king, Q queen, R rook, B bishop, "
            "N knight, P pawn. They move as in chess. Checkmate wins, and stalemate is a draw. "
            f"{draws if self.params[at.DRAW_RULES] else ''}A move is in standard algebraic "
            "notation, as Nc3, bxc3 or a pawn's square with =Q to promote, or its two squares, as "
            "b1c3."
        )

    def write_facts(self, position: Position, seat: int) -> str:
        state = position.state[: at.PAST].tolist()
        repeats = f" Earlier occurrences of this position: {state[at.REPEATS]}."
        return (
            f"Plies since a capture or a pawn's move: {state[at.CLOCK]}."
            f"{repeats if self.params[at.DRAW_RULES] else ''}"
            f"{' The player to move is in check.' if state[at.CHECKERS] else ''}"
        )

    def write_turns(self, position: Position) -> dict[str, tuple[int, ...]]:
        """Leaves out the marks for check and mate, which would give the best move away."""
        return {text: (action,) for action, text in notation.bare_sans(position).items()}
