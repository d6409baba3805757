"""Whole turns of checkers as files write them, such as `2x18`, and the jumps they stand for."""

import re
from collections.abc import Iterator
from itertools import groupby

from boardgym.core.game import Position
from boardgym.records.record import Record

Turn = tuple[int, ...]


def numbers_in(text: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]{1,9}", text)]


def fitting_turns(start: Position, squares: list[int]) -> dict[Position, Turn]:
    """Finds the turns that go from the first of `squares` to the last, by way of the others.

    Returns:
        The actions of each by the position after it. Of several routes to one position, it is the
        one on which a king lands earliest. If `squares` are all the landings of a turn, only that
        one is returned. If no whole turn fits, they may be the first jumps of one.
    """
    first, *between, last = squares
    whole: dict[Position, Turn] = {}
    begun: dict[Position, Turn] = {}
    # Each position on the way, with how many of the named landings have been passed.
    level: dict[tuple[Position, int], Turn] = {(start, 0): ()}
    while level:
        parents, level = level, {}
        for (position, passed), actions in parents.items():
            for action in sorted(position.legal_actions()):
                source, target = numbers_in(position.move_text(action))
                if not actions and source != first:
                    continue
                child, path = position.child(action), (*actions, action)
                is_at_end = passed == len(between) and target == last
                if is_at_end and len(actions) == passed:
                    if child.player != start.player:
                        return {child: path}
                    begun = {child: path}
                if child.player == start.player:
                    is_named = between[passed : passed + 1] == [target]
                    level.setdefault((child, passed + is_named), path)
                elif is_at_end:
                    whole.setdefault(child, path)
    return whole or begun


def _landings(position: Position, turn: Turn) -> list[int]:
    """Returns the square where the turn starts, and each on which it lands."""
    squares = numbers_in(position.move_text(turn[0]))[:1]
    for action in turn:
        squares.append(numbers_in(position.move_text(action))[1])
        position = position.child(action)
    return squares


def _turn_text(start: Position, turn: Turn, end: Position) -> str:
    """Names the two ends of a capture, and its whole route only where that is ambiguous."""
    if len(turn) == 1:
        return start.move_text(turn[0])
    squares = _landings(start, turn)
    fitting = fitting_turns(start, [squares[0], squares[-1]])
    if end in fitting:
        squares = _landings(start, fitting[end]) if len(fitting) > 1 else [squares[0], squares[-1]]
    return "x".join(map(str, squares))


def numbered_turns(record: Record) -> Iterator[str]:
    """Yields the words of a game's moves, as PDN 3.0 has them."""
    positions, number, is_after_first = list(record.positions()), 1, False

    def mover(index: int) -> int | None:
        return None if isinstance(record.plies[index], Position) else positions[index].player

    for player, group in groupby(range(len(record.plies)), key=mover):
        plies = list(group)
        if player is None:
            yield from (f'/FEN "{positions[index + 1].text}"/' for index in plies)
        else:
            turn = tuple(
                ply for index in plies if not isinstance(ply := record.plies[index], Position)
            )
            label = f"{number}. " if player == 0 else "" if is_after_first else f"{number}... "
            yield label + _turn_text(positions[plies[0]], turn, positions[plies[-1] + 1])
            number += player
        is_after_first = player == 0
