"""PGN for chess, and the files in its likeness that Othello players keep."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from types import MappingProxyType
from typing import Any, ClassVar

from boardgym.core.game import Position
from boardgym.core.specs import quoted
from boardgym.records.chess_moves import ENGLISH, replay_chess
from boardgym.records.format import Format
from boardgym.records.kernels import play_movetext
from boardgym.records.othello_lines import black_lead, othello_moves, replay_othello
from boardgym.records.pgn_syntax import PgnGame, split_games, tags_text, wrapped
from boardgym.records.record import MoveError, Record, RecordError, Replay, zero_sum_returns
from boardgym.records.text import Line

_VARIANTS = dict.fromkeys(["chess", "standard", "normal", "from position"], "chess")
_CHESS960 = "chess960"
_NAMES_OF_960 = ("chess960", "chess 960", "960", "fischerandom", "fischerrandom", "fischer random")
_VARIANTS |= dict.fromkeys([*_NAMES_OF_960, "frc", "freestyle"], _CHESS960)
_VARIANTS |= dict.fromkeys(["othello", "reversi", "flipello", "xot"], "othello")
_ROSTER = {"Event": "?", "Site": "?", "Date": "????.??.??", "Round": "?"}
_CHESS_RESULTS = {(1.0, -1.0): "1-0", (0.0, 0.0): "1/2-1/2", (-1.0, 1.0): "0-1"}


def _counts_discs(draft: PgnGame) -> bool:
    result = draft.result_text()
    return bool(re.fullmatch(r"\d+-\d+", result)) and result not in ("1-0", "0-1", "0-0")


def _chess_candidates(fen: str) -> list[str]:
    """Returns Chess960 alone if the castling rights name files or the first rank is shuffled."""
    board, _, rights, *_ = [*fen.split(), "", "", ""]
    rows = board.split("/")
    is_mirrored = rows[0].swapcase() == rows[-1] != "RNBQKBNR"
    is_shuffled = is_mirrored and sorted(rows[-1]) == sorted("RNBQKBNR") and rights == "KQkq"
    return [_CHESS960] if is_shuffled or re.search("[A-Ha-h]", rights) else ["chess", _CHESS960]


def is_drawn(position: Position) -> bool:
    return position.is_over and not any(position.returns)


class PgnFamily(Format[PgnGame]):
    """PGN, or a format that is made like it. A file need not say which game it holds."""

    seats: ClassVar[Mapping[str, tuple[str, str]]]
    """For each of the `_candidates`, the tags that name its players."""
    rewritten_tags: ClassVar[frozenset[str]] = frozenset(
        {"white", "black", "result", "setup", "fen"}
    )

    @abstractmethod
    def _candidates(self, draft: PgnGame) -> list[str]:
        """Returns the games that it may be, the likeliest first."""

    @abstractmethod
    def _replay(self, draft: PgnGame, candidate: str) -> Replay:
        """Plays its moves as that game. After a `MoveError` the next candidate is tried."""

    def _start(self, name: str, draft: PgnGame, **options: Any) -> Position:
        start = self.start(name, **options)
        return start.game.position(draft.tag("FEN")) if draft.tag("FEN") else start

    def parse(self, draft: PgnGame) -> Record:
        failures: list[MoveError] = []
        for candidate in self._candidates(draft):
            try:
                replay = self._replay(draft, candidate)
            except MoveError as error:
                failures.append(error)
                continue
            # Our own Othello games have no result after their moves.
            is_open = not replay.position.is_over and candidate != "othello"
            if draft.breaks_off and is_open and draft.movetext and draft.returns():
                raise RecordError("the file ends in the middle of it", draft.movetext[-1].number)
            tags = zip(self.seats[candidate], ("P1", "P2"), strict=True)  # PlayStrategy's
            players = tuple(draft.tag(seat) or draft.tag(other) or "?" for seat, other in tags)
            return replay.record(players, draft.returns(), draft.tags)
        raise max(failures, key=lambda failure: len(failure.replay.plies))

    def _tags(self, record: Record, candidate: str, **written: str) -> dict[str, str]:
        players = dict(zip(self.seats[candidate], record.players or "??", strict=True))
        given = {k: v for k, v in record.tags.items() if k.lower() not in self.rewritten_tags}
        return _ROSTER | players | written | given


class Pgn(PgnFamily):
    suffixes = (".pgn",)
    games = ("chess", "othello")
    seats = MappingProxyType(
        {"chess": ("White", "Black"), _CHESS960: ("White", "Black"), "othello": ("Black", "White")}
    )
    signs = re.compile(r'^\[[^\S\n]*\w+[^\S\n]*"|^1\. ?[A-Za-z]{1,2}\d', re.MULTILINE)
    _latest, _language = "chess", ENGLISH
    """The game and the piece letters of the game before, which are tried first."""
    _written = 0

    def split(self, lines: Iterator[Line]) -> Iterator[PgnGame]:
        return split_games(lines)

    def _candidates(self, draft: PgnGame) -> list[str]:
        """Goes by the tags where it can, since `1. c4 c5` opens both games."""
        if re.match("[234][0-9]", draft.tag("GameType")):
            raise RecordError("it is a game of draughts; put it in a .pdn file", draft.line)
        variant = draft.tag("Variant").strip().lower()
        if variant and variant not in _VARIANTS:
            raise RecordError(f"the variant {quoted(draft.tag('Variant'))} is unknown", draft.line)
        if variant:
            return [_VARIANTS[variant]]
        if "/" in draft.tag("FEN") and not self.given("othello"):
            return _chess_candidates(draft.tag("FEN"))
        if self.game and self.game.name in self.games:
            return [self.game.name]
        if draft.tag("FEN") or _counts_discs(draft):
            return ["othello"]
        return sorted(self.games, key=lambda name: name != self._latest)

    def _replay_chess(self, draft: PgnGame, **options: Any) -> Replay:
        start = self._start("chess", draft, **options)
        if start.is_chance:
            start = start.game.position("startpos")
        if self._language == ENGLISH:
            replay = Replay(start)
            _, is_whole = play_movetext(replay, " ".join([text for _, text in draft.movetext]))
            if is_whole:
                return replay
        try:
            replay, self._language = replay_chess(start, draft.moves(), self._language)
        except MoveError as error:
            if "draw_rules" in options or not is_drawn(error.replay.position):
                raise
            # People play on where our rules draw at once, as at a third repetition.
            return self._replay_chess(draft, draw_rules=False, **options)
        return replay

    def _replay(self, draft: PgnGame, candidate: str) -> Replay:
        if candidate == "othello":
            replay = replay_othello(self._start(candidate, draft), draft.moves())
        else:
            replay = self._replay_chess(
                draft, **{"variant": "960"} if candidate == _CHESS960 else {}
            )
        self._latest = replay.start.game.name
        return replay

    def write(self, record: Record) -> str:
        self._written += 1
        is_chess = record.game.name == "chess"
        result = _chess_result(record) if is_chess else _othello_result(record)
        tags = self._tags(record, record.game.name, Round=str(self._written), Result=result)
        if record.game.max_chance_outcomes:
            tags["Variant"], record = "Chess960", _after_shuffle(record)
        if record.start != record.game.position():
            tags |= {"SetUp": "1", "FEN": record.start.text}
        if is_chess:
            return f"{tags_text(tags)}\n{wrapped([*_numbered_chess_moves(record), result])}\n\n"
        if not _counts_discs(PgnGame(result=result)):
            tags["Variant"] = "Othello"
        moves = [move.upper() for move in othello_moves(record)]
        pairs = (" ".join(moves[start : start + 2]) for start in range(0, len(moves), 2))
        return tags_text(tags) + "".join(f"{n}. {pair}\n" for n, pair in enumerate(pairs, 1)) + "\n"


def _after_shuffle(record: Record) -> Record:
    """Returns a game of Chess960 without the ply that draws its start, which the FEN replaces."""
    if not record.start.is_chance:
        return record
    if not record.plies:
        raise ValueError("PGN cannot hold a game of Chess960 whose start has not been drawn")
    _, start = islice(record.positions(), 2)
    return replace(record, start=start, plies=record.plies[1:])


def _chess_result(record: Record) -> str:
    returns = record.result()
    return "*" if returns is None else _CHESS_RESULTS[zero_sum_returns(returns[0] - returns[1])]


def _othello_result(record: Record) -> str:
    """Returns Black's discs, then White's, with the empty squares going to the winner."""
    final = record.final_position()
    if not final.is_over or record.result() != final.returns:
        stated = PgnGame(tags=dict(record.tags))
        agrees = record.returns is not None and stated.returns() == record.returns
        return stated.result_text() if agrees else _chess_result(record)
    black = 32 + black_lead(final) // 2
    return f"{black}-{64 - black}"


def _numbered_chess_moves(record: Record) -> list[str]:
    first = 2 * int(record.start.text.split()[5]) + (record.start.text.split()[1] == "b")
    words = []
    for ply, move in enumerate(record.moves(), first):
        number = f"{ply // 2}. " if ply % 2 == 0 else f"{ply // 2}... " if ply == first else ""
        words.append(number + move)
    return words
