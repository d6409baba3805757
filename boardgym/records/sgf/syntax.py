"""The syntax of SGF and of GGF: splits a collection into games, and keeps each main line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from boardgym.records.format import Draft
from boardgym.records.record import RecordError
from boardgym.records.text import Line

MAX_VALUES = 50_000
"""Nodes and values in one game's main line."""
MAX_VALUE_LENGTH = 10_000
"""A longer value, which can only be a comment, is cut."""

_MARK = re.compile(r"[();\[]|[A-Za-z]+")
_VALUE = re.compile(r"(?:[^\\\]]|\\.)*+")
_ESCAPED = re.compile(r"\\(.)")
# In a wrong encoding, a letter may take the closing bracket with it, and so the next property.
_SWALLOWED = re.compile(r"[^\0-\x7f]\]?[\s;()]*[A-Z]{1,2}\[[^][]*$")
_CHECK_ENCODING = "a bracket is misplaced, or the encoding is wrong and must be named"
_ROOT_PROPERTIES = frozenset({"GM", "FF", "SZ"})
COLOURS = ("B", "W")


class Move(NamedTuple):
    line: int
    colour: int
    """0 for `B` and 1 for `W`."""
    value: str

    @property
    def text(self) -> str:
        return f"{COLOURS[self.colour]}[{self.value}]"


@dataclass
class Node:
    line: int
    values: dict[str, list[str]] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)
    """SGF has one at most; GGF has a whole game in one node."""

    def first(self, name: str) -> str:
        return self.values[name][0].strip() if name in self.values else ""


@dataclass
class SgfGame(Draft):
    nodes: list[Node] = field(default_factory=list)

    def moves(self) -> list[Move]:
        return [move for node in self.nodes for move in node.moves]

    def info(self, *names: str) -> str:
        """Returns the first of these properties that any node has a value for, on one line."""
        values = (node.first(name) for name in names for node in self.nodes if name in node.values)
        return " ".join(next(filter(None, values), "").split())


def _tokens(lines: Iterable[Line]) -> Iterator[tuple[int, str, str]]:
    """Yields the line and text of each mark or property name, and with `[` its value."""
    value: str | None = None
    for number, text in lines:
        at = 0
        while value is not None or (mark := _MARK.search(text, at)):
            if value is None:
                assert mark
                at = mark.end()
                if mark[0] != "[":
                    yield number, mark[0], ""
                    continue
                value = ""
            piece = _VALUE.match(text, at)
            assert piece
            value = (value + _ESCAPED.sub(r"\1", piece[0]))[:MAX_VALUE_LENGTH]
            at = piece.end() + 1
            ending = text[at - 1 : at]
            if ending != "]":
                value += "" if ending else "\n"  # a backslash joins the lines
                break
            yield number, "[", value
            value = None


def _with_root_semicolons(tokens: Iterator[tuple[int, str, str]]) -> Iterator[tuple[int, str, str]]:
    """Puts in the semicolon between `(` and a property, which some publishers leave out."""
    held = None
    previous = ""
    for token in tokens:
        if held:
            yield from [(held[0], ";", ""), held] if token[1] == "[" else [held]
        held = token if previous == "(" and token[1].isupper() and len(token[1]) <= 2 else None
        previous = token[1]
        if not held:
            yield token


def _cut_short(game: SgfGame) -> SgfGame:
    game.fail("the game breaks off: a closing ) or ] is missing", game.nodes[-1].line)
    return game


def split_games(lines: Iterable[Line]) -> Iterator[SgfGame]:
    """Yields each game. Text between games is passed over, and so are variations."""
    game: SgfGame | None = None
    ended: SgfGame | None = None  # held until it is clear that none of its moves follow
    is_after_tree = False
    depth, count, name, previous = 0, 0, "", ""
    node, is_main, opens_tree = Node(0), False, False
    for number, mark, value in _with_root_semicolons(_tokens(lines)):
        is_after_tree = mark == ")" or (is_after_tree and mark != "(")
        if mark == "[" and (damaged := game or ended):
            if is_after_tree and previous in COLOURS and (depth == 1 or not game):
                damaged.fail(f"a move follows a closing ); {_CHECK_ENCODING}", number)
            elif game and is_main and not value.isascii() and _SWALLOWED.search(value):
                damaged.fail(f"{name} runs into the next property; {_CHECK_ENCODING}", number)
        if mark == ";":
            node, name, opens_tree = Node(number), "", previous == "("
            if game is None and opens_tree:
                yield from [ended] if ended else []
                ended = None
                game, depth, count, is_main = SgfGame(number), 1, 0, True
            if game and is_main:
                game.nodes.append(node)
        elif game is None:
            pass
        elif mark == "(":
            depth += 1
        elif mark == ")":
            depth, is_main = depth - 1, False
            if depth == 0:
                ended, game = game, None
        elif mark == "[":
            if is_main or (opens_tree and len(node.values.get(name, ())) < 1000):
                node.values.setdefault(name, []).append(value)
                if name in COLOURS and previous != "[":
                    node.moves.append(Move(number, COLOURS.index(name), value.strip()))
        else:
            # Old files write GaMe for GM.
            name = mark if mark.isupper() else "".join(filter(str.isupper, mark)) or mark.upper()
            if name in _ROOT_PROPERTIES and opens_tree and node is not game.nodes[0]:
                game.nodes = [each for each in game.nodes if each is not node]
                yield _cut_short(game)
                game, depth, count, is_main = SgfGame(node.line, nodes=[node]), 1, 0, True
        previous, count = mark, count + (mark in ";[")
        if game and is_main and count > MAX_VALUES:
            is_main = False
            game.error = RecordError(f"a game may have {MAX_VALUES:,} values at most", number)
    yield from [_cut_short(game)] if game else [ended] if ended else []


def property_text(name: str, *values: object) -> str:
    escaped = (re.sub(r"([\\\]])", r"\\\1", str(value)) for value in values)
    return name + "".join(f"[{value}]" for value in escaped)
