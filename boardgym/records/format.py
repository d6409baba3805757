"""What a file format provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Generic, TypeVar

from boardgym.core.game import Game
from boardgym.core.registry import load_game
from boardgym.records.record import Record
from boardgym.records.text import Line

Draft = TypeVar("Draft")


class Format(ABC, Generic[Draft]):
    """An instance reads or writes one file, so it may remember what came earlier in it."""

    suffixes: ClassVar[tuple[str, ...]]
    games: ClassVar[tuple[str, ...]] = ()
    """The names of the games that it can hold; none for all."""

    def __init__(self, game: Game | None = None) -> None:
        self.game = game
        """The game that the caller says the file holds."""
        self._loaded: dict[str, Game] = {}

    @staticmethod
    @abstractmethod
    def recognises(head: str) -> bool:
        """Whether a file that starts like this is of this format."""

    @abstractmethod
    def split(self, lines: Iterator[Line]) -> Iterator[Draft]:
        """The text of each game, however broken it is."""

    @abstractmethod
    def parse(self, draft: Draft) -> Record:
        """The game, or a `RecordError`."""

    @abstractmethod
    def write(self, record: Record) -> str:
        """The next piece of the file, which is whole after each piece."""

    def load(self, spec: str) -> Game:
        """The caller's game if it has that name. `spec` must not come from the file."""
        if self.game and self.game.name == spec.partition(":")[0]:
            return self.game
        if spec not in self._loaded:
            self._loaded[spec] = load_game(spec)
        return self._loaded[spec]
