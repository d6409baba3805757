"""What can be told of a Connect Four position by following up and by forcing moves.

The follow-up strategies are after Allis (1988): the waiting player answers each stone with the one
above it, and pairs off the playable cells of the columns where that does not come out even.
Rows count from 1 at the bottom. Results are the mover's: 1 for a win, 0 for a draw, -1 for a loss.
"""

from boardgym.authoring import count_bits, inlined, lowest_bit, scratch, without_lowest
from boardgym.games.connect_four.lines import playable, threats
from boardgym.games.connect_four.rules import (
    BOTTOM,
    COLUMNS,
    FIRST_COLUMN,
    FULL,
    STRIDE,
    fours_along,
)

ODD_ROWS = BOTTOM * 0b010101
EVEN_ROWS = BOTTOM * 0b101010
NO_BOUND = 100
_MOST_FORCING_MOVES = 5
_STACK_WORDS = 2 * COLUMNS * (_MOST_FORCING_MOVES + 1)


@inlined
def above(cells: int) -> int:
    """The cells that have one of `cells` somewhere beneath them."""
    marked = cells | BOTTOM << STRIDE - 1
    return FULL & ~(marked ^ (marked - BOTTOM))


@inlined
def safe_moves(taken: int, their_threats: int) -> int:
    """The moves after which the other player cannot win at once."""
    moves = playable(taken)
    forced = moves & their_threats
    if forced:
        moves = 0 if without_lowest(forced) else forced
    return moves & ~(their_threats >> 1)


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


def lower_bound(own: int, taken: int) -> int:
    """The result that forcing moves and then a follow-up secure. The mover cannot win at once."""
    stack, size, best = scratch(_STACK_WORDS), 2, -1
    stack[0], stack[1] = own, taken
    most_stones = count_bits(taken) + 2 * _MOST_FORCING_MOVES
    while size:
        size -= 2
        own, taken = stack[size], stack[size + 1]
        theirs = own ^ taken
        moves = safe_moves(taken, threats(theirs, taken))
        best = 0 if taken == FULL else best
        while moves:
            move, moves = moves & -moves, without_lowest(moves)
            filled = taken | move
            own_threats = threats(own | move, filled)
            replies = safe_moves(filled, own_threats)
            if filled != FULL and replies == 0:
                return 1
            best = max(best, -upper_bound(theirs, filled, own_threats))
            if best == 1:
                return 1
            if count_bits(replies) == 1 and count_bits(filled) < most_stones:
                stack[size], stack[size + 1], size = own | move, filled | replies, size + 2
    return best


def bounds_after(own: int, taken: int, move: int) -> tuple[int, int]:
    """The least and the most that a safe move which does not win at once can lead to."""
    ours, theirs, filled = own | move, own ^ taken, taken | move
    if filled == FULL:
        return 0, 0
    own_threats = threats(ours, filled)
    replies = safe_moves(filled, own_threats)
    most = least = -lower_bound(theirs, filled)
    sure = max(-1, -upper_bound(theirs, filled, own_threats))
    while replies and least > sure:
        least = min(least, lower_bound(ours, filled | replies & -replies))
        replies = without_lowest(replies)
    return max(least, sure), most
