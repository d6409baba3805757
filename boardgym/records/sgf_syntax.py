"""The syntax of SGF: splits a collection into games, and keeps each one's main line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from boardgym.records.record import RecordError
from boardgym.records.text import Line

MAX_VALUES = 50_000
"""Nodes and values in one game's main line."""
MAX_VALUE_LENGTH = 10_000
"""A longer value, which can only be a comment, is cut."""

_MARK = re.compile(r"[();\[]|[A-Za-z]+")
_VALUE = re.compile(r"(?:[^\\\]]|\\.)*+")
_ESCAPED = re.compile(r"\\(.)")
_ROOT_PROPERTIES = frozenset({"GM", "FF", "SZ"})


@dataclass
class Node:
    line: int
    values: dict[str, list[str]] = field(default_factory=dict)

    def first(self, name: str) -> str:
        return self.values.get(name, [""])[0].strip()


@dataclass
class SgfGame:
    nodes: list[Node]
    error: RecordError | None = None


def _tokens(lines: Iterable[Line]) -> Iterator[tuple[int, str, str]]:
    """Each mark or property name with its line; after the mark `[`, the value too."""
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


def _cut_short(game: SgfGame) -> SgfGame:
    reason = "the game breaks off: a closing ) or ] is missing"
    return SgfGame(game.nodes, game.error or RecordError(reason, game.nodes[-1].line))


def split_games(lines: Iterable[Line]) -> Iterator[SgfGame]:
    """Text between games is passed over, and so are variations."""
    game: SgfGame | None = None
    depth, count, name, previous = 0, 0, "", ""
    node, is_main, opens_tree = Node(0), False, False
    for number, mark, value in _tokens(lines):
        if mark == ";":
            node, name, opens_tree = Node(number), "", previous == "("
            if game is None and opens_tree:
                game, depth, count, is_main = SgfGame([]), 1, 0, True
            if game and is_main:
                game.nodes.append(node)
        elif game is None:
            pass
        elif mark == "(":
            depth += 1
        elif mark == ")":
            depth, is_main = depth - 1, False
            if depth == 0:
                yield game
                game = None
        elif mark == "[":
            if is_main or (opens_tree and len(node.values.get(name, ())) < 1000):
                node.values.setdefault(name, []).append(value)
        else:
            name = "".join(filter(str.isupper, mark)) or mark  # old files write GaMe for GM
            if name in _ROOT_PROPERTIES and opens_tree and node is not game.nodes[0]:
                yield _cut_short(SgfGame([n for n in game.nodes if n is not node], game.error))
                game, depth, count, is_main = SgfGame([node]), 1, 0, True
        previous, count = mark, count + (mark in ";[")
        if game and is_main and count > MAX_VALUES:
            is_main = False
            game.error = RecordError(f"a game may have {MAX_VALUES:,} values at most", number)
    if game:
        yield _cut_short(game)


def property_text(name: str, *values: object) -> str:
    escaped = (re.sub(r"([\\\]])", r"\\\1", str(value)) for value in values)
    return name + "".join(f"[{value}]" for value in escaped)
