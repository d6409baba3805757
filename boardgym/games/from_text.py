"""What games share whose states come from text: a written start, or the moves so far."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property

from boardgym.authoring import Array, Game, Position

START = "-"


def after_moves(position: Position, moves: Iterable[str]) -> Array:
    """Returns the state that `moves`, given as text, lead to from `position`."""
    for move in moves:
        position = position.child(position.parse_move(move))
    return position.state.copy()


class WrittenStartGame(Game):
    """A game that starts from the position `start_text`, which it reads only once."""

    start_text: str

    @cached_property
    def _start(self) -> Array:
        return self.read_position(self.start_text)

    def initial_state(self) -> Array:
        return self._start.copy()


class HiddenGame(Game, ABC):
    """A game with hidden information, whose positions are written as all their plies so far."""

    plies_name: str
    """What those plies are called in an error message."""

    @abstractmethod
    def _seen_by(self, position: Position, seat: int | None) -> str:
        """Returns the board as `seat` may see it. `None` sees everything."""

    def write_board(self, position: Position) -> str:
        return self._seen_by(position, None)

    def write_view(self, position: Position, seat: int) -> str:
        return self._seen_by(position, seat)

    def read_position(self, text: str) -> Array:
        if not text:
            raise ValueError(f"expected the {self.plies_name} so far, or {START} for the start")
        return after_moves(self.position(), [] if text == START else text.split())
