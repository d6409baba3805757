"""SGF for Go, Hex, Othello and backgammon, and GGF, which has the same syntax, for Othello."""

import re
from collections.abc import Iterator
from typing import ClassVar

from boardgym.core.game import Game
from boardgym.core.specs import quoted
from boardgym.records.backgammon_turns import Pairing
from boardgym.records.format import Format
from boardgym.records.record import Record
from boardgym.records.sgf import backgammon, go, hex, othello
from boardgym.records.sgf.syntax import SgfGame, split_games
from boardgym.records.text import Line

_GAME_NUMBERS = {"1": "go", "2": "othello", "6": "backgammon", "11": "hex"}
_GAME_NUMBERS |= {"go": "go", "othello": "othello", "reversi": "othello"}
_READERS = {"go": go.read, "othello": othello.read, "backgammon": backgammon.read, "hex": hex.read}


class Sgf(Format[SgfGame]):
    suffixes: ClassVar[tuple[str, ...]] = (".sgf", ".hsgf")
    games = tuple(_READERS)
    # A line of the Generic Game Server's archives begins with the number of games in it.
    signs = re.compile(r"^(\d+ +)?\(\s*(;\s*([A-Za-z]+\s*\[|;)|[A-Z]{2}\[)", re.MULTILINE)

    def __init__(self, game: Game | None = None) -> None:
        super().__init__(game)
        self._match = backgammon.Match(Pairing())

    def split(self, lines: Iterator[Line]) -> Iterator[SgfGame]:
        return split_games(lines)

    def _game_name(self, draft: SgfGame) -> str:
        if number := draft.nodes[0].first("GM"):
            if number.lower() not in _GAME_NUMBERS:
                raise ValueError(
                    f"GM {quoted(number)} is none of Go (1), Othello (2), backgammon (6), Hex (11)"
                )
            return _GAME_NUMBERS[number.lower()]
        if hex.is_from_little_golem(draft):  # it writes no GM, but its events name the game
            event = re.match(r"([a-z]+)\d*\.", draft.info("EV"))
            if event and event[1] not in ("go", "hex"):
                raise ValueError(f"Little Golem's game {quoted(event[1])} is not read")
            return event[1] if event else "go" if draft.info("KM") else "hex"
        return self.game.name if self.game and self.game.name in _READERS else "go"

    def parse(self, draft: SgfGame) -> Record:
        return _READERS[self._game_name(draft)](self, draft)

    def write(self, record: Record) -> str:
        writers = {"go": go.write, "hex": hex.write, "othello": othello.write}
        return writers.get(record.game.name, self._match.write)(record)


class Ggf(Sgf):
    """It reads as `Sgf` does, since `GM` tells the two apart."""

    suffixes = (".ggf",)
    games = ("othello",)

    def write(self, record: Record) -> str:
        return othello.write_ggf(record)
