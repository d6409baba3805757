"""WTHOR's binary `.wtb`, the French Othello Federation's archive of tournament games.

A file is a header of 16 bytes, then 68 for each game. Numbers are little-endian. The names of
players and tournaments are in two other files, `WTHOR.JOU` and `WTHOR.TRN`.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from boardgym.core.game import Game
from boardgym.core.grids import cell_name
from boardgym.records.archives import Member
from boardgym.records.format import Draft, Reader
from boardgym.records.kernels import play_squares
from boardgym.records.othello_lines import NO_SQUARE
from boardgym.records.record import MoveError, Record, RecordError, Replay, zero_sum_returns

_HEADER = struct.Struct("<4BIHH4B")
_GAME = struct.Struct("<3H2B60s")
_PLAYER_BYTES, _TOURNAMENT_BYTES = 20, 26
# A move is written 10 * row + column, both from 1.
_CODES = {10 * (square // 8 + 1) + square % 8 + 1: square for square in range(64)}
_SQUARES = bytes(_CODES.get(code, NO_SQUARE) for code in range(256))


class _Header(NamedTuple):
    century: int
    year_made: int
    month: int
    day: int
    games: int
    names: int
    year: int
    board_size: int
    is_puzzles: int
    solved_depth: int
    reserved: int


def _read_header(start: bytes) -> _Header:
    """Returns the header. That of a file which is too short has impossible values."""
    return _Header._make(_HEADER.unpack_from(start.ljust(_HEADER.size, b"\xff")))


@dataclass
class _Entry(Draft):
    content: bytes = b""


def _name(table: bytes, width: int, index: int) -> str:
    offset = _HEADER.size + width * index
    entry = table[offset : offset + width]
    return entry.partition(b"\0")[0].decode("cp1252", "replace").strip() or f"#{index}"


class Wthor(Reader[_Entry]):
    suffixes = (".wtb",)

    def __init__(self, game: Game | None, file: Member) -> None:
        super().__init__(game)
        self._stream = file.stream
        self._header = _read_header(file.stream.read(_HEADER.size))
        if self._header.board_size not in (0, 8, 10) or not self._header.games:
            raise ValueError("it does not begin as a WTHOR file with games in it does")
        if self._header.board_size == 10 or self._header.is_puzzles:
            raise ValueError("of WTHOR's files, only games on the 8x8 board are read")
        self._players, self._tournaments = file.siblings("WTHOR.JOU"), file.siblings("WTHOR.TRN")

    @staticmethod
    def recognises(file: Member) -> bool:
        """Goes by the suffix or the header, since no text begins with such a date and sizes."""
        if file.start and file.name.lower().endswith(Wthor.suffixes):
            return True
        header = _read_header(file.start)
        has_date = header.century in (19, 20, 21) and header.month <= 12 and header.day <= 31
        return has_date and header.board_size in (0, 8, 10) and header.games > 0

    def results(self) -> Iterator[Record | RecordError]:
        """Yields each game, and then an error if the file is cut short."""
        count = 0
        while len(content := self._stream.read(_GAME.size)) == _GAME.size:
            count += 1
            yield self.result(_Entry(content=content))
        if content or count < self._header.games:
            yield RecordError(f"the file breaks off; it should hold {self._header.games} games", 0)

    def parse(self, draft: _Entry) -> Record:
        tournament, black, white, discs, _, moves = _GAME.unpack(draft.content)
        if discs > 64:
            raise ValueError(f"Black cannot have {discs} discs")
        replay, moves = Replay(self.start("othello")), moves.rstrip(b"\0")
        played = play_squares(replay, moves.translate(_SQUARES))
        if played < len(moves):
            square = _CODES.get(moves[played])
            move = str(moves[played]) if square is None else cell_name(*divmod(square, 8))
            raise MoveError(replay, "the move is not legal", 0, move)
        tags = {
            "Event": _name(self._tournaments, _TOURNAMENT_BYTES, tournament),
            "Date": str(self._header.year),
            "Result": f"{discs}-{64 - discs}",
        }
        players = tuple(_name(self._players, _PLAYER_BYTES, index) for index in (black, white))
        return replay.record(players, zero_sum_returns(discs - 32), tags)
