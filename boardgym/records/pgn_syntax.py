"""The syntax of PGN: tags, and the moves of the main line. It knows no game."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from boardgym.records.record import MAX_PLIES, RecordError
from boardgym.records.text import Line, one_line

MAX_TAGS = 1000
TAG_START = re.compile(r'\[\s*\w+\s*"')
_TAG = re.compile(r'\[\s*(\w+)\s*"((?:\\.|[^\\"]){0,10000})"\s*\]')
# Many programs escape nothing, so failing that, a value ends at a quote before the bracket.
_UNESCAPED_TAG = re.compile(r'\[\s*(\w+)\s*"((?:\\.|[^\\]){0,10000}?\\?)"\s*\]')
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
_SQUARE = re.compile(r"[a-hA-H][1-8]")
_NEW_GAME = re.compile(r'\s*\[Event\s+"', re.IGNORECASE)
_WIDTH = 79


@dataclass
class PgnGame:
    line: int = 0
    tags: dict[str, str] = field(default_factory=dict)
    moves: list[Line] = field(default_factory=list)
    result: str = ""
    error: RecordError | None = None

    def tag(self, name: str) -> str:
        """The value, whatever the letter case of the name; empty if there is none."""
        return next((v for key, v in self.tags.items() if key.lower() == name.lower()), "")

    def fail(self, reason: str, line: int) -> None:
        self.error = self.error or RecordError(reason, line)

    def is_game(self) -> bool:
        """Unlike the titles and notes that people put between games."""
        return bool(self.tags) or any(_SQUARE.search(move.text) for move in self.moves)


def parse_tag(text: str, start: int = 0) -> tuple[str, str, int] | None:
    """The name and value of the tag at `start`, and where it ends."""
    tag = _TAG.match(text, start) or _UNESCAPED_TAG.match(text, start)
    return (tag[1], re.sub(r'\\(["\\])', r"\1", tag[2]), tag.end()) if tag else None


class _Scanner:
    def __init__(self) -> None:
        self.finished: list[PgnGame] = []
        self._game = PgnGame()
        self._comment_line = 0  # where the open comment began
        self._variation_line = 0
        self._depth = 0

    def finish(self) -> None:
        game = self._game
        if self._comment_line:
            game.fail("this comment is never closed", self._comment_line)
        if self._depth:
            game.fail("this variation is never closed", self._variation_line)
        if game.is_game() or self._comment_line:
            self.finished.append(game)
        self._game, self._comment_line, self._depth = PgnGame(), 0, 0

    def scan(self, number: int, text: str) -> None:
        if self._comment_line and _NEW_GAME.match(text):
            self.finish()
        index = len(text) if text.startswith(("%", "#")) and not self._comment_line else 0
        text = text.rstrip().replace("–", "-")
        while index < len(text):
            index = self._step(number, text, index)

    def _step(self, number: int, text: str, index: int) -> int:
        if self._comment_line:
            end = text.find("}", index)
            if end < 0:
                return len(text)
            self._comment_line = 0
            return end + 1
        token = _TOKEN.match(text, index)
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
            if len(self._game.moves) < MAX_PLIES:
                self._game.moves.append(Line(number, token["move"]))
            else:
                self._game.fail(f"a game may have {MAX_PLIES:,} plies at most", number)
        return token.end()

    def _mark(self, number: int, mark: str) -> None:
        if mark == "{":
            self._comment_line = number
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
        repeated = tag and tag[0].lower() == "event" and self._game.tag("event")
        if repeated or ((tag or starts_line) and (self._game.moves or self._depth)):
            self.finish()
        game = self._game
        game.line = game.line or number
        if not tag:
            game.fail('a tag is written [Name "value"]', number)
            return len(text)
        if len(game.tags) < MAX_TAGS:
            game.tags[tag[0]] = tag[1]
        else:
            game.fail(f"a game may have {MAX_TAGS:,} tags at most", number)
        return tag[2]


def split_games(lines: Iterator[Line]) -> Iterator[PgnGame]:
    scanner = _Scanner()
    for number, text in lines:
        scanner.scan(number, text)
        yield from scanner.finished
        scanner.finished.clear()
    scanner.finish()
    yield from scanner.finished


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
