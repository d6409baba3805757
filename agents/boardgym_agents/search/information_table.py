"""A hash table of information states, which gives each one a slot for each of its legal actions.

An algorithm keeps its numbers in flat arrays of its own, indexed by slot. A state's slots follow
its actions in ascending order. The actions are not stored: the rules list them at each visit, so
no key, however wrong, can get an illegal action played.
"""

from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.rng import mix
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel

FULL = -1
NO_ACTION = 0
"""A slot that belongs to no state. It stands for a player's choices before the first."""
BYTES_A_STATE = 32  # a key, a start and up to four buckets
MAX_TABLE_MB = 65_536  # so that the states can be numbered in 31 bits


class InformationTable(NamedTuple):
    """States are numbered in the order in which they were added."""

    size: Ints  # (1,) how many states there are
    keys: Ints  # (capacity,)
    starts: Ints  # (capacity + 1,) state i has the slots from starts[i] up to starts[i + 1]
    buckets: Array  # open addressing: 1 + a state's number, or 0 if free
    slots: int  # the capacity in slots

    @staticmethod
    def allocate(states: int, slots: int) -> "InformationTable":
        """Returns an empty table, which takes memory only as it fills."""
        starts = np.empty(states + 1, np.int64)
        starts[0] = NO_ACTION + 1
        buckets = np.zeros(1 << (2 * states).bit_length(), np.int32)
        size, keys = np.zeros(1, np.int64), np.empty(states, np.int64)
        return InformationTable(size, keys, starts, buckets, slots)

    def contents(self) -> tuple[Ints, Ints]:
        """Returns the keys and the starts that are in use."""
        return self.keys[: self.size[0]], self.starts[: self.size[0] + 1]


def key_entry(game: Game) -> int:
    """Returns the entry for `seat_key`. With perfect information it is the position's own key."""
    return game.compiled.extra("information_key") or int(game.compiled.table[dispatch.KEY])


@kernel
@inlined
def seat_key(entry: int, table: Ints, state: Ints, seat: int) -> int:
    """Returns the information key, made to differ between seats."""
    return dispatch.invoke(entry, table, state, seat, 0) ^ mix(seat)


@jit
def _mover_keys(entry: int, table: Ints, states: Ints, keys: Ints) -> None:
    for row in range(len(states)):
        keys[row] = seat_key(entry, table, states[row], dispatch.mover(table, states[row]))


def mover_keys(game: Game, states: Ints) -> Ints:
    """Returns the `seat_key` of the player who moves in each row of `states`."""
    keys = np.empty(len(states), np.int64)
    _mover_keys(key_entry(game), game.compiled.table, states, keys)
    return keys


@kernel
def ascending_actions(table: Ints, state: Ints, out: Ints) -> int:
    """Write the legal actions in the order of their slots, and return how many there are."""
    count = dispatch.legal_actions(table, state, out)
    for end in range(1, count):
        action, index = out[end], end
        while index and out[index - 1] > action:
            out[index], index = out[index - 1], index - 1
        out[index] = action
    return count


@jit
def clear(known: InformationTable) -> None:
    """Forget all states, in a time that goes by their number and not by the capacity."""
    last = len(known.buckets) - 1
    for number in range(known.size[0]):
        bucket = mix(known.keys[number]) & last
        while known.buckets[bucket] != number + 1:
            bucket = (bucket + 1) & last
        known.buckets[bucket] = 0
    known.size[0] = 0


@kernel
def find_or_add(known: InformationTable, key: int, actions: int) -> int:
    """Returns the number of the state with that key and that many actions, or `FULL`."""
    last = len(known.buckets) - 1
    bucket = mix(key) & last  # a user's keys need not be well spread
    while known.buckets[bucket]:
        number = known.buckets[bucket] - 1
        if known.keys[number] == key:
            if known.starts[number + 1] - known.starts[number] != actions:
                raise ValueError(
                    "two positions have one information key but other legal actions; "
                    "run boardgym check on the game"
                )
            return number
        bucket = (bucket + 1) & last
    number = known.size[0]
    if number == len(known.keys) or known.starts[number] + actions > known.slots:
        return FULL
    known.keys[number], known.starts[number + 1] = key, known.starts[number] + actions
    known.buckets[bucket] = known.size[0] = number + 1
    return number


@jit
def add_all(known: InformationTable, keys: Ints, counts: Ints, numbers: Ints) -> None:
    """Writes to `numbers` what `find_or_add` returns for each key and its count of actions."""
    for index in range(len(keys)):
        numbers[index] = find_or_add(known, keys[index], counts[index])
