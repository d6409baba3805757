"""Reading and writing game files, whatever their format."""

import dataclasses
import itertools
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, Self

from boardgym.core.game import Game
from boardgym.core.registry import load_game
from boardgym.core.specs import quoted
from boardgym.records.format import Format
from boardgym.records.jsonl import JsonLines
from boardgym.records.mat import Mat
from boardgym.records.othello_lines import OthelloLines
from boardgym.records.pgn import Pgn
from boardgym.records.record import BrokenGameWarning, Record, RecordError
from boardgym.records.sgf import Sgf
from boardgym.records.text import Line, Source, read_lines

# In the order in which they are offered a file's start: the most distinctive first.
FORMATS: tuple[type[Format[Any]], ...] = (JsonLines, Sgf, Mat, Pgn, OthelloLines)
_HEAD_CHARACTERS = 32_000
_HEAD_LINE_CHARACTERS = 1000


def _by_suffix(name: str) -> type[Format[Any]] | None:
    suffix = Path(name).suffix.lower()
    return next((kind for kind in FORMATS if suffix in kind.suffixes), None)


def suffixes(game: Game | None = None) -> list[str]:
    """One for each format that can hold `game`, our own first."""
    kinds = (kind for kind in FORMATS if not (game and kind.games) or game.name in kind.games)
    return [kind.suffixes[0] for kind in kinds]


def _head(lines: Iterator[Line]) -> list[Line]:
    """The first lines, from the first that holds anything."""
    head: list[Line] = []
    size = 0
    for line in itertools.dropwhile(lambda line: not line.text.strip(), lines):
        head.append(line)
        size += len(line.text) + 1
        if size > _HEAD_CHARACTERS:
            break
    return head


def _detect(head: list[Line], name: str) -> type[Format[Any]]:
    text = "\n".join(
        line.text[:_HEAD_LINE_CHARACTERS].strip() for line in head if line.text.strip()
    )
    shown = quoted(name) if name else "this"
    if "\0" in text:
        raise ValueError(f"{shown} is not a text file; if it is compressed, unpack it first")
    named = _by_suffix(name)
    if named and named.recognises(text):
        return named
    kind = next((kind for kind in FORMATS if kind.recognises(text)), None)
    # Any text may be called .txt, so that suffix alone proves nothing.
    kind = kind or (None if named is OthelloLines else named)
    if kind is None:
        raise ValueError(f"{shown} is not a game file in a known format ({', '.join(suffixes())})")
    return kind


def read(
    source: Source,
    *,
    game: str | Game | None = None,
    on_error: Callable[[RecordError], None] | None = None,
    name: str = "",
) -> Generator[Record, None, None]:
    """The games of a file, one by one. `source` is a path, bytes or an open file.

    The content decides the format, or failing that the suffix of the path or of `name`.
    A broken game goes to `on_error`, by default as a `BrokenGameWarning`, and reading goes on.
    `game` says which game the file holds, where it leaves that open.
    """
    name = name or (os.fspath(source) if isinstance(source, str | os.PathLike) else "")
    expected = None if game is None else load_game(game)
    lines = read_lines(source)
    head = _head(lines)
    if not head:
        return
    reader = _detect(head, name)(expected)
    for number, draft in enumerate(reader.split(itertools.chain(head, lines)), 1):
        try:
            record = reader.parse(draft)
        except RecordError as error:
            broken = RecordError(error.reason, error.line, error.move, number)
        else:
            yield dataclasses.replace(record, number=number)
            continue
        if on_error:
            on_error(broken)
        else:
            warnings.warn(f"{name}: {broken}" if name else str(broken), BrokenGameWarning, 2)


def _format_for(path: Path, game: Game | None) -> type[Format[Any]]:
    kind = _by_suffix(path.name)
    if kind is None or (game and kind.games and game.name not in kind.games):
        what = f"{game.name} games" if game else "games"
        choices = " or ".join(suffixes(game))
        raise ValueError(f"cannot save {what} as {quoted(path.name)}; use the suffix {choices}")
    return kind


def to_text(record: Record, suffix: str) -> str:
    """What a file with that suffix would hold."""
    return _format_for(Path(f"game{suffix}"), record.game)().write(record)


class Writer:
    """Adds games to a file as they come, in the format that its suffix names.

    The file is whole after each game, and is not touched before the first.
    With `game`, a format that cannot hold it is refused at once.
    """

    def __init__(
        self, path: str | os.PathLike[str], game: Game | None = None, *, overwrite: bool = False
    ) -> None:
        self._path = Path(path)
        self._format = _format_for(self._path, game)()
        self._file: IO[str] | None = None
        if self._path.is_dir():
            raise IsADirectoryError(f"{quoted(str(path))} is a folder")
        if not self._path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {quoted(str(self._path.parent))}")
        if not overwrite and self._path.is_file() and self._path.stat().st_size:
            raise FileExistsError(f"{quoted(str(path))} exists; choose another name, or overwrite")

    def add(self, record: Record) -> None:
        _format_for(self._path, record.game)
        text = self._format.write(record)
        self._file = self._file or self._path.open("w", encoding="utf-8", newline="\n")
        self._file.write(text)
        self._file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def write(path: str | os.PathLike[str], records: Iterable[Record]) -> None:
    """Save `records` in the format that the suffix names. A failure leaves an old file whole."""
    path = Path(path)
    _format_for(path, None)
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        with Writer(draft, overwrite=True) as writer:
            draft.touch()
            for record in records:
                _format_for(path, record.game)
                writer.add(record)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
