"""What a file format provides."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, Generic, TypeVar

from boardgym.core.game import Game, Position
from boardgym.core.registry import load_game
from boardgym.records.record import Record, RecordError
from boardgym.records.text import Line

MAX_TAGS = 1000


@dataclass
class Draft:
    """One game as the file has it, before any move is checked."""

    line: int = 0
    """Where it begins. An error that names no other line is reported here."""
    tags: dict[str, str] = field(default_factory=dict)
    text: str = ""
    """The whole game, in a format that has one on each line."""
    error: RecordError | None = None

    def fail(self, reason: str, line: int) -> None:
        """Marks the game as broken. The first reason is the one that is reported."""
        self.error = self.error or RecordError(reason, line)

    def add_tag(self, name: str, value: str, line: int) -> None:
        if len(self.tags) < MAX_TAGS:
            self.tags[name] = value
        else:
            self.fail(f"a game may have {MAX_TAGS:,} tags at most", line)


_Draft = TypeVar("_Draft", bound=Draft)


@lru_cache(64)
def _start(game: str | Game, details: object, options: tuple[tuple[str, Any], ...]) -> Position:
    """Returns a game's start from a cache, since loading a game takes longer than reading one."""
    return load_game(game, **dict(options)).position()


class Reader(ABC, Generic[_Draft]):
    """An instance reads one file, so it may remember what came earlier in it."""

    suffixes: ClassVar[tuple[str, ...]]

    def __init__(self, game: Game | None = None) -> None:
        self.game = game
        """The game that the caller says the file holds."""

    @abstractmethod
    def parse(self, draft: _Draft) -> Record:
        """Returns the game of a draft that has no error yet, or raises a `ValueError`."""

    def result(self, draft: _Draft) -> Record | RecordError:
        """Returns the game, or the error that says why it is broken."""
        try:
            return draft.error or self.parse(draft)
        except ValueError as error:
            return error if isinstance(error, RecordError) else RecordError(str(error), draft.line)

    def given(self, name: str) -> Any:
        """Returns the caller's game if it has that name, or else `None`."""
        return self.game if self.game and self.game.name == name else None

    def start(self, name: str, **options: Any) -> Position:
        """Returns a game's usual start. The options given here override the caller's."""
        given = self.given(name)
        # Games that play alike are equal, whatever their specs say.
        details = (given.spec, given.debug) if given else None
        return _start(given or name, details, tuple(options.items()))


class Format(Reader[_Draft]):
    """A text format. An instance reads or writes one file."""

    games: ClassVar[tuple[str, ...]] = ()
    """The names of the games that it can hold; none for all."""
    signs: ClassVar[re.Pattern[str]]
    """What only this format has near the start of a file."""

    @classmethod
    def recognises(cls, head: str) -> bool:
        """Returns whether a file that starts like this is of this format."""
        return bool(cls.signs.search(head))

    @abstractmethod
    def split(self, lines: Iterator[Line]) -> Iterator[_Draft]:
        """Yields a draft for each game, however broken it is."""

    @abstractmethod
    def write(self, record: Record) -> str:
        """Returns the next piece of the file, which is whole after each piece."""
