"""English checkers and international draughts. A draw that could be claimed is automatic here.

Left out: drawn openings (the three-move ballot), and the international rule that shortens the
ending of three pieces against a king that holds the long diagonal.
"""

from boardgym.authoring import (
    OVER,
    Array,
    Floats,
    Ints,
    Rules,
    bit,
    count_bits,
    each_bit,
    inlined,
    mix,
)
from boardgym.games.checkers import layout as at
from boardgym.games.checkers import moves
from boardgym.games.checkers.layout import CLOCK, KINGS, MOVERS, TAKEN, TRAIL, TURN

# Planes 0 to 3 are the observer's men, the other's men, and then their kings.
_JUMPER, _TAKEN, _TO_MOVE, _CLOCK, PLANES = 4, 5, 6, 7, 8
_PIECE_PLANES = 4
# Plies until two pieces, and three, have drawn against a lone king.
_SHORT_ENDING, _LONG_ENDING = 10, 32
_NEAR_THE_LIMIT = 20


@inlined
def jumper(state: Array) -> int:
    """The piece that is in the middle of a capture, as a set of squares."""
    movers = state[MOVERS] | state[MOVERS + 1] | state[MOVERS + 2] | state[MOVERS + 3]
    return movers if state[TAKEN] else 0


@inlined
def _squares_of_ply(state: Array, ply: int) -> int:
    move = state[TRAIL + ply // at.TRAIL_MOVES] >> ply % at.TRAIL_MOVES * at.TRAIL_BITS
    return bit(move & 63) ^ bit(move >> 6 & 63)


def _note_king_move(state: Array, source: int, target: int) -> None:
    """Add it to the trail, and count repetitions by taking the trail's moves back."""
    ply = state[CLOCK]
    move = source | target << 6
    state[TRAIL + ply // at.TRAIL_MOVES] |= move << ply % at.TRAIL_MOVES * at.TRAIL_BITS
    state[CLOCK] += 1
    ours, theirs, repeats = 0, 0, 0
    # A clock that was read from text has no trail: those words are 0.
    while ply > 0 and _squares_of_ply(state, ply - 1):
        ours ^= _squares_of_ply(state, ply)
        theirs ^= _squares_of_ply(state, ply - 1)
        repeats += ours | theirs == 0
        ply -= 2
    state[at.REPEATS] = repeats


@inlined
def _reset_clock(state: Array) -> None:
    for word in range((state[CLOCK] + at.TRAIL_MOVES - 1) // at.TRAIL_MOVES):
        state[TRAIL + word] = 0
    state[CLOCK] = state[at.REPEATS] = 0


def _count_down_ending(state: Array) -> bool:
    """Whether an ending of a king and at most two more pieces against a lone king has run out."""
    first, second = count_bits(state[0]), count_bits(state[1])
    both_have_kings = state[0] & state[KINGS] != 0 and state[1] & state[KINGS] != 0
    if not both_have_kings or min(first, second) > 1 or max(first, second) > 3:
        state[at.ENDING_LEFT] = 0
        return False
    allowed = _LONG_ENDING if max(first, second) == 3 else _SHORT_ENDING
    left = state[at.ENDING_LEFT]
    state[at.ENDING_LEFT] = min(left - 1, allowed) if left else allowed
    return left == 1


@inlined
def begin_turn(state: Array, params: Ints) -> None:
    """Work out all that follows from the pieces and the clock."""
    if params[at.CLOCK_LIMIT]:
        is_late = state[CLOCK] >= params[at.CLOCK_LIMIT] or state[at.REPEATS] == 2
        if is_late or (params[at.IS_INTERNATIONAL] and _count_down_ending(state)):
            state[at.RESULT] = at.DRAW
    if not (moves.find_jumps(state, params, state[state[TURN]]) or moves.find_steps(state, params)):
        state[at.RESULT] = at.LOST


def apply(state: Array, params: Ints, action: int) -> None:
    player = state[TURN]
    source, target, step = moves.path_of(state, params, action)
    moved, is_king = bit(source) | bit(target), state[KINGS] >> source & 1
    state[player] ^= moved
    state[KINGS] ^= moved * is_king
    if is_king and not state[at.MUST_JUMP] and params[at.CLOCK_LIMIT]:
        _note_king_move(state, source, target)
    else:
        _reset_clock(state)
    if state[at.MUST_JUMP]:
        victim = source + step
        while not state[1 - player] >> victim & 1:
            victim += step
        state[1 - player] ^= bit(victim)
        state[KINGS] &= ~bit(victim)
        state[TAKEN] |= bit(victim)
        # A man is crowned only afterwards, so an English man stops on the last row.
        if moves.find_jumps(state, params, bit(target)):
            return
    state[KINGS] |= bit(target) & params[at.FIRST_CROWN_ROW + player]
    state[TAKEN], state[TURN] = 0, 1 - player
    begin_turn(state, params)


def mover(state: Array, params: Ints) -> int:
    return OVER if state[at.RESULT] else state[TURN]


def returns(state: Array, params: Ints, out: Floats) -> None:
    if state[at.RESULT] == at.LOST:
        out[state[TURN]], out[1 - state[TURN]] = -1, 1


def key(state: Array, params: Ints) -> int:
    """The clock counts only where a draw is near, so that searches still find transpositions."""
    clock = state[CLOCK] if state[CLOCK] >= params[at.CLOCK_LIMIT] - _NEAR_THE_LIMIT else 0
    counts = state[TURN] | state[at.REPEATS] << 1 | state[at.ENDING_LEFT] << 3 | clock << 9
    pieces = mix(state[0] ^ mix(state[1] ^ mix(state[KINGS] ^ mix(counts))))
    return mix(pieces ^ (state[TAKEN] | jumper(state)))


def must_jump(state: Array, params: Ints) -> bool:
    """A search may not rest here, any more than in check."""
    return state[at.MUST_JUMP] != 0


def is_repetition(state: Array, params: Ints) -> bool:
    return state[at.REPEATS] > 0


@inlined
def _squares_in(state: Array, params: Ints, player: int, plane: int) -> int:
    if plane < _PIECE_PLANES:
        return state[player ^ plane & 1] & (state[KINGS] if plane >> 1 else ~state[KINGS])
    return jumper(state) if plane == _JUMPER else state[TAKEN]


def observe(state: Array, params: Ints, player: int, planes: Array) -> None:
    row = params[at.ROW]
    for plane in range(_TO_MOVE):
        for index in each_bit(_squares_in(state, params, player, plane)):
            line, column = at.row_and_column(at.seen_by(player, index, params), row)
            planes[line, column, plane] = 1
    elapsed = (state[CLOCK] + 1) // 2
    for line in range(2 * row):
        for column in range(2 * row):
            planes[line, column, _TO_MOVE] = player == state[TURN]
            planes[line, column, _CLOCK] = 2 * row * line + column < elapsed


def feature_count(squares: int) -> int:
    return _TAKEN * squares + 1


def sparse_features(state: Array, params: Ints, player: int, out: Ints) -> int:
    """The pieces and the jumper on the dark squares, and whether `player` is to move."""
    out[0] = _TAKEN * params[at.SQUARES]
    count = 1 if player == state[TURN] else 0
    for plane in range(_TAKEN):
        for index in each_bit(_squares_in(state, params, player, plane)):
            square = at.seen_by(player, index, params)
            out[count] = plane * params[at.SQUARES] + square
            count += 1
    return count


RULES = Rules(
    mover=mover,
    legal_actions=moves.legal_actions,
    apply=apply,
    returns=returns,
    observe=observe,
    key=key,
    sample=moves.sample,
    captures=moves.captures,
    in_check=must_jump,
    is_repetition=is_repetition,
)
