"""The formats of game files, and writing in them."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from boardgym.core.files import append_whole, check_output, write_whole
from boardgym.core.game import Game
from boardgym.core.specs import quoted
from boardgym.records.csa import Csa
from boardgym.records.format import Format
from boardgym.records.jsonl import JsonLines
from boardgym.records.kif import Kif
from boardgym.records.mat import Mat
from boardgym.records.othello_lines import OthelloLines
from boardgym.records.pdn import Pdn
from boardgym.records.pgn import Pgn
from boardgym.records.record import Record
from boardgym.records.sgf import Ggf, Sgf

# In the order in which they are offered a file's start: the most distinctive first.
FORMATS: tuple[type[Format[Any]], ...] = (
    JsonLines, Sgf, Mat, Csa, Kif, Pdn, Pgn, OthelloLines, Ggf,
)  # fmt: skip


def by_suffix(name: str) -> type[Format[Any]] | None:
    suffix = Path(name).suffix.lower()
    return next((kind for kind in FORMATS if suffix in kind.suffixes), None)


def suffixes(game: Game | None = None) -> list[str]:
    """Returns the suffix of each format that can hold `game`, our own first."""
    kinds = (kind for kind in FORMATS if not (game and kind.games) or game.name in kind.games)
    return [kind.suffixes[0] for kind in kinds]


def _format_for(path: Path, game: Game | None) -> type[Format[Any]]:
    kind = by_suffix(path.name)
    if kind is None or (game and kind.games and game.name not in kind.games):
        what = f"{game.name} games" if game else "games"
        choices = " or ".join(suffixes(game))
        raise ValueError(f"cannot save {what} as {quoted(path.name)}; use the suffix {choices}")
    return kind


def to_text(record: Record, suffix: str) -> str:
    """Returns the text of a file with that suffix which holds `record`."""
    return _format_for(Path(f"game{suffix}"), record.game)().write(record)


class Writer:
    """Adds games to a file as they come, in the format that its suffix names.

    The file is whole after each game, and is not touched before the first.

    Args:
        path: The file.
        game: If given, a format that cannot hold this game is refused at once.
        overwrite: Whether a file with content may be replaced.

    Raises:
        ValueError: The suffix names no format, or one that cannot hold `game`.
        OSError: The file exists, or its folder does not.

    Examples:
        >>> from boardgym import records
        >>> with records.Writer("opening.pgn", overwrite=True) as writer:
        ...     writer.add(next(records.read(b"1. e4 e5 *")))
    """

    def __init__(
        self, path: str | os.PathLike[str], game: Game | None = None, *, overwrite: bool = False
    ) -> None:
        self._path = Path(path).absolute()
        self._format = _format_for(self._path, game)()
        self._is_started = False
        check_output(path, overwrite)

    def add(self, record: Record) -> None:
        """Write one game.

        Args:
            record: The game.

        Raises:
            ValueError: The format cannot hold it. The games before it stay in the file.
            OSError: The disk is full. The games before it stay, and no part of this one.
        """
        _format_for(self._path, record.game)
        save = append_whole if self._is_started else write_whole
        save(self._path, self._format.write(record))
        self._is_started = True

    def close(self) -> None:
        """Does nothing, since the file is closed after each game."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def write(path: str | os.PathLike[str], records: Iterable[Record]) -> None:
    """Save `records` in the format that the suffix names. A failure leaves an old file whole.

    Args:
        path: The file, which is replaced once all games are written.
        records: The games. They may be streaming from the same file.

    Raises:
        ValueError: The suffix names no format, or one that cannot hold one of the games.
        OSError: The file cannot be written.

    Examples:
        >>> from boardgym import records
        >>> records.write("openings.ggf", records.read(b"f5d6c3\\nf5f6e6"))
    """
    path = Path(path)
    file_format = _format_for(path, None)()
    check_output(path, overwrite=True)
    with tempfile.TemporaryFile(dir=path.parent) as games:  # it has no name, so a kill leaves none
        for record in records:
            _format_for(path, record.game)
            games.write(file_format.write(record).encode(errors="replace"))
        games.seek(0)
        write_whole(path, games)
