"""Writes the games of one pair of players as a `.mat` file."""

from itertools import zip_longest

from boardgym.core.game import Game
from boardgym.games.backgammon.rules import STATE_SIZE
from boardgym.records.backgammon_matches import (
    Sheet,
    has_cube,
    has_jacoby_rule,
    length_of,
    sheets,
)
from boardgym.records.backgammon_turns import Pairing
from boardgym.records.mat.syntax import (
    PLAYER_TAGS,
    short_names,
)
from boardgym.records.pgn_syntax import tag_text
from boardgym.records.record import Record

_ENTRY_WIDTH = 32
# GNU Backgammon shows this with the match. No .mat file can change that setting itself.
_JACOBY_NOTE = "; Gammons count. In GNU Backgammon, enter 'set jacoby off' before importing."


class MatWriter:
    def __init__(self, match_length: int) -> None:
        self._match_length = match_length
        self._pairing = Pairing()
        self._scores = [0, 0]
        self._written = 0
        self._kind: tuple[bool, int, bool] | None = None

    def write(self, record: Record) -> str:
        game, start = record.game, record.start
        checkers = slice(STATE_SIZE)
        if (start.state[checkers] != game.position().state[checkers]).any():
            raise ValueError("a .mat file cannot start from a set position; use .sgf or .jsonl")
        kind = has_cube(game), length_of(game), has_jacoby_rule(game)
        if self._kind and (length_of(game) or kind != self._kind):
            raise ValueError(
                "a .mat file holds one match, or single games with the same rules for the cube; "
                "write each to its own file, or use .jsonl"
            )
        games, seat_0 = sheets(record), self._pairing.side_of_seat_0(record)
        header = "" if self._written else self._header(game)
        self._kind = kind
        if length_of(game):
            self._scores = list(games[0].scores[:: 1 - 2 * seat_0])
        return header + "".join(self._game_text(sheet, seat_0) for sheet in games)

    def _game_text(self, sheet: Sheet, seat_0: int) -> str:
        self._written += 1
        cells = [""] * (seat_0 ^ sheet.first_seat) + sheet.cells
        left, right = (
            f"{name} : {score}"
            for name, score in zip(short_names(self._pairing.names), self._scores, strict=True)
        )
        lines = [f" Game {self._written}", f" {left:<{_ENTRY_WIDTH + 3}} {right}"]
        for number, pair in enumerate(zip_longest(cells[::2], cells[1::2], fillvalue=""), 1):
            line = f"{number:3}) {pair[0]:<{_ENTRY_WIDTH}}{pair[1]}"
            # After a short line with no roll, GNU Backgammon repeats the entry before it.
            lines.append(line.rstrip() if ":" in line else line)
        if sheet.winner is not None:
            column = seat_0 ^ sheet.winner
            self._scores[column] += sheet.points
            result = f"Wins {sheet.points} point{'s' * (sheet.points > 1)}"
            if column and lines[-1].endswith(" "):
                lines[-1] += f" {result}"
            else:
                lines.append(" " * (6 + _ENTRY_WIDTH * column) + result)
        return "\n".join(lines) + "\n\n"

    def _header(self, game: Game) -> str:
        tags = dict(zip(PLAYER_TAGS, self._pairing.names, strict=True))
        tags["Gammons"] = "On" if game.max_return > 1 or has_cube(game) else "Off"
        tags |= {"Doubling": "On"} if has_cube(game) else {}
        tags |= {"Jacoby": "On"} if has_jacoby_rule(game) else {}
        lines = [f"; [{name}{tag_text('_', value)[2:]}" for name, value in tags.items()]
        length = length_of(game) or self._match_length
        if game.max_return > 1 and not (length or has_jacoby_rule(game)):
            lines.append(_JACOBY_NOTE)
        return "\n".join(lines) + f"\n\n {length} point match\n\n"
