"""Jellyfish's `.mat` for backgammon: a line for each pair of turns, a column for each player."""

from collections.abc import Iterator

from boardgym.core.game import Game
from boardgym.core.specs import quoted
from boardgym.games.backgammon.cube import MAX_MATCH
from boardgym.records.backgammon_matches import has_cube
from boardgym.records.format import Format
from boardgym.records.mat import reading
from boardgym.records.mat.syntax import MatGame, recognises, split_games
from boardgym.records.mat.writing import MatWriter
from boardgym.records.record import Record
from boardgym.records.text import Line


class Mat(Format[MatGame]):
    """Single games are written as a money session, unless `match_length` is set."""

    suffixes = (".mat",)
    games = ("backgammon",)

    def __init__(self, game: Game | None = None, match_length: int = 0) -> None:
        super().__init__(game)
        self._writer = MatWriter(match_length)

    @classmethod
    def recognises(cls, head: str) -> bool:
        return recognises(head)

    def _reads_cube(self, draft: MatGame) -> bool:
        given = self.given("backgammon")
        return has_cube(given) if given else draft.tags.get("Doubling", "").lower() == "on"

    def split(self, lines: Iterator[Line]) -> Iterator[MatGame]:
        match: MatGame | None = None
        for game in split_games(lines):
            if match and not game.begins_match and len(match.later) < 2 * MAX_MATCH:
                match.later.append(game)
                continue
            if match:
                yield match
            is_match = self._reads_cube(game) and game.tags.get("Match Length", "0").strip("0")
            match = game if is_match else None
            if not match:
                yield game
        if match:
            yield match

    def parse(self, draft: MatGame) -> Record:
        variation = draft.tags.get("Variation", "Backgammon")
        if variation.lower() != "backgammon":
            raise ValueError(f"the variation {quoted(variation)} is unknown")
        read = reading.with_cube if self._reads_cube(draft) else reading.without_cube
        return read(self, draft)

    def write(self, record: Record) -> str:
        return self._writer.write(record)
