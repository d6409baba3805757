"""Many boards of one game as arrays, and the compiled steps that every batched view shares."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER, mask_of
from boardgym.core.game import Game, IllegalMoveError, Position
from boardgym.core.rng import derive_seed, mix
from boardgym.core.specs import quoted, unknown, whole_number
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.bits import count_bits, nth_bit
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.unpacking import unpack_bits

MAX_BYTES = 8 * 2**30
MAX_RESTARTS = 1000
_ROWS_CLEARED_AT_ONCE = 32
_FEW_ACTIONS = 12


class Boards(NamedTuple):
    """Each array has a row for each board."""

    states: Ints
    movers: Ints
    """Never `CHANCE`: dice are rolled at once."""
    dice: Ints
    """Generators for chance alone, so that no choice of a move disturbs the rolls."""
    choices: Ints
    """Generators for whoever chooses moves."""
    legal: Ints
    """The actions in the last mask. Callers may write to their masks, so these decide."""
    bits: Ints
    """The same as a set, in place of `legal`, if the game declares `with_mask`; or no columns."""
    counts: Ints
    """How many actions that is."""
    returns: Floats
    """Of the last game that ended."""
    worst_return: float
    """What an illegal action costs."""
    pays_during_play: bool


def new_boards(game: Game, count: int) -> Boards:
    compiled = game.compiled
    floats = int(np.prod(game.observation_shape))
    bytes_each = 8 * (2 * compiled.words + compiled.branches + 16) + 4 * floats + game.num_actions
    count = whole_number("num_envs", count, 1, MAX_BYTES // bytes_each)
    mask_words = -(-game.num_actions // 64) if mask_of(game.rules) else 0
    return Boards(
        states=np.tile(game.position().words(), (count, 1)),
        movers=np.full(count, OVER, np.int64),
        dice=np.zeros(count, np.int64),
        choices=np.zeros(count, np.int64),
        legal=np.zeros((count, compiled.branches), np.int64),
        bits=np.zeros((count, mask_words), np.int64),
        counts=np.zeros(count, np.int64),
        returns=np.zeros((count, game.num_players)),
        worst_return=game.worst_return,
        pays_during_play=bool(game.rewards_during_play),
    )


@jit
def _spread_seed(dice: Ints, seed: int) -> None:
    for row in range(len(dice)):
        dice[row] = mix(seed ^ row)


@jit
def seed_choices(choices: Ints, dice: Ints, rows: Ints) -> None:
    for row in rows:
        choices[row] = mix(~dice[row])


def seed_boards(boards: Boards, seed: int | None) -> None:
    _spread_seed(boards.dice, derive_seed(seed))
    seed_choices(boards.choices, boards.dice, np.arange(len(boards.dice)))


@kernel
@inlined
def note_legal(table: Ints, boards: Boards, row: int) -> None:
    """Find the mover's actions, for `is_legal`, `nth_action` and `write_mask`."""
    state, count, is_on = boards.states[row], 0, boards.movers[row] >= 0
    for word in range(boards.bits.shape[1]):
        bits = dispatch.invoke(table[dispatch.MASK], table, state, word, 0) if is_on else 0
        boards.bits[row, word], count = bits, count + count_bits(bits)
    if is_on and not boards.bits.shape[1]:
        count = dispatch.legal_actions(table, state, boards.legal[row])
    boards.counts[row] = count


@kernel
@inlined
def nth_action(boards: Boards, row: int, rank: int) -> int:
    if not boards.bits.shape[1]:
        return boards.legal[row, np.uint64(rank)]
    word = 0
    for _ in range(boards.bits.shape[1] - 1):
        count = count_bits(boards.bits[row, np.uint64(word)])
        word, rank = word + (rank >= count), rank - count * (rank >= count)
    return 64 * word + nth_bit(boards.bits[row, np.uint64(word)], rank)


@kernel
@inlined
def is_legal(boards: Boards, row: int, action: int) -> bool:
    if boards.bits.shape[1]:
        word: Any = np.uint64(action >> 6)
        return word < boards.bits.shape[1] and boards.bits[row, word] >> (action & 63) & 1 != 0
    found = False
    for index in range(boards.counts[row]):
        found |= boards.legal[row, index] == action
    return found


@kernel
@inlined
def settle(table: Ints, boards: Boards, row: int, mover: int, odds: Floats) -> int:
    """Roll any dice, and note who moves next."""
    if mover == CHANCE:
        rng = boards.dice[row : row + 1]
        mover = dispatch.roll_dice(table, boards.states[row], mover, rng, boards.legal[row], odds)
    boards.movers[row] = mover
    return mover


@kernel
@inlined
def advance(table: Ints, boards: Boards, row: int, action: int, odds: Floats) -> None:
    """Play a legal action and the dice after it."""
    mover = dispatch.apply(table, boards.states[row], action)
    if settle(table, boards, row, mover, odds) <= OVER:
        dispatch.returns(table, boards.states[row], boards.returns[row])


@kernel
def forfeit(table: Ints, boards: Boards, row: int) -> None:
    for player in range(boards.returns.shape[1]):
        boards.returns[row, player] = 0.0
    if boards.pays_during_play:
        dispatch.returns(table, boards.states[row], boards.returns[row])
    boards.returns[row, boards.movers[row]] += boards.worst_return
    boards.movers[row] = OVER


@kernel
@inlined
def play(table: Ints, boards: Boards, row: int, action: int, odds: Floats) -> bool:
    """Play an action from the last mask, or forfeit and return `False`."""
    if is_legal(boards, row, action):
        advance(table, boards, row, action, odds)
        return True
    forfeit(table, boards, row)
    return False


@kernel
@inlined
def restart(table: Ints, boards: Boards, row: int, start: Ints, odds: Floats) -> None:
    for _ in range(MAX_RESTARTS):
        dispatch.copy_state(start, boards.states[row])
        if settle(table, boards, row, dispatch.mover(table, start), odds) >= 0:
            return
    raise ValueError("from this position the dice end the game before anybody moves")


@kernel
@inlined
def write_mask(table: Ints, boards: Boards, row: int, mask: Array) -> None:
    """Note the mover's actions, and set them in `mask`, which arrives zeroed."""
    note_legal(table, boards, row)
    if boards.bits.shape[1]:
        unpack_bits(boards.bits[row], mask)
        return
    legal, count = boards.legal[row], boards.counts[row]
    # With few actions, repeating the last costs less than a loop whose end is mispredicted.
    for index in range(len(legal) if count and len(legal) <= _FEW_ACTIONS else count):
        action = legal[np.uint64(min(index, count - 1))]  # unsigned: no test for a negative index
        mask[np.uint64(action)] = True


@kernel
@inlined
def clear_ahead(masks: Array, row: int, first: int, last: int) -> None:
    """Call it for each row in turn. Rows are zeroed a few at a time, and so stay in the cache."""
    if (row - first) % _ROWS_CLEARED_AT_ONCE == 0:
        flat = masks[row : min(row + _ROWS_CLEARED_AT_ONCE, last)].reshape(-1)
        for index in range(len(flat)):
            flat[index] = False


@jit
def _write_totals(table: Ints, boards: Boards, rows: Ints, out: Floats) -> None:
    for index, row in enumerate(rows):
        if boards.movers[row] >= 0:
            dispatch.returns(table, boards.states[row], out[index])
        else:
            dispatch.copy_state(boards.returns[row], out[index])


def totals(game: Game, boards: Boards, rows: Ints) -> Floats:
    """(rows, players): the returns so far, in a game that pays during play."""
    out = np.empty((len(rows), game.num_players))
    _write_totals(game.compiled.table, boards, rows, out)
    return out


@jit
def _first_out_of_range(actions: Ints, limit: int) -> int:
    first = len(actions)
    for row in range(len(actions)):  # with no early way out, it is vectorised
        first = min(first, row if np.uint64(actions[row]) >= np.uint64(limit) else len(actions))
    return first if first < len(actions) else -1


@jit
def first_illegal(boards: Boards, actions: Ints) -> int:
    for row in range(len(actions)):
        if boards.movers[row] >= 0 and not is_legal(boards, row, actions[row]):
            return row
    return -1


def checked_actions(actions: Any, count: int, game: Game) -> Ints:
    """A private int64 copy of one action for each of `count` boards."""
    try:
        given = np.asarray(actions)
    except (ValueError, RuntimeError):
        raise TypeError(f"actions are an array of integers, not {quoted(actions)}") from None
    if given.shape != (count,):
        raise ValueError(f"actions must have the shape ({count},); got {given.shape}")
    if given.dtype.kind not in "iu":
        raise TypeError(f"actions must be integers; got {given.dtype}")
    checked = given.astype(np.int64)
    row = _first_out_of_range(checked, game.num_actions)
    if row >= 0:
        raise ValueError(f"actions are 0 to {game.num_actions - 1}; board {row} got {given[row]}")
    return checked


def raises_on_illegal(on_illegal: str) -> bool:
    if on_illegal not in ("forfeit", "raise"):
        raise unknown("value of on_illegal", on_illegal, ["forfeit", "raise"])
    return on_illegal == "raise"


def refuse_illegal(boards: Boards, actions: Ints) -> None:
    row = first_illegal(boards, actions)
    if row >= 0:
        raise IllegalMoveError(f"board {row} got action {actions[row]}, which the mask rules out")


def warn_of_forfeit() -> None:
    warnings.warn("an action that the mask rules out forfeits its game", stacklevel=3)


def checked_start(start: Any) -> str | Position | None:
    if start is None or isinstance(start, str | Position):
        return start
    raise ValueError(f"a position is given as text or as a Position, not {quoted(start)}")


def position_on(game: Game, states: Ints, board: int) -> Position:
    board = whole_number("board", board, 0, len(states) - 1)
    return Position(game, states[board].copy())
