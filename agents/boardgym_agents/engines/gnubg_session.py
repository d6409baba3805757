"""GNU Backgammon's command line, and its analysis of a game."""

import re
from dataclasses import replace
from typing import NamedTuple

from boardgym import Game, Position
from boardgym.core.files import TemporaryFolder
from boardgym.records import Record
from boardgym.records.backgammon_matches import has_cube, has_jacoby_rule, length_of
from boardgym.records.mat import Mat
from boardgym_agents.engines.process import Process

MAX_PLIES = 4
_ANALYSIS_SECONDS = (300, 600, 1200, 20_000, 200_000)  # by plies; far beyond a game's real cost
_END_OF_REPLY = "The prompt is set to"
_NAMES = ("first", "second")
_SETTINGS = (
    "set display off",
    "set threads 1",
    "set jacoby off",
    "set cube use off",
    "set beavers 0",
    "set confirm new off",
    "set automatic game off",
    "set automatic roll off",
    "set automatic bearoff off",
    "set automatic move off",
    "set player 0 human",
    "set player 1 human",
)


class Errors(NamedTuple):
    """The equity that one player lost in checker play and with the cube."""

    equity_lost: float
    unforced_moves: int
    cube_equity_lost: float = 0.0
    close_cube_decisions: int = 0


def match_length(game: Game) -> int:
    """Returns the match length for gnubg. Gammons count for money (0), but not to one point."""
    return length_of(game) or (0 if game.max_return > 1 else 1)


def is_about_cube(position: Position) -> bool:
    """Returns whether the mover must decide on the cube, and not move a checker."""
    return position.decision_kind in position.game.stake_decisions


class GnubgSession(Process):
    """GNU Backgammon in a folder of its own, so that a user's settings are not read or changed."""

    def __init__(self, program: str, seconds: float = 60) -> None:
        self._folder = TemporaryFolder()
        home = str(self._folder.path)
        environment = {"HOME": home, "LC_ALL": "C", "LANGUAGE": "C"}
        super().__init__([program, "-t", "-q", "-r"], folder=home, environment=environment)
        self.ask(*_SETTINGS, seconds=seconds)

    def ask(self, *commands: str, seconds: float) -> str:
        """Returns the reply to `commands`. One more question is sent, whose answer ends it."""
        self.send(*commands, "show prompt")
        return "\n".join(self.read_until(lambda line: _END_OF_REPLY in line, seconds)[:-1])

    def close(self) -> None:
        self.kill()
        self._folder.close()

    def analyse(self, record: Record, plies: int) -> tuple[Errors, Errors]:
        """Returns each seat's errors in a game or a match."""
        positions = list(record.positions())
        while positions[-1].player >= 0 and not is_about_cube(positions[-1]):
            positions.pop()  # a forfeit may leave a turn unfinished
        record = replace(record, plies=record.plies[: len(positions) - 1], players=_NAMES)
        text = Mat(match_length=match_length(record.game)).write(record)
        (self._folder.path / "game.mat").write_text(text, encoding="utf-8")
        cube = "on" if has_cube(record.game) else "off"
        report = self.ask(
            f"set jacoby {'on' if has_jacoby_rule(record.game) else 'off'}",
            "new session",  # after a failed import it would show the last game's figures again
            f"set cube use {cube}",
            f"set analysis cube {cube}",
            "set analysis luck off",
            f"set analysis chequerplay evaluation cubeful {cube}",
            f"set analysis chequerplay evaluation plies {plies}",
            f"set analysis cubedecision evaluation plies {plies}",
            "import mat game.mat",
            "analyse match",
            "show statistics match",
            seconds=_ANALYSIS_SECONDS[plies] * max(1, length_of(record.game)),
        )
        turns = sum(position.is_chance for position in positions[:-1])
        try:
            return parse_statistics(report, turns)
        except ValueError as error:
            raise self.fail(f"did not analyse the game: {error}") from None


def _row(report: str, label: str) -> tuple[str, str]:
    """Returns the two players' cells of the first row with that label."""
    row = re.search(rf"^{label}(.*)$", report, re.MULTILINE)
    cells = re.sub(r"\([^)]*\)", " ", row[1]).split() if row else []
    if len(cells) != 2:
        raise ValueError(f"its report has no row {label!r}")
    return cells[0], cells[1]


def parse_statistics(report: str, turns: int) -> tuple[Errors, Errors]:
    """Reads `show statistics match`, which must be of our game of `turns` turns."""
    if _row(report, "Player ") != _NAMES:
        raise ValueError("its report is of another match")
    counted = sum(map(int, _row(report, "Total moves")))
    if counted != turns:
        raise ValueError(f"it counted {counted} turns of {turns}")
    lost, unforced = _row(report, "Error total EMG"), _row(report, "Unforced moves")
    cube_lost = close = ("0", "0")
    if cube := report.partition("Cube statistics")[2]:
        cube_lost, close = (
            _row(cube, "Error total EMG"),
            _row(cube, "Close or actual cube decisions"),
        )
    first, second = (
        Errors(abs(float(lost[s])), int(unforced[s]), abs(float(cube_lost[s])), int(close[s]))
        for s in range(2)
    )
    return first, second
