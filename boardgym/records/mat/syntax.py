"""Cuts a `.mat` file into games, and a game into entries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from boardgym.records.format import MAX_TAGS, Draft
from boardgym.records.pgn_syntax import parse_tag
from boardgym.records.record import MAX_PLIES, RecordError
from boardgym.records.text import Line

_GAME = re.compile(r"^ *game *#?\d+[:.]? *$", re.IGNORECASE | re.MULTILINE)
_LENGTH = re.compile(r"^ *(\d+) point match", re.IGNORECASE | re.MULTILINE)
_NAMES = re.compile(r" *(\S.*?) *: *(\d+) +(\S.*?) *: *(\d+) *")
_TURN_NUMBER = re.compile(r" *\d+\)")
_TURN = re.compile(r"^ *\d+\) *\d-?\d:", re.MULTILINE)
_ENTRY_START = re.compile(
    r"(?<!\S)(?:(?P<dice>\d-?\d) ?:|(?P<word>doubles|redoubles|takes|drops|passes|accepts|rejects"
    r"|beavers|raccoons|resigns|resigned|wins|losses|loses)\b)",
    re.IGNORECASE,
)
_SET_POSITION = re.compile(r"[;# ]*set ?pos\w* *[=:]? *(.*)", re.IGNORECASE)
_MAX_LINE = 300
_RIGHT_COLUMN = 20  # an entry that starts further in than this is the second player's
NAME_WIDTH = 26
PLAYER_TAGS = ("Player 1", "Player 2")


@dataclass
class MatGame(Draft):
    begins_match: bool = False
    lines: list[Line] = field(default_factory=list)
    set_ups: list[Line] = field(default_factory=list)
    """The values of eXtreme Gammon's `Set Pos`."""
    later: list["MatGame"] = field(default_factory=list)
    """The other games of its match, if that is read as one record."""


class Entry(NamedTuple):
    """A turn, a cube action or a result."""

    line: int
    column: int
    dice: str | None
    word: str
    rest: str
    text: str


class Scoresheet(NamedTuple):
    """One game. The names and the scores are those of the left column, then of the right."""

    line: int
    names: tuple[str, ...]
    scores: tuple[int, ...] | None
    entries: list[Entry]
    set_up: Line | None


def _entries(line: Line) -> list[Entry]:
    numbered = _TURN_NUMBER.match(line.text)
    text = line.text.replace(")", " ", 1) if numbered else line.text
    starts = list(_ENTRY_START.finditer(text))
    ends = [*(start.start() for start in starts), len(text)]
    if stray := text[numbered.end() if numbered else 0 : ends[0]].strip():
        raise RecordError("expected dice and a move, such as 31: 8/5 6/5", line.number, stray)
    return [
        Entry(
            line.number,
            column=min(index, 1) if len(starts) > 1 else int(start.start() > _RIGHT_COLUMN),
            dice=start["dice"],
            word=(start["word"] or "").lower(),
            rest=text[start.end() : end].strip(),
            text=text[start.start() : end].strip(),
        )
        for index, (start, end) in enumerate(zip(starts, ends[1:], strict=True))
    ]


def short_names(names: tuple[str, ...]) -> list[str]:
    """Returns names that GNU Backgammon reads whole, and tells apart."""
    short = [re.sub(r"[^\w.=+-]", "_", name, flags=re.ASCII)[: NAME_WIDTH - 2] for name in names]
    if short[0].lower() == short[1].lower() or any(
        s.lower() in ("", "0", "1", "both") for s in short
    ):
        return [f"{name}_{number}" for number, name in enumerate(short, 1)]
    return short


def scoresheet(draft: MatGame) -> Scoresheet:
    for number, text in draft.lines:
        if len(text) > _MAX_LINE:
            raise RecordError(f"a line may have {_MAX_LINE} characters at most", number)
    lines, names, scores = draft.lines, ("?", "?"), None
    top = lines[0].text if lines else ""
    if not _TURN_NUMBER.match(top) and (header := _NAMES.fullmatch(top)):
        lines, names, scores = lines[1:], (header[1], header[3]), (int(header[2]), int(header[4]))
    full_names = tuple(draft.tags.get(key, "") for key in PLAYER_TAGS)
    columns = full_names if list(names) == short_names(full_names) else names
    entries = [entry for line in lines for entry in _entries(line)]
    last = next((entry for entry in reversed(entries) if entry.dice), None)
    if last and last.dice == "00" and not last.rest.strip("? "):  # it gave up before rolling
        entries[entries.index(last)] = last._replace(dice=None, word="resigns")
    set_up = draft.set_ups[-1] if draft.set_ups else None
    if set_up and entries and set_up.number > entries[0].line:
        raise RecordError("checkers are set up during the game", set_up.number)
    return Scoresheet(draft.line, columns, scores, entries, set_up)


def recognises(head: str) -> bool:
    return bool(_LENGTH.search(head) or (_GAME.search(head) and _TURN.search(head)))


def split_games(lines: Iterator[Line]) -> Iterator[MatGame]:
    begins_match = True
    tags: dict[str, str] = {}
    game: MatGame | None = None
    set_ups: list[Line] = []  # a set-up belongs to the game of the next line that is no comment
    for number, raw in lines:
        text = re.sub(r"\s", " ", raw[: _MAX_LINE * 10].expandtabs()).rstrip()
        if set_up := _SET_POSITION.match(text):
            set_ups = [Line(number, set_up[1])]
        elif text.lstrip().startswith((";", "#")):
            # Unlike PGN's, these names may have spaces.
            named = re.match(r'[;# ]*\[([\w ]+?) *(".*)', text)
            tag = parse_tag(f"[Name {named[2]}") if named else None
            if named and tag and len(tags) < MAX_TAGS:
                tags[named[1]] = tag[1]
        elif length := _LENGTH.match(text):
            tags["Match Length"], begins_match = length[1], True
        elif text:
            is_heading = _GAME.match(text)
            if is_heading or (not game and _TURN.match(text)):
                if game:
                    yield game
                game, begins_match = MatGame(number, dict(tags), begins_match=begins_match), False
            if game and len(game.lines) <= MAX_PLIES:
                game.lines += [] if is_heading else [Line(number, text)]
                game.set_ups, set_ups = set_ups or game.set_ups, []
    if game:
        game.set_ups = set_ups or game.set_ups
        yield game
