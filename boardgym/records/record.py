"""One recorded game, whatever the format that it came from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from boardgym.core.game import Game, Position
from boardgym.core.specs import quoted

MAX_PLIES = 200_000
NULL_MOVE = "--"

Ply = int | Position
"""An action or a chance outcome. A null move, which no rule allows, is the position after it."""


@dataclass(frozen=True)
class Record:
    """A game from `start` on, with its dice. It may stop before the game's end.

    Attributes:
        start: The first position.
        plies: Each action and chance outcome. A null move, which no rule allows, is the
            position after it.
        players: A name for each seat, or none.
        returns: Each seat's result, also after a resignation or a forfeit; `None` if unknown.
        tags: The file's other fields, as text.
        number: Its place in the file that it was read from, from 1, broken games included.

    Examples:
        >>> from boardgym import records
        >>> start = boardgym.load_game("tictactoe").position()
        >>> records.Record(start, (4, 0), players=("Ann", "Bo")).moves()
        ['b2', 'a1']
    """

    start: Position
    plies: tuple[Ply, ...]
    players: tuple[str, ...] = ()
    returns: tuple[float, ...] | None = None
    tags: Mapping[str, str] = field(default_factory=dict)
    number: int = field(default=0, compare=False)

    @property
    def game(self) -> Game:
        """The game, with its options."""
        return self.start.game

    def positions(self) -> Iterator[Position]:
        """Replay the game.

        Yields:
            The start, then the position after each ply. Dice are plies too.

        Raises:
            IllegalMoveError: A ply is not legal, which only a record made by hand can have.
        """
        position = self.start
        yield position
        for ply in self.plies:
            position = ply if isinstance(ply, Position) else position.child(ply)
            yield position

    def moves(self) -> list[str]:
        """Returns the text of each ply, as `Position.move_text` writes it. A null move is `--`."""
        return [
            NULL_MOVE if isinstance(ply, Position) else position.move_text(ply)
            for ply, position in zip(self.plies, self.positions(), strict=False)
        ]

    def final_position(self) -> Position:
        """Returns the position after the last ply."""
        position = self.start
        for position in self.positions():  # noqa: B007
            pass
        return position

    def result(self) -> tuple[float, ...] | None:
        """Internal: `returns`, or else what the rules say of the last position."""
        if self.returns is not None:
            return self.returns
        final = self.final_position()
        return final.returns if final.is_over else None


class RecordError(ValueError):
    """One game of a file cannot be read.

    Attributes:
        reason: What is wrong.
        line: The line where it is wrong, from 1; 0 if no line can be named.
        move: The text of the move at fault, or `None`.
        number: The game's place in the file, from 1.
        member: The file inside an archive that holds the game, or else empty.
    """

    def __init__(
        self, reason: str, line: int, move: str | None = None, number: int = 0, member: str = ""
    ) -> None:
        super().__init__(reason, line, move, number, member)
        self.reason, self.line, self.move = reason, line, move
        self.number, self.member = number, member

    def __str__(self) -> str:
        member = f" in {quoted(self.member)}" if self.member else ""
        line = f", line {self.line}" if self.line else ""
        move = "" if self.move is None else f", move {quoted(self.move)}"
        return f"game {self.number}{member}{line}{move}: {self.reason}"


class BrokenGameWarning(UserWarning):
    """A game has been passed over, and the caller gave no `on_error`."""


def zero_sum_returns(lead: float) -> tuple[float, float]:
    """Returns a win, a draw or a loss for the first of two players, by the sign of their lead."""
    sign = (lead > 0) - (lead < 0)
    return float(sign), float(-sign)


class Replay:
    """Builds a game ply by ply, for the readers."""

    def __init__(self, start: Position) -> None:
        self.start = self.position = start
        self.plies: list[Ply] = []

    def add(self, ply: Ply) -> None:
        if len(self.plies) == MAX_PLIES:
            raise ValueError(f"a game may have {MAX_PLIES:,} plies at most")
        self.position = ply if isinstance(ply, Position) else self.position.child(ply)
        self.plies.append(ply)

    def copy(self) -> "Replay":
        other = Replay(self.start)
        other.position, other.plies = self.position, self.plies.copy()
        return other

    def play(self, move: str) -> None:
        self.add(self.position.parse_move(move))

    def record(
        self,
        players: tuple[str, ...] = (),
        returns: tuple[float, ...] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> Record:
        """Returns the record. Without `returns`, a finished game gets those of the rules."""
        if returns is None and self.position.is_over:
            returns = self.position.returns
        return Record(self.start, tuple(self.plies), players, returns, dict(tags or {}))


class MoveError(RecordError):
    """An illegal move. It keeps the game so far, so that a reader can choose among readings."""

    def __init__(self, replay: Replay, cause: object, line: int, move: str) -> None:
        super().__init__(f"at ply {len(replay.plies) + 1}, {cause}", line, move)
        self.replay = replay
