"""Othello games as `f5d6c3...`, one a line, and what all Othello files share: unwritten passes."""

import re
from collections.abc import Iterator

from boardgym.games.othello.rules import PASS
from boardgym.records.format import Format
from boardgym.records.record import Record, RecordError, Replay
from boardgym.records.text import Line

PASS_WORDS = frozenset({"pass", "pa", "ps", "--", "z0"})
_COMMENT = re.compile(r"(#|;|%|//).*")
_SCORE = re.compile(r"\s([+-]\d+|\d+\s*[-:]\s*\d+)$")
_WORD = re.compile(r"[a-z]\d|pass|pa|ps|--|\d+\.|[^\s,-]", re.IGNORECASE)
_GAME_START = re.compile(r"^(f5|d3|c4|e6)([ \t,-]{0,3}[a-h][1-8]|$)", re.IGNORECASE | re.MULTILINE)


def play_othello_move(replay: Replay, move: str) -> None:
    """Play `move`, after the pass that it leaves out if there is one."""
    if move.lower() in PASS_WORDS:
        if not replay.position.is_over:  # some programs end each game with two passes
            replay.play("pass")
        return
    if replay.position.legal_actions() == [PASS]:
        replay.add(PASS)
    replay.play(move)


def othello_moves(record: Record) -> list[str]:
    return [move for move in record.moves() if move != "pass"]


class OthelloLines(Format[Line]):
    suffixes = (".txt",)
    games = ("othello",)

    @staticmethod
    def recognises(head: str) -> bool:
        return bool(_GAME_START.search(head))

    def split(self, lines: Iterator[Line]) -> Iterator[Line]:
        for number, text in lines:
            if moves := _COMMENT.sub("", text).strip():
                yield Line(number, moves)

    def parse(self, draft: Line) -> Record:
        replay = Replay(self.load("othello").position())
        for word in _WORD.finditer(_SCORE.sub("", " ".join(draft.text.split()))):
            try:
                if not re.fullmatch(r"\d+\.", word[0]):
                    play_othello_move(replay, word[0])
            except ValueError as error:
                raise RecordError(str(error), draft.number, word[0]) from None
        return replay.record()

    def write(self, record: Record) -> str:
        if record.start != record.game.position():
            raise ValueError("a line of moves cannot start from a set position; use .pgn or .jsonl")
        return ("".join(othello_moves(record)) or "# a game without moves") + "\n"
