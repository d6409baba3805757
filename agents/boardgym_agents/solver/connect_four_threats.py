"""What can be told of a Connect Four position without a search.

The proofs are follow-up strategies, after Allis (1988): the waiting player answers each stone with
the one above it, and pairs off the playable cells of the columns where that does not come out even.
Rows count from 1 at the bottom.
"""

from boardgym.games.connect_four.rules import (
    BOTTOM,
    FIRST_COLUMN,
    FULL,
    STRIDE,
    fours_along,
    playable,
)
from boardgym.native.bits import count_bits, lowest_bit
from boardgym.native.compiler import inlined

ODD_ROWS = BOTTOM * 0b010101
EVEN_ROWS = BOTTOM * 0b101010
NO_BOUND = 100


@inlined
def above(cells: int) -> int:
    """The cells that have one of `cells` somewhere beneath them."""
    marked = cells | BOTTOM << STRIDE - 1
    return FULL & ~(marked ^ (marked - BOTTOM))


@inlined
def _first_fours(leader: int, follower: int, step: int) -> int:
    """The leader's fours, but for those right above a four of the follower, which comes first."""
    return fours_along(leader, step) & ~(fours_along(follower, step) << 1)


@inlined
def _can_win(leader: int, follower: int) -> bool:
    found = fours_along(leader, 1) | _first_fours(leader, follower, STRIDE)
    found |= _first_fours(leader, follower, STRIDE - 1) | _first_fours(leader, follower, STRIDE + 1)
    return found != 0


@inlined
def _can_win_with_half(leader: int, follower: int, paired: int) -> bool:
    """`paired` are playable cells of which the follower takes one of each two, left to right."""
    if count_bits(paired) != 2:
        return _can_win(leader | paired, follower)
    first = paired & -paired
    return _can_win(leader | first, follower) or _can_win(leader | paired ^ first, follower)


@inlined
def _first_player_bound(own: int, taken: int, their_threats: int) -> int:
    """The second player follows up, and so gets the even rows."""
    paired, empty = playable(taken) & EVEN_ROWS, FULL ^ taken
    claimed = empty & EVEN_ROWS ^ paired
    follower = own ^ taken | claimed
    leader = own | empty & ODD_ROWS & ~above(their_threats & claimed)
    if _can_win_with_half(leader, follower, paired):
        return NO_BOUND
    return -1 if _can_win(follower, 0) else 0


@inlined
def _second_player_bound(own: int, taken: int, their_threats: int) -> int:
    """The first player follows up, and waits until the cell under an odd threat must be filled."""
    empty, next_cells = FULL ^ taken, playable(taken)
    candidates = their_threats & ODD_ROWS & ~next_cells
    while candidates:
        threat = candidates & -candidates
        column = FIRST_COLUMN << lowest_bit(threat) // STRIDE * STRIDE
        candidates &= ~column
        beneath = column & threat - 1
        upper_cells = EVEN_ROWS & ~column | ODD_ROWS & beneath
        lower_cells = ODD_ROWS & ~column | EVEN_ROWS & beneath
        paired = next_cells & upper_cells
        claimed = empty & upper_cells ^ paired
        leader = own | empty & lower_cells & ~above(their_threats & claimed)
        if not _can_win_with_half(leader, own ^ taken | claimed, paired):
            return -1
    return NO_BOUND


@inlined
def upper_bound(own: int, taken: int, their_threats: int) -> int:
    """-1 if the mover is sure to lose, 0 if the mover cannot win, or else `NO_BOUND`."""
    if count_bits(taken) & 1:
        return _second_player_bound(own, taken, their_threats)
    return _first_player_bound(own, taken, their_threats)
