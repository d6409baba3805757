"""Othello games as `f5d6c3...`, one a line, and what all Othello files share: unwritten passes."""

import re
from collections.abc import Iterator, Sequence

from boardgym.core.game import Position
from boardgym.core.grids import cell_name
from boardgym.games.othello.rules import PASS
from boardgym.records.format import Draft, Format
from boardgym.records.kernels import play_squares
from boardgym.records.record import MoveError, Record, Replay
from boardgym.records.text import Line

PASS_WORDS = frozenset({"pass", "pa", "ps", "--", "z0"})
NO_SQUARE = 255
_ACTIONS = {cell_name(*divmod(square, 8)): square for square in range(64)}
_ACTIONS |= dict.fromkeys(PASS_WORDS, PASS)
_COMMENT = re.compile(r"(#|;|%|//).*")
_SCORE = re.compile(r"\s([+-]\d+|\d+\s*[-:]\s*\d+)$")
_WORD = re.compile(r"[a-z]\d|pass|pa|ps|--|\d+\.|[^\s,-]", re.IGNORECASE)


def play_othello_move(replay: Replay, move: str) -> None:
    """Play `move`, after the pass that it leaves out if there is one."""
    if move.lower() in PASS_WORDS:
        if not replay.position.is_over:  # some programs end each game with two passes
            replay.play("pass")
        return
    if replay.position.legal_actions() == [PASS]:
        replay.add(PASS)
    replay.play(move)


def replay_othello(start: Position, words: Sequence[Line]) -> Replay:
    replay = Replay(start)
    played = play_squares(replay, bytes(_ACTIONS.get(word.lower(), NO_SQUARE) for _, word in words))
    for line, word in words[played:]:
        try:
            play_othello_move(replay, word)
        except ValueError as error:
            raise MoveError(replay, error, line, word) from None
    return replay


def black_lead(final: Position) -> int:
    """Returns Black's lead in discs. Empty squares go to the winner."""
    black, white = (final.text[:64].count(mark) for mark in "XO")
    return 0 if black == white else 64 - 2 * white if black > white else 2 * black - 64


def othello_moves(record: Record) -> list[str]:
    return [move for move in record.moves() if move != "pass"]


class OthelloLines(Format[Draft]):
    suffixes = (".txt",)
    games = ("othello",)
    signs = re.compile(r"^(f5|d3|c4|e6)([ \t,-]{0,3}[a-h][1-8]|$)", re.IGNORECASE | re.MULTILINE)

    def split(self, lines: Iterator[Line]) -> Iterator[Draft]:
        for number, text in lines:
            if moves := _COMMENT.sub("", text).strip():
                yield Draft(number, text=moves)

    def parse(self, draft: Draft) -> Record:
        words = _WORD.findall(_SCORE.sub("", " ".join(draft.text.split())))
        moves = [Line(draft.line, word) for word in words if not re.fullmatch(r"\d+\.", word)]
        return replay_othello(self.start("othello"), moves).record()

    def write(self, record: Record) -> str:
        if record.start != record.game.position():
            raise ValueError("a line of moves cannot start from a set position; use .pgn or .jsonl")
        return ("".join(othello_moves(record)) or "# a game without moves") + "\n"
