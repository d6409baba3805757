"""Writes the moves of a game of checkers as whole turns, such as `2x18`."""

from collections.abc import Iterator
from itertools import groupby

from boardgym.core.game import Position
from boardgym.games.checkers.notation import Turn, ends, fitting_turns
from boardgym.records.record import Record


def _landings(position: Position, turn: Turn) -> list[int]:
    """Returns the square where the turn starts, and each on which it lands."""
    squares = [ends(position, turn[0])[0]]
    for action in turn:
        squares.append(ends(position, action)[1])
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
