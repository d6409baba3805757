"""The state of dark Hex: that of Hex, then what each player has tried.

Cells are in the frame of the player whose they are, as in Hex.
"""

from boardgym.authoring import Array, bit, inlined
from boardgym.games.hex import rules as hex_rules
from boardgym.games.hex.rules import WORDS

MAX_SIZE = 11

# A player's record.
TRIED = 0  # a set of cells
COUNT = WORDS
TRIES = COUNT + 1  # in their order, each as `2 * cell + 1` if it was blocked, and else `2 * cell`


@inlined
def record(size: int, player: int) -> int:
    """Returns where a player's record starts."""
    return hex_rules.STATE_SIZE + player * (TRIES + size * size)


@inlined
def has_tried(state: Array, start: int, cell: int) -> bool:
    return state[start + TRIED + (cell >> 6)] >> (cell & 63) & 1 == 1


@inlined
def nth_try(state: Array, start: int, index: int) -> tuple[int, int]:
    """Returns the cell, and 1 if it was blocked."""
    entry = state[start + TRIES + index]
    return entry >> 1, entry & 1


def note_try(state: Array, start: int, cell: int, is_blocked: bool) -> None:
    state[start + TRIED + (cell >> 6)] |= bit(cell & 63)
    state[start + TRIES + state[start + COUNT]] = 2 * cell + int(is_blocked)
    state[start + COUNT] += 1
