"""Finds the players' pieces in a board's text."""

import re
from collections.abc import Sequence

from boardgym.core.pictures.drawing import Side

_STANDARD = [rf"\d*(?<![A-Za-z]){letter}(?![A-Za-z])" for letter in "XO"]


def owners(line: str, sides: Sequence[Side]) -> list[int | None]:
    """For each character of `line`, the seat whose mark it is part of."""
    seats: list[int | None] = [None] * len(line)
    for seat, side in enumerate(sides):
        pattern = side.marks or "".join(_STANDARD[seat : seat + 1])
        for match in re.finditer(pattern, line):
            seats[match.start() : match.end()] = [seat] * len(match[0])
    return seats
