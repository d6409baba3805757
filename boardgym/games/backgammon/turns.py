"""Reads whole turns, such as `bar/22 13/9(2)`."""

import contextlib
import re
from itertools import pairwise

import numpy as np

from boardgym.authoring import Array, IllegalMoveError, Position, quoted
from boardgym.games.backgammon.notation import sides
from boardgym.games.backgammon.rules import BAR, OFF, PASS

_POINT = r"(?:bar|off|b|o|\d{1,2})\*?"
_MOVE = re.compile(rf"({_POINT}(?:/{_POINT}){{1,4}})(?:\(([1-4])\))?\*?")
_NO_MOVE = re.compile(r"(can'?t|cannot|no) ?(move|play)|pass|")
_NAMED_POINTS = {"bar": BAR, "b": BAR, "off": OFF, "o": OFF}
_MAX_STEPS = 4

Hop = tuple[int, int]


def _point(name: str) -> int:
    point = _NAMED_POINTS[name] if name in _NAMED_POINTS else int(name)
    if point > BAR:
        raise ValueError(f"there is no point {point}")
    return point


def _hops(text: str) -> list[Hop]:
    """From where to where checkers go. One hop may take several dice."""
    hops: list[Hop] = []
    for word in text.replace(",", " ").replace(" (", "(").split():
        move = _MOVE.fullmatch(word)
        if not move:
            raise ValueError(f"{quoted(word)} is not a move such as 13/8")
        points = [_point(name) for name in move[1].replace("*", "").split("/")]
        hops += list(pairwise(points)) * int(move[2] or 1)
        if len(hops) > _MAX_STEPS:
            raise ValueError(f"a turn has {_MAX_STEPS} steps at most")
    return hops


def _step_by_step(position: Position, hops: list[Hop]) -> tuple[int, ...]:
    """The actions, where each hop is one die and they come in an order that can be played."""
    actions = []
    for source, target in hops:
        if position.is_chance:
            raise IllegalMoveError
        actions.append(position.parse_move(f"{source}/{target}"))
        position = position.child(actions[-1])
    if position.player >= 0:
        raise IllegalMoveError
    return tuple(actions)


def _checkers_after(position: Position, hops: list[Hop]) -> tuple[Array, Array]:
    """Each side's checkers, if the mover hits only where a hop lands."""
    own, other = sides(position.state)[[position.player, 1 - position.player]]
    for source, target in hops:
        own[source] -= 1
        own[target] += 1
        if OFF < target < BAR and other[BAR - target] == 1:
            other[BAR - target] = 0
            other[BAR] += 1
    return own, other


def parse_turn(position: Position, text: str) -> tuple[int, ...]:
    """The actions of the legal turn that `text` describes, in a position with the dice rolled."""
    text = text.strip().lower()
    if _NO_MOVE.fullmatch(text):
        if position.legal_actions() != [PASS]:
            raise IllegalMoveError("no move is given, but this roll can be played")
        return (PASS,)
    hops = _hops(text)
    with contextlib.suppress(IllegalMoveError):
        return _step_by_step(position, hops)
    own, other = _checkers_after(position, hops)
    with_more_hits = []
    for actions, after in position.afterstates():
        reached = sides(after.state)
        if np.array_equal(reached[position.player], own):
            if np.array_equal(reached[1 - position.player], other):
                return actions
            if (reached[1 - position.player, :BAR] <= other[:BAR]).all():
                with_more_hits.append(actions)
    if len(with_more_hits) > 1:
        raise IllegalMoveError("the move hits on its way, and does not say where")
    if not with_more_hits:
        raise IllegalMoveError(f"it is not a legal turn in the position {position.text}")
    return with_more_hits[0]
