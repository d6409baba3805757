"""Reading game files, whatever their format, encoding and packing."""

import dataclasses
import itertools
import re
import warnings
from collections.abc import Callable, Generator, Iterator
from pathlib import PurePosixPath
from typing import Any

from boardgym.core.encoding import codec_name
from boardgym.core.game import Game
from boardgym.core.registry import load_game
from boardgym.core.specs import quoted
from boardgym.records.archives import Member, Source, UnpackError, open_members
from boardgym.records.files import FORMATS, by_suffix, suffixes
from boardgym.records.format import Format
from boardgym.records.othello_lines import OthelloLines
from boardgym.records.pdn import Pdn
from boardgym.records.pgn import Pgn
from boardgym.records.record import BrokenGameWarning, Record, RecordError
from boardgym.records.text import Line, line_batches, source_name
from boardgym.records.wthor import Wthor

OnError = Callable[[RecordError], None]

# A small packed file may hold any amount of nothing, so these bound the work for one game.
MAX_GAME_CHARACTERS = 16_000_000
MAX_GAME_LINES = 1_000_000
_HEAD_CHARACTERS = 32_000
_HEAD_LINE_CHARACTERS = 1000
_NOT_GAMES = re.compile(r"(?i)^(readme|licen[cs]e|copying|lisez)|\.(jou|trn)$")


class _UnknownFormatError(ValueError):
    pass


class _Lines:
    """A file's lines, of which only so many may pass before the next game ends."""

    def __init__(self, file: Member, encoding: str | None) -> None:
        self._batches = line_batches(file, encoding)
        self._lines = self._characters = 0

    def game_ended(self) -> None:
        self._lines = self._characters = 0

    def _checked(self, batch: list[Line]) -> list[Line]:
        self._lines += len(batch)
        self._characters += sum([len(text) for _, text in batch])
        if self._lines > MAX_GAME_LINES or self._characters > MAX_GAME_CHARACTERS:
            raise ValueError(
                f"at line {batch[-1].number}, no game has ended for more than "
                f"{MAX_GAME_LINES:,} lines or {MAX_GAME_CHARACTERS:,} characters"
            )
        return batch

    def __iter__(self) -> Iterator[Line]:
        return itertools.chain.from_iterable(map(self._checked, self._batches))


def _then_raise(lines: list[Line], error: Exception) -> Iterator[Line]:
    yield from lines
    raise error


def _head(lines: Iterator[Line]) -> tuple[list[Line], Iterator[Line]]:
    """Skips leading blank lines. Returns the first lines, and an iterator of all of them."""
    head: list[Line] = []
    size = 0
    try:
        for line in itertools.dropwhile(lambda line: not line.text.strip(), lines):
            head.append(line)
            size += len(line.text) + 1
            if size > _HEAD_CHARACTERS:
                break
    except UnpackError as error:
        if not head:
            raise
        return head, _then_raise(head, error)  # the games before the damage are still good
    return head, itertools.chain(head, lines)


def _shown(file: Member) -> str:
    return quoted(file.name) if file.name else "this"


def _detect(head: list[Line], file: Member, game: Game | None) -> type[Format[Any]]:
    """Returns the format that the content shows. The suffix decides where several fit, or none."""
    text = "\n".join(
        line.text[:_HEAD_LINE_CHARACTERS].strip() for line in head if line.text.strip()
    )
    found = [kind for kind in FORMATS if kind.recognises(text)]
    named = by_suffix(file.name)
    if named is OthelloLines or "\0" in text:  # any text may be called .txt
        named = None
    # Draughts files look like PGN, and their lettered squares like those of Othello.
    is_draughts = named is Pdn or Pdn in found or (game and game.name in Pdn.games)
    if is_draughts:
        found = [Pdn if kind in (Pgn, OthelloLines) else kind for kind in found]
    kind = named if named in found or not found else found[0]
    if kind is None:
        known = ", ".join([*suffixes(), *Wthor.suffixes])
        raise _UnknownFormatError(f"{_shown(file)} is not a game file in a known format ({known})")
    return kind


def _text_results(
    file: Member, game: Game | None, encoding: str | None
) -> Iterator[Record | RecordError]:
    """Yields the games of a text file. One that has content but no game is an error."""
    lines = _Lines(file, encoding)
    head, rest = _head(iter(lines))
    if not head:
        return
    reader, is_empty = _detect(head, file, game)(game), True
    for draft in reader.split(rest):
        is_empty = False
        lines.game_ended()
        yield reader.result(draft)
    if is_empty:
        raise ValueError(f"{_shown(file)} is not empty, but no game was found in it")


def report(error: RecordError, on_error: OnError | None, name: str) -> None:
    if on_error:
        on_error(error)
    else:
        warnings.warn(f"{name}: {error}" if name else str(error), BrokenGameWarning, 3)


def _results(
    file: Member, game: Game | None, encoding: str | None
) -> Iterator[Record | RecordError]:
    """Yields each game of one file. In an archive, an unreadable file counts as one broken game."""
    try:
        if Wthor.recognises(file):
            yield from Wthor(game, file).results()
        else:
            yield from _text_results(file, game, encoding)
    except ValueError as error:
        if not file.is_in_archive or isinstance(error, UnpackError):
            raise
        if not isinstance(error, _UnknownFormatError):
            yield RecordError(str(error), 0)
        elif not _NOT_GAMES.search(PurePosixPath(file.name).name):
            warnings.warn(f"passed over: {error}", BrokenGameWarning, 3)


def read(
    source: Source,
    *,
    game: str | Game | None = None,
    on_error: OnError | None = None,
    name: str = "",
    encoding: str | None = None,
    max_bytes: int | None = None,
) -> Generator[Record, None, None]:
    """Read the games of a file one by one, as a stream.

    The content decides the format, or failing that the suffix. The file may be compressed with
    gzip, bzip2, xz or zstd, or be a zip or tar archive of game files.

    Args:
        source: A path, bytes or an open file.
        game: The game and its options, where the file leaves them open.
        on_error: Gets the `RecordError` of each broken game, after which reading goes on. By
            default each is a `BrokenGameWarning`.
        name: The file's name, for its suffix and for messages, if `source` is no path.
        encoding: The text's encoding, such as `"cp1251"`. By default it is detected, with an
            `EncodingGuessWarning` where that is doubtful.
        max_bytes: The most that a compressed file may unpack to.

    Yields:
        A `Record` for each game. Only a blank file gives neither a game nor an error.

    Raises:
        ValueError: The file is in no known format, holds no game, is past a limit, or is damaged
            in its packing. The games before the damage have been yielded by then.
        OSError: The file cannot be opened.

    Examples:
        >>> from boardgym import records
        >>> [record.moves() for record in records.read(b"1. e4 e5 2. Nf3 *")]
        [['e4', 'e5', 'Nf3']]
    """
    name = name or source_name(source)
    expected = None if game is None else load_game(game)
    encoding = codec_name(encoding) if encoding else None
    number, is_plain = 0, False
    for file in open_members(source, name, max_bytes):
        is_plain = not file.is_in_archive
        for result in _results(file, expected, encoding):
            number += 1
            if isinstance(result, Record):
                yield dataclasses.replace(result, number=number)
            else:
                member = file.name if file.is_in_archive else ""
                broken = RecordError(result.reason, result.line, result.move, number, member)
                report(broken, on_error, name)
    if not (is_plain or number):
        raise ValueError(f"{quoted(name) if name else 'the archive'} holds no game file")
