"""Othello on bitboards. A square's bit is its action; a player with no move plays `PASS`.

    a  b  c  d  e  f  g  h
1   0  1  2  3  4  5  6  7
2   8  9 10 11 12 13 14 15
   ...
8  56 57 58 59 60 61 62 63
"""

import numpy as np

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    bit,
    count_bits,
    highest_bit,
    inlined,
    list_bits,
    mix,
    nth_bit,
    pick,
    shift_right,
    signed,
    with_mask,
    without_lowest,
    wrapping_add,
    write_two_planes,
)

# The state: each player's discs at that player's index (black first), then these.
TURN = 2  # whose turn it is, or would be if the game went on
MOVES = 3  # the squares that this player can play
ENDED = 4
STATE_SIZE = 5

PASS = 64
INNER_COLUMNS = signed(0x7E7E7E7E7E7E7E7E)


def _ray(square: int, down: int, right: int) -> int:
    cells = ((square // 8 + down * step, square % 8 + right * step) for step in range(1, 8))
    return signed(sum(1 << 8 * row + col for row, col in cells if 0 <= row < 8 and 0 <= col < 8))


_FORWARD = ((0, 1), (1, -1), (1, 0), (1, 1))
_RISING_RAYS = np.array([[_ray(s, down, right) for down, right in _FORWARD] for s in range(64)])
_FALLING_RAYS = np.array([[_ray(s, -down, -right) for down, right in _FORWARD] for s in range(64)])


@inlined
def _moves_along(own: int, other: int, step: int) -> int:
    """The squares just past a run of `other` that starts beside `own`, both ways along a line."""
    rising, falling = other & (own << step), other & shift_right(own, step)
    rising |= other & (rising << step)
    falling |= other & shift_right(falling, step)
    rising_pairs = other & (other << step)
    falling_pairs = shift_right(rising_pairs, step)
    for _ in range(2):
        rising |= rising_pairs & (rising << 2 * step)
        falling |= falling_pairs & shift_right(falling, 2 * step)
    return (rising << step) | shift_right(falling, step)


@inlined
def moves(own: int, other: int) -> int:
    inner = other & INNER_COLUMNS
    found = _moves_along(own, inner, 1) | _moves_along(own, other, 8)
    found |= _moves_along(own, inner, 7) | _moves_along(own, inner, 9)
    return found & ~(own | other)


@inlined
def flips(own: int, other: int, square: int) -> int:
    """On each ray, the discs before the first square that is not `other`'s, if that is `own`."""
    flipped = 0
    for direction in range(4):
        ray = _RISING_RAYS[square, direction]
        stops = ray & ~other
        anchor = (stops ^ without_lowest(stops)) & own
        flipped |= ray & wrapping_add(anchor, -1) & -int(anchor != 0)
        ray = _FALLING_RAYS[square, direction]
        stop = highest_bit(ray & ~other | 1)
        flipped |= ray & (-2 << stop) & -(shift_right(own & ray, stop) & 1)
    return flipped


@inlined
def begin_turn(state: Array, player: int) -> None:
    own, other = state[player], state[1 - player]
    state[TURN] = player
    state[MOVES] = moves(own, other)
    if state[MOVES] == 0:
        state[ENDED] = moves(other, own) == 0


def mover(state: Array, params: Ints) -> int:
    return OVER if state[ENDED] else state[TURN]


def mask(state: Array, params: Ints, word: int) -> int:
    return int(state[MOVES] == 0) if word else state[MOVES]


@with_mask(mask)
def legal_actions(state: Array, params: Ints, out: Ints) -> int:
    out[0] = PASS
    return max(1, list_bits(state[MOVES], out))


def sample(state: Array, params: Ints, bits: int) -> int:
    # With no move, `nth_bit` gives 64, which is the pass.
    return nth_bit(state[MOVES], pick(bits, count_bits(state[MOVES])))


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[TURN]
    if action != PASS:
        flipped = flips(state[player], state[1 - player], action)
        state[player] |= flipped | bit(action)
        state[1 - player] ^= flipped
    begin_turn(state, 1 - player)


def returns(state: Array, params: Ints, out: Floats) -> None:
    result = np.sign(count_bits(state[0]) - count_bits(state[1]))
    out[0], out[1] = result, -result


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    write_two_planes(planes, 0, 64, state[player], state[1 - player])


def key(state: Array, params: Ints) -> int:
    return mix(mix(state[0]) ^ state[1]) ^ state[TURN]


def disc_count(state: Array, params: Ints) -> int:
    return count_bits(state[0] | state[1])


def empty_squares(state: Array, params: Ints) -> int:
    return 64 - disc_count(state, params)


def margin(state: Array, params: Ints, player: int) -> float:
    """The disc difference. At the end, empty squares go to the winner, as in tournaments."""
    lead = count_bits(state[player]) - count_bits(state[1 - player])
    return lead + state[ENDED] * np.sign(lead) * (64 - disc_count(state, params))


RULES = Rules(
    mover=mover,
    legal_actions=legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    key=key,
    sample=sample,
    phase=disc_count,
    margin=margin,
    moves_left=empty_squares,
)
