"""Lines that are not yet four long: threats, and the heuristic that counts open lines."""

from boardgym.authoring import Array, Ints, count_bits, inlined
from boardgym.games.connect_four.rules import BOTTOM, FULL, STRIDE, fours_along

DIRECTIONS = (1, STRIDE - 1, STRIDE, STRIDE + 1)


@inlined
def _completions_along(stones: int, step: int) -> int:
    before, after = stones << step, stones >> step
    two_before, two_after = before & (stones << 2 * step), after & (stones >> 2 * step)
    return two_before & (stones << 3 * step | after) | two_after & (stones >> 3 * step | before)


@inlined
def threats(stones: int, taken: int) -> int:
    """Returns the empty cells that would give `stones` four in a row."""
    found = stones << 1 & stones << 2 & stones << 3
    found |= _completions_along(stones, STRIDE - 1) | _completions_along(stones, STRIDE)
    return (found | _completions_along(stones, STRIDE + 1)) & (FULL ^ taken)


@inlined
def playable(taken: int) -> int:
    """Returns the lowest empty cell of each column."""
    return (taken + BOTTOM) & FULL


def _line_score(own: int, other: int) -> int:
    """Each line of four that `other` has not blocked: 1 for one stone, 3 for two, 9 for three."""
    room = FULL & ~other
    score = 0
    for step in DIRECTIONS:
        starts = fours_along(room, step)
        a, b, c, d = own, own >> step, own >> 2 * step, own >> 3 * step
        score += count_bits(starts & (a | b | c | d))
        score += 2 * count_bits(starts & (a & b | c & d | (a | b) & (c | d)))
        score += 6 * count_bits(starts & (a & b & (c | d) | c & d & (a | b)))
    return score


def open_lines(state: Array, params: Ints, player: int) -> float:
    own, other = state[player], state[1 - player]
    return _line_score(own, other) - _line_score(other, own)
