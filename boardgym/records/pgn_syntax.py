"""The syntax of PGN: tags, and the moves of the main line. It knows no game."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from boardgym.records.format import MAX_TAGS, Draft
from boardgym.records.record import MAX_PLIES, RecordError, zero_sum_returns
from boardgym.records.text import Line, one_line

_TAG = re.compile(r'\[\s*(\w+)\s*"((?:\\.|[^\\"]){0,10000})"\s*\]')
# Many programs escape nothing, so failing that, a value ends at a quote before the bracket.
_UNESCAPED_TAG = re.compile(r'\[\s*(\w+)\s*"((?:\\.|[^\\]){0,10000}?\\?)"\s*\]')
# A tag that was typed on a line of its own may lack a quote or its bracket, or have curly quotes.
_MISTYPED_TAG = re.compile(
    r'\[\s*(\w+)\s*(?:["“”„]|(?=[^][]*["”]))([^][]{0,10000}?)(?:["“”]?\s*\]|["“”])\s*$'
)
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<result>\*|1/2-1/2|1/2|½-½|(?!0-0)\d{1,2}-\d{1,2}(?![\w-]))
    | (?P<skipped>\$\d+|\d+(?:\.+|…|(?=\s|$))|[.…]+|[!?]+|e\.p\.|;.*
        |(?:[+=/∞±∓⩲⩱]|-(?!-))+(?=[\s)]|$))
    | (?P<mark>[{}()\[])
    | (?P<move>[^\s{}()\[;$!?*]+|\S)
    )""",
    re.VERBOSE,
)
# Most lines are one tag, or else only moves, their numbers and closed comments.
_PLAIN_TAG = re.compile(r'\[(\w+) "([^\\"]{0,10000})"\]')
_PLAIN_MOVES = re.compile(r"[a-h0-9KQRBNOx .+#=!?$-]*")
_CLOSED_COMMENT = re.compile(r"\{[^}]*+\}")
_FIRST_WIDE_LETTER = "\u2e80"
_DIGIT_DASH = re.compile(r"-(?<=\d-)\d")
_RESULTS = frozenset({"1-0", "0-1", "1/2-1/2", "*"})
_MAX_MOVETEXT = 20 * MAX_PLIES
_SQUARE = re.compile(r"[a-hA-H][1-8]")
_NEW_GAME = re.compile(r'\s*\[Event\s+"', re.IGNORECASE)
_TOO_LONG = f"a game may have {MAX_PLIES:,} plies at most"
_WIDTH = 79


class Syntax(NamedTuple):
    """What differs in a format that is made like PGN."""

    token: re.Pattern[str]
    """It has the groups `result`, `skipped`, `mark` and `move`."""
    move: re.Pattern[str]
    """It finds something in every move, and nothing in most words."""


_PGN = Syntax(_TOKEN, _SQUARE)


@dataclass
class PgnGame(Draft):
    movetext: list[Line] = field(default_factory=list)
    """Pieces of the main line: one move each, or several among their numbers and glyphs."""
    result: str = ""
    breaks_off: bool = False
    """Whether the file ends before this game's result, though earlier games had theirs."""

    @cached_property
    def _lower_tags(self) -> dict[str, str]:
        return {name.lower(): value for name, value in reversed(self.tags.items())}

    def tag(self, name: str) -> str:
        """Returns a tag's value or "", whatever the name's case. Call it once all tags are read."""
        return self._lower_tags.get(name.lower(), "")

    def result_text(self) -> str:
        """Returns the result that ends the moves, or else that of the tag."""
        return self.result if self.result not in ("", "*") else self.tag("Result").strip()

    def returns(self) -> tuple[float, float] | None:
        """Returns the result. `1-0`, `2-0` and `34-30` give the first mover's points first."""
        result = self.result_text()
        if result in ("1/2-1/2", "1/2", "½-½"):
            return 0.0, 0.0
        points = re.fullmatch(r"(\d{1,2})\s*-\s*(\d{1,2})", result)
        if not points or result == "0-0":
            return None
        return zero_sum_returns(int(points[1]) - int(points[2]))

    def moves(self) -> list[Line]:
        tokens = ((n, token) for n, text in self.movetext for token in _TOKEN.finditer(text))
        moves = [Line(number, token["move"]) for number, token in tokens if token["move"]]
        if len(moves) > MAX_PLIES:
            raise RecordError(_TOO_LONG, moves[MAX_PLIES].number)
        return moves

    def is_game(self, move: re.Pattern[str]) -> bool:
        """Returns whether this is a game, and not a title or a note between games."""
        return bool(self.tags) or any(move.search(piece.text) for piece in self.movetext)


def parse_tag(text: str, start: int = 0) -> tuple[str, str, int] | None:
    """Returns the name and value of the tag at `start`, and where it ends."""
    tag = _TAG.match(text, start) or _UNESCAPED_TAG.match(text, start)
    tag = tag or _MISTYPED_TAG.match(text, start)
    return (tag[1], re.sub(r'\\(["\\])', r"\1", tag[2]), tag.end()) if tag else None


class _PgnScanner:
    def __init__(self, syntax: Syntax) -> None:
        self._syntax = syntax
        self.finished: list[PgnGame] = []
        self._game = PgnGame()
        self._comment_line = 0  # where the open comment began
        self._has_wide_letter = False  # in that comment
        self._variation_line = 0
        self._depth = 0
        self._movetext_size = 0

    def finish(self) -> None:
        game = self._game
        if self._comment_line:
            game.fail("this comment is never closed", self._comment_line)
        if self._depth:
            game.fail("this variation is never closed", self._variation_line)
        if game.is_game(self._syntax.move) or self._comment_line:
            self.finished.append(game)
        self._game, self._comment_line, self._depth = PgnGame(), 0, 0
        self._movetext_size = 0

    def scan_plain(self, number: int, text: str) -> bool:
        """Reads a simple line quickly. For any other it returns False, and changes nothing."""
        if self._comment_line or self._depth:
            return False
        game = self._game
        if tag := _PLAIN_TAG.fullmatch(text):
            name, value = tag.groups()
            is_next_game = game.movetext or (game.tags and name.lower() == "event")
            if is_next_game or len(game.tags) == MAX_TAGS:
                return False
            game.tags[name] = value
        else:
            if self._syntax is not _PGN or text[0] == "#" or text.rfind("{") > text.rfind("}"):
                return False
            if "{" in text and not text.isascii():
                return False
            moves = _CLOSED_COMMENT.sub(" ", text).rstrip()
            before, _, result = moves.rpartition(" ")
            moves, result = (before, result) if result in _RESULTS else (moves, "")
            if not _PLAIN_MOVES.fullmatch(moves) or _DIGIT_DASH.search(moves):
                return False
            if not (_SQUARE.search(moves) or (game.movetext and not moves.strip())):
                return False
            self._add_movetext(number, moves)
            if result:
                game.result = result
                self.finish()
        game.line = game.line or number
        return True

    def _add_movetext(self, number: int, text: str) -> None:
        self._movetext_size += len(text)
        if len(self._game.movetext) > MAX_PLIES or self._movetext_size > _MAX_MOVETEXT:
            self._game.fail(_TOO_LONG, number)
        elif text:
            self._game.movetext.append(Line(number, text))

    def scan_tokens(self, number: int, text: str) -> None:
        if self._comment_line and _NEW_GAME.match(text):
            self.finish()
        index = len(text) if text.startswith(("%", "#")) and not self._comment_line else 0
        text = text.rstrip().replace("–", "-")
        while index < len(text):
            index = self._step(number, text, index)

    def _step(self, number: int, text: str, index: int) -> int:
        if self._comment_line:
            end = text.find("}", index)
            inside = text[index:] if end < 0 else text[index:end]
            self._has_wide_letter |= not inside.isascii() and max(inside) >= _FIRST_WIDE_LETTER
            # In a wrong encoding, a letter of two bytes may take a closing brace with it.
            if self._has_wide_letter and "{" in inside:
                reason = "this comment runs into the next; close it, or name the file's encoding"
                self._game.fail(reason, self._comment_line)
            if end < 0:
                return len(text)
            self._comment_line = 0
            return end + 1
        token = self._syntax.token.match(text, index)
        if not token:
            return len(text)
        if token["mark"] == "[":
            return self._tag(number, text, token.start("mark"))
        self._game.line = self._game.line or number
        if token["mark"]:
            self._mark(number, token["mark"])
        elif token["result"] and not self._depth:
            self._game.result = token["result"]
            self.finish()
        elif token["move"] and not self._depth:
            self._add_movetext(number, token["move"])
        return token.end()

    def _mark(self, number: int, mark: str) -> None:
        if mark == "{":
            self._comment_line, self._has_wide_letter = number, False
        elif mark == "(":
            self._variation_line = self._variation_line if self._depth else number
            self._depth += 1
        elif mark == ")" and self._depth:
            self._depth -= 1
        else:
            self._game.fail(f"{mark!r} closes nothing", number)

    def _tag(self, number: int, text: str, start: int) -> int:
        tag = parse_tag(text, start)
        starts_line = not text[:start].strip()
        repeated = tag and tag[0].lower() == "event" and "event" in map(str.lower, self._game.tags)
        if repeated or ((tag or starts_line) and (self._game.movetext or self._depth)):
            self.finish()
        game = self._game
        game.line = game.line or number
        if not tag:
            game.fail('a tag is written [Name "value"]', number)
            return len(text)
        game.add_tag(tag[0], tag[1], number)
        return tag[2]


def split_games(lines: Iterator[Line], syntax: Syntax = _PGN) -> Iterator[PgnGame]:
    scanner, is_terminated = _PgnScanner(syntax), False
    for number, text in lines:
        if text and not scanner.scan_plain(number, text):
            scanner.scan_tokens(number, text)
        if scanner.finished:
            is_terminated = bool(scanner.finished[-1].result)
            yield from scanner.finished
            scanner.finished.clear()
    scanner.finish()
    for game in scanner.finished:
        game.breaks_off = is_terminated
        yield game


def tag_text(name: str, value: str) -> str:
    escaped = re.sub(r'["\\]', r"\\\g<0>", one_line(value))
    return f'[{re.sub(r"[^A-Za-z0-9_]", "_", name) or "_"} "{escaped}"]'


def tags_text(tags: Mapping[str, str]) -> str:
    return "".join(f"{tag_text(name, value)}\n" for name, value in tags.items())


def wrapped(words: list[str]) -> str:
    lines = [""]
    for word in words:
        if len(lines[-1]) + len(word) >= _WIDTH:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return "\n".join(lines)
