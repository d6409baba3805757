"""Many boards of one game as arrays, and the compiled steps that every batched view shares."""

from typing import Any, NamedTuple

import numpy as np

from boardgym.core import dispatch, faults
from boardgym.core.contract import CHANCE, OVER, mask_of
from boardgym.core.devices import Device
from boardgym.core.game import Position
from boardgym.core.rng import derive_seed, mix
from boardgym.core.specs import quoted, unknown, whole_number
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.bits import count_bits, nth_bit
from boardgym.native.compiler import inlined, jit, kernel
from boardgym.native.unpacking import unpack_bits

MAX_BYTES = 8 * 2**30
MAX_RESTARTS = 1000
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


def new_boards(device: Device, count: int, observation_shape: tuple[int, ...]) -> Boards:
    """Returns boards on which no game has started, or refuses more than fit in memory."""
    game, compiled = device.game, device.game.compiled
    floats = int(np.prod(observation_shape))
    bytes_each = 8 * (2 * compiled.words + compiled.branches + 16) + 4 * floats + game.num_actions
    bytes_each += (device.lanes(2) - 1) * (8 * compiled.branches + 4 * floats)  # working space
    count = whole_number("num_envs", count, 1, device.memory(MAX_BYTES) // bytes_each)
    mask_words = -(-game.num_actions // 64) if mask_of(game.rules) else 0
    return Boards(
        states=device.put(np.tile(game.position().words(), (count, 1))),
        movers=device.full(count, OVER, np.int64),
        dice=device.zeros(count, np.int64),
        choices=device.zeros(count, np.int64),
        legal=device.zeros((count, compiled.branches), np.int64),
        bits=device.zeros((count, mask_words), np.int64),
        counts=device.zeros(count, np.int64),
        returns=device.zeros((count, game.num_players), np.float64),
        worst_return=game.worst_return,
        pays_during_play=bool(game.rewards_during_play),
    )


@jit
def seed_rows(dice: Ints, choices: Ints, seed: int, first: int, last: int) -> None:
    for row in range(first, last):
        dice[row] = mix(seed ^ row)
        choices[row] = mix(~dice[row])


@jit
def seed_choices(choices: Ints, dice: Ints, rows: Ints) -> None:
    for row in rows:
        choices[row] = mix(~dice[row])


def seed_boards(device: Device, boards: Boards, seed: int | None) -> None:
    device.run(seed_rows, len(boards.dice), boards.dice, boards.choices, derive_seed(seed))


@kernel
@inlined
def note_legal(table: Ints, boards: Boards, row: int) -> None:
    """Find the mover's actions, for `is_legal`, `nth_action` and `write_mask`."""
    state, count, is_on = boards.states[row], 0, boards.movers[row] >= 0
    for word in range(boards.bits.shape[1]):
        bits = dispatch.mask_word(table, state, word) if is_on else 0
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


@jit
def _check_range(actions: Ints, limit: int, noted: Ints, first: int, last: int) -> bool:
    """Notes a fault if an action is outside the action space, and returns whether one is."""
    bad = last
    for row in range(first, last):  # with no early way out, it is vectorised
        bad = min(bad, row if np.uint64(actions[np.uint64(row)]) >= np.uint64(limit) else last)
    if bad < last:
        faults.report(noted, faults.OUT_OF_RANGE, bad, actions[bad])
    return bad < last


@jit
def _check_legal(boards: Boards, actions: Ints, noted: Ints, first: int, last: int) -> None:
    for row in range(first, last):
        if boards.movers[row] >= 0 and not is_legal(boards, row, actions[row]):
            faults.report(noted, faults.ILLEGAL, row, actions[row])


def actions_in_range(device: Device, given: Any, count: int) -> Ints:
    """Returns a private copy of `count` actions. On a GPU, one out of range is only noted."""
    actions, limit = device.checked("actions", given, np.int64, (count,)), device.game.num_actions
    if device.run(_check_range, count, actions, limit, device.faults):
        device.faults[faults.ERROR], row = 0, np.argmax((actions < 0) | (actions >= limit))
        raise faults.error_of(device.game, faults.OUT_OF_RANGE, int(row), int(given[row]))
    return actions


def checked_actions(device: Device, given: Any, boards: Boards, must_be_legal: bool) -> Ints:
    """Returns a private copy of an action for each board. A bad one is noted as a fault."""
    count = len(boards.movers)
    actions = actions_in_range(device, given, count)
    if must_be_legal:
        device.run(_check_legal, count, boards, actions, device.faults)
    return actions


def raises_on_illegal(on_illegal: str) -> bool:
    if on_illegal not in ("forfeit", "raise"):
        raise unknown("value of on_illegal", on_illegal, ["forfeit", "raise"])
    return on_illegal == "raise"


def checked_start(start: Any) -> str | Position | None:
    if start is None or isinstance(start, str | Position):
        return start
    raise ValueError(f"a position is given as text or as a Position, not {quoted(start)}")


def position_on(device: Device, states: Ints, board: int) -> Position:
    board = whole_number("board", board, 0, len(states) - 1)
    return Position(device.game, device.get(states[board]).copy())
