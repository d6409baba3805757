"""Portable Draughts Notation, for English checkers and international draughts."""

import re
from collections.abc import Iterator
from types import MappingProxyType

from boardgym.core.game import Position
from boardgym.core.specs import quoted
from boardgym.games.checkers.notation import AMBIGUOUS, Turn, fitting_turns, why_illegal
from boardgym.records.checkers_turns import numbered_turns
from boardgym.records.pgn import PgnFamily, is_drawn
from boardgym.records.pgn_syntax import PgnGame, Syntax, split_games, tags_text, wrapped
from boardgym.records.record import MoveError, Record, RecordError, Replay, zero_sum_returns
from boardgym.records.text import Line

_ENGLISH, _INTERNATIONAL, _LETTERED = "english", "international", "lettered"
_NUMBERED_MOVE = r"[0-9]{1,2}(?:[ ]?[-xX:×][ ]?[0-9]{1,2}){1,30}"
_LETTERED_MOVE = r"(?i:[a-h][1-8](?:[ ]?[-x:×][ ]?[a-h][1-8]|[a-h][1-8]){1,30})"
_LETTERED_FEN = re.compile(r"(?i)(?::[WB]|,)K?[a-h][1-8]")
_SET_UP = re.compile(r'/\s*FEN\s*"([^"]*)"\s*/')
_SYNTAX = Syntax(
    token=re.compile(
        rf"""\s*(?:
          (?P<result>(?<![0-9])\*|1/2-1/2|½-½|(?:[012]-0|0-[12]|1-1)(?![0-9]))
        | (?P<skipped>\$\d+|\d+\.+|[.…]+|[!?*]+|;.*)
        | (?P<mark>[{{}}()\[])
        | (?P<move>{_SET_UP.pattern}|(?:{_NUMBERED_MOVE}|{_LETTERED_MOVE})(?![0-9])
            |[^\s{{}}()\[;$!?*]+|\S)
        )""",
        re.VERBOSE,
    ),
    move=re.compile(rf"[0-9] ?[-xX:] ?[0-9]|{_LETTERED_MOVE}|/FEN"),
)
_TAG_SIGNS = re.compile(
    r'\[GameType\s*"[234][0-9]|[\[/]FEN\s*" *[WB?] *:'
    r'|\[Variant\s*"(?:american|english|checkers|draughts|international|russian|brazilian|[ /])+"',
    re.IGNORECASE,
)
_UNLIKE_A_RESULT = r"0?[1-9][0-9]? ?[-x] ?0?[1-9][0-9]?"
_OPENING = re.compile(
    rf"(?:^|\s)0?1\. *(?:{_UNLIKE_A_RESULT}|[aceg]3-[bdfh]4)"
    rf"|^{_UNLIKE_A_RESULT} +{_UNLIKE_A_RESULT}\s",
    re.MULTILINE,
)
_OTHER_GAME = re.compile(r'(?i)\[FEN\s*"\w+/|^1\. *N?[a-h][3-6]\s', re.MULTILINE)
_GAME_TYPES = {_ENGLISH: "21", _INTERNATIONAL: "20"}
_VARIANTS = {
    _ENGLISH: "(american|english|checkers|draughts|[23]-move|gayp|[ /-])+",
    _INTERNATIONAL: "international( draughts)?",
}
_RESULTS = {_ENGLISH: ("0-1", "1/2-1/2", "1-0"), _INTERNATIONAL: ("0-2", "1-1", "2-0")}
_MOST_READINGS = 16  # of a game whose short captures have not been told apart yet
_MOVES_TO_TELL = 3  # so many are not legal on the wrong board by chance


def _numbers_in(text: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,9}", text)]


def _stated_variant(draft: PgnGame) -> str | None:
    """Returns the variant that the tags name, and refuses any other than ours."""
    name = draft.tag("Variant").strip().lower()
    named = next((key for key, names in _VARIANTS.items() if re.fullmatch(names, name)), None)
    if not named and name not in ("", "?", "standard", "from position"):
        reason = f"the variant {quoted(draft.tag('Variant'))} is neither English nor international"
        raise RecordError(reason, draft.line)
    number = draft.tag("GameType").partition(",")[0].strip()
    if number and number not in _GAME_TYPES.values():
        known = {"25": ", Russian draughts,", "26": ", Brazilian draughts,"}.get(number, "")
        raise RecordError(f"the game type {quoted(number)}{known} is neither 20 nor 21", draft.line)
    typed = next((key for key, value in _GAME_TYPES.items() if value == number), None)
    return typed or (None if name == "draughts" else named)


def _crowned(fen: str, variant: str) -> str:
    """Marks each man on its last row as a king, which collections of problems often forget."""
    row, squares = (5, 50) if variant == _INTERNATIONAL else (4, 32)
    last_rows = {"W": range(1, row + 1), "B": range(squares - row + 1, squares + 1)}

    def crown(side: re.Match[str]) -> str:
        kings = (str(number) for number in last_rows[side[1]])
        return re.sub(rf"(?<=[WB,])({'|'.join(kings)})(?![0-9-])", r"K\1", side[0])

    return fen if ":J" in fen else re.sub(":([WB])[^:]*", crown, fen)


def _readings_of(position: Position, move: str) -> dict[Position, Turn | Position]:
    """Returns what a move or a set-up may stand for, by the position after it."""
    if set_up := _SET_UP.fullmatch(move):
        fen = set_up[1]
        if re.fullmatch("[WB]::", fen):  # a null move
            fen = fen[0] + position.text[1:]
        after = position.game.position(fen)
        return {after: after}
    if re.fullmatch(_NUMBERED_MOVE, move):
        return {**fitting_turns(position, _numbers_in(move))}
    if (
        not re.fullmatch(_LETTERED_MOVE, move)
        or position.game.options.get("variant") == _INTERNATIONAL
    ):
        raise ValueError("a move is written as 11-15 or 15x24")
    cells = [
        (ord(file) - ord("a"), int(rank)) for file, rank in re.findall(r"([a-h])(\d)", move.lower())
    ]
    if any((file + rank) % 2 == 0 for file, rank in cells):
        raise ValueError("it names a light square")
    return {**fitting_turns(position, [4 * rank - file // 2 for file, rank in cells])}


def _turned_round(move: str) -> str:
    """Returns a move in lettered squares as it is seen from the other side of the board."""
    is_lettered = re.fullmatch(_LETTERED_MOVE, move)
    other_side = str.maketrans("abcdefgh12345678", "hgfedcba87654321")
    return move.lower().translate(other_side) if is_lettered else move


def _play(readings: list[Replay], move: str) -> list[Replay]:
    """Plays a move in each reading of the game that allows it, in each way that it can be meant."""
    going_on = []
    for replay in readings:
        turns = list(_readings_of(replay.position, move).values())
        for branch, turn in zip([replay, *(replay.copy() for _ in turns[1:])], turns, strict=False):
            for ply in [turn] if isinstance(turn, Position) else turn:
                branch.add(ply)
            going_on.append(branch)
    if not going_on:
        raise ValueError(why_illegal(readings[0].position))
    return going_on


class Pdn(PgnFamily):
    suffixes = (".pdn",)
    games = ("checkers",)
    seats = MappingProxyType({_ENGLISH: ("Black", "White"), _INTERNATIONAL: ("White", "Black")})
    rewritten_tags = PgnFamily.rewritten_tags | {"gametype"}
    _latest = _ENGLISH
    """The variant of the game before, for a game that shows none."""

    @classmethod
    def recognises(cls, head: str) -> bool:
        moves = re.sub(r"(?m)\{[^{}]*\}|^[\[;#%].*", "", head)
        is_guessed = _OPENING.search(moves) and not _OTHER_GAME.search(head)
        return bool(is_guessed or _TAG_SIGNS.search(head))

    def split(self, lines: Iterator[Line]) -> Iterator[PgnGame]:
        for draft in split_games(lines, _SYNTAX):
            names = {name.lower() for name in draft.tags}
            set_up = draft.movetext and _SET_UP.fullmatch(draft.movetext[0].text)
            if set_up and "fen" not in names and "::" not in set_up[1]:
                draft.tags["FEN"] = set_up[1]
                del draft.movetext[0]
            yield draft

    def _candidates(self, draft: PgnGame) -> list[str]:
        """Most files do not say which game they hold, so the squares and the moves must tell."""
        given = self.given("checkers")
        if stated := _stated_variant(draft) or (given and given.variant):
            return [stated]
        fen, moves = draft.tag("FEN").partition(":H")[0], [text for _, text in draft.movetext]
        has_letters = _LETTERED_FEN.search(fen) or (
            moves and re.fullmatch(_LETTERED_MOVE, moves[0])
        )
        if has_letters or (self._latest == _LETTERED and not (fen or moves)):
            self._latest = _LETTERED
            raise RecordError(
                "lettered squares without a GameType are those of Russian or Brazilian draughts, "
                "which are not read; if it is English checkers, name the game as checkers",
                draft.line,
            )
        numbers = _numbers_in(" ".join([fen, *moves]))
        is_large = max(numbers, default=0) > 32 or draft.result_text() in _RESULTS[_INTERNATIONAL]
        if max(_numbers_in(fen), default=0) > 32:
            return [_INTERNATIONAL]
        both = [_ENGLISH, _INTERNATIONAL][
            :: -1 if is_large or self._latest == _INTERNATIONAL else 1
        ]
        # No first move is legal in both games, but one from a set position may be.
        return both if len(moves) >= (_MOVES_TO_TELL if fen else 1) else both[:1]

    def _replay(self, draft: PgnGame, candidate: str, **options: bool) -> Replay:
        start = self.start("checkers", variant=candidate, **options)
        try:
            fen = _crowned(draft.tag("FEN"), candidate)
            readings = [Replay(start.game.position(fen) if fen else start)]
        except ValueError as error:
            if len(draft.movetext) < _MOVES_TO_TELL:
                raise
            raise MoveError(Replay(start), error, *draft.movetext[0]) from None
        is_turned, fork = False, Line(0, "")
        for index, (line, move) in enumerate(draft.movetext):
            if is_drawn(readings[0].position) and not options:
                # People play on where our rules draw at once, as at a third repetition.
                return self._replay(draft, candidate, draw_rules=False)
            fork = fork if len(readings) > 1 else Line(line, move)
            try:
                # Some programs letter the board from Black's side, and some from White's.
                is_turned = is_turned if index else not _readings_of(readings[0].position, move)
                readings = _play(readings, _turned_round(move) if is_turned else move)
            except ValueError as error:
                raise MoveError(readings[0], error, line, move) from None
            if len(readings) > _MOST_READINGS:
                break
        if len(readings) > 1:
            raise RecordError(AMBIGUOUS, fork.number, fork.text)
        self._latest = candidate
        return readings[0]

    def write(self, record: Record) -> str:
        variant, returns = record.game.options.get("variant", _ENGLISH), record.result()
        lead = zero_sum_returns(returns[0] - returns[1])[0] if returns else None
        result = "*" if lead is None else _RESULTS[variant][int(lead) + 1]
        tags = self._tags(record, variant, Result=result, GameType=_GAME_TYPES[variant])
        tags = {re.sub("^(?![A-Z])", "X", k[:1].upper() + k[1:]): v for k, v in tags.items()}
        words = [*numbered_turns(record), "*"]
        if record.start != record.game.position() or words[0].startswith("/"):
            tags["FEN"] = record.start.text
        return f"{tags_text(tags)}\n{wrapped(words)}\n\n"
