"""What KIF and CSA share: a game of shogi as a file tells it, and its way to and from a record.

Squares and pieces are named as in USI: `7g`, `P`, and `+r` for White's dragon.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, cast

from boardgym.core.game import Position
from boardgym.records.format import Draft, Format
from boardgym.records.record import MoveError, Record, Replay, zero_sum_returns

RANKS = "abcdefghi"
START = "lnsgkgsnl/1r5b1/ppppppppp/9/9/9/PPPPPPPPP/1B5R1/LNSGKGSNL"
SUPPLY = {"R": 2, "B": 2, "G": 4, "S": 4, "N": 4, "L": 4, "P": 18}
_MOST_PLIES = 30_000

Verdict = Literal["lost", "won", "drawn", "foul", "unknown"]
"""For the player whose turn follows the last move. `foul` is that one's loss, unless that last
move was itself illegal."""


class Move(NamedTuple):
    source: str  # empty for a drop, or if the file leaves it out
    target: str
    piece: str  # as it arrives, in capitals
    promotes: bool = False
    line: int = 0
    text: str = ""
    manner: str | None = None
    """For a move that is written without its origin, the words such as 右 that tell it apart."""


def square(file: int, rank: int) -> str:
    """Returns the name of a square. Files and ranks count from 1."""
    return f"{file}{RANKS[rank - 1]}"


def digits(name: str) -> str:
    return f"{name[0]}{RANKS.index(name[1]) + 1}"


def board_of(ranks: str) -> dict[str, str]:
    """Returns the pieces in the first field of SFEN, by their squares."""
    board: dict[str, str] = {}
    for rank, row in enumerate(ranks.split("/"), 1):
        names = re.findall(r"\+?.", re.sub("[1-9]", lambda gap: "." * int(gap[0]), row))
        board |= {square(9 - index, rank): name for index, name in enumerate(names) if name != "."}
    return board


@dataclass
class Setup:
    board: dict[str, str] = field(default_factory=lambda: board_of(START))
    hands: Counter[str] = field(default_factory=Counter)
    turn: int = 0
    number: int = 1

    @staticmethod
    def of(sfen: str) -> "Setup":
        ranks, turn, held, number = sfen.split()
        hands = {name: int(count or 1) for count, name in re.findall(r"(\d*)([A-Za-z])", held)}
        return Setup(board_of(ranks), Counter(hands), "bw".index(turn), int(number))

    def rows(self) -> list[list[str]]:
        """Returns the rows as Black sees them, with an empty name for an empty square."""
        return [[self.board.get(f"{file}{rank}", "") for file in "987654321"] for rank in RANKS]

    def sfen(self) -> str:
        dotted = "/".join("".join(name or "." for name in row) for row in self.rows())
        ranks = re.sub(r"\.+", lambda gap: str(len(gap[0])), dotted)
        held = "".join(f"{count}{name}" for name, count in (+self.hands).items())
        return f"{ranks} {'bw'[self.turn]} {held or '-'} {self.number}"

    def give_rest(self, player: int) -> None:
        """Put all that is nowhere else in a hand, as mating problems do."""
        placed = [*self.board.values(), *self.hands.elements()]
        used = Counter(name[-1].upper() for name in placed)
        for name, count in (Counter(SUPPLY) - used).items():
            self.hands[name.lower() if player else name] += count


@dataclass
class ShogiGame(Draft):
    setup: Setup = field(default_factory=Setup)
    players: list[str] = field(default_factory=lambda: ["?", "?"])
    moves: list[Move] = field(default_factory=list)
    verdict: Verdict | None = None

    @property
    def turn(self) -> int:
        return (self.setup.turn + len(self.moves)) % 2

    def add_move(self, move: Move) -> None:
        if len(self.moves) == _MOST_PLIES:
            raise ValueError(f"a game of shogi may have {_MOST_PLIES:,} plies at most")
        self.moves.append(move)

    def end(self, verdict: Verdict, word: str) -> None:
        if self.verdict is None:
            self.verdict, self.tags["Termination"] = verdict, word


def _origin(move: Move, board: dict[str, str], position: Position, may_drop: bool) -> str:
    """Finds the square that a move of KI2 leaves, or "" for a drop.

    KI2 marks a drop only where a piece on the board could make the move. With `may_drop`, the file
    may leave that mark out even then.
    """
    legal = set(map(position.move_text, position.legal_actions()))
    piece, manner = move.piece[move.promotes :], move.manner or ""
    sources = {usi[:2] for usi in legal if usi[2:4] == move.target and board.get(usi[:2]) == piece}
    if not (sources or manner or move.promotes):
        return ""
    if may_drop and not (manner or move.promotes) and f"{piece}*{move.target}" in legal:
        raise ValueError("it may be a drop or a move; add 打 or its origin")
    # How far to the right of the target each piece stands, and how far behind it, for the mover.
    side = -1 if position.player else 1
    right = {name: side * (int(move.target[0]) - int(name[0])) for name in sources}
    behind = {name: side * (ord(name[1]) - ord(move.target[1])) for name in sources}
    for words, sign in (("上行入直", 1), ("寄", 0), ("引", -1)):
        if set(words) & set(manner):
            sources = {name for name in sources if (behind[name] > 0) - (behind[name] < 0) == sign}
    if "直" in manner:
        sources = {name for name in sources if right[name] == 0}
    for word, outermost in (("右", max), ("左", min)):
        if word in manner and sources:
            edge = outermost(right[name] for name in sources)
            sources = {name for name in sources if right[name] == edge}
    if len(sources) != 1:
        raise ValueError(f"{'several pieces' if sources else 'no piece'} can make this move")
    return sources.pop()


def _usi(move: Move, board: dict[str, str]) -> str:
    """Returns the move in USI, and plays it on `board`, whose pieces are all capitals."""
    leaving = board.pop(move.source, move.piece)
    if move.piece not in (leaving, f"+{leaving}") or (move.promotes and move.piece == leaving):
        raise ValueError(f"another piece stands on {move.source}")
    board[move.target] = move.piece
    if not move.source:
        return f"{move.piece}*{move.target}"
    return move.source + move.target + "+" * (move.piece != leaving)


class ShogiFormat(Format[ShogiGame]):
    games = ("shogi",)

    def parse(self, draft: ShogiGame) -> Record:
        game = self.start("shogi").game
        if draft.setup.number + len(draft.moves) > cast(Any, game).max_plies:
            game = self.start("shogi", max_plies=_MOST_PLIES).game
        replay, verdict = Replay(game.position(draft.setup.sfen())), draft.verdict
        board = {name: piece.upper() for name, piece in draft.setup.board.items()}
        has_origins = any(move.source for move in draft.moves)
        for count, move in enumerate(draft.moves, 1):
            try:
                if move.manner is not None:
                    move = move._replace(source=_origin(move, board, replay.position, has_origins))
                replay.play(_usi(move, board))
            except ValueError as error:
                # The record of a game that was lost by a foul ends with the foul.
                if count < len(draft.moves) or verdict not in ("won", "foul"):
                    raise MoveError(replay, error, move.line, move.text) from None
                verdict = "won"
        lead = {"won": 1, "drawn": 0, "lost": -1, "foul": -1}.get(verdict or "")
        # A file says `repetition` for a perpetual check too, so the rules come first.
        is_open = lead is not None and not replay.position.is_over
        returns = zero_sum_returns((lead or 0) * (1 - 2 * draft.turn)) if is_open else None
        return replay.record(tuple(draft.players), returns, draft.tags)


def written_moves(record: Record) -> Iterator[Move]:
    board = {name: piece.upper() for name, piece in Setup.of(record.start.text).board.items()}
    for usi in record.moves():
        source, target, promotes = "" if "*" in usi else usi[:2], usi[2:4], usi.endswith("+")
        board[target] = "+" * promotes + board.pop(source, usi[0])
        yield Move(source, target, board[target], promotes)


def closing_word(record: Record, verdicts: Mapping[str, Verdict], words: Mapping[str, str]) -> str:
    """Returns the word that ends a written game.

    That is its tag `Termination` if `verdicts` gives it the game's result. Otherwise it is taken
    from `words`, which has one for each verdict and for `repetition`.
    """
    verdict, stated = "unknown", record.tags.get("Termination", "")
    if returns := record.result():
        turn = (Setup.of(record.start.text).turn + len(record.plies)) % 2
        lead = returns[turn] - returns[1 - turn]
        verdict = "won" if lead > 0 else "lost" if lead < 0 else "drawn"
    if verdicts.get(stated) == verdict:
        return stated
    return words["repetition" if verdict == "drawn" and _is_repetition(record) else verdict]


def _is_repetition(record: Record) -> bool:
    """Returns whether the last position has occurred four times."""
    boards = [position.text.rpartition(" ")[0] for position in record.positions()]
    return boards.count(boards[-1]) >= 4
