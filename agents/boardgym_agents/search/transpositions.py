"""The transposition table of a depth-limited search: a fixed array of entries, indexed by key."""

from typing import Any

import numpy as np

from boardgym.core.memory import check_memory
from boardgym.native.arrays import Array
from boardgym.native.compiler import inlined, kernel

ENTRY = np.dtype(
    [
        ("key", np.int64),
        ("value", np.float64),
        ("generation", np.int64),  # entries of earlier searches are void, which saves clearing
        ("action", np.int32),
        ("depth", np.int16),
        ("bound", np.int8),
        ("met_horizon", np.bool_),  # whether a deeper search could change the value
    ],
    align=True,
)
EXACT, LOWER_BOUND, UPPER_BOUND = range(3)


def allocate(megabytes: float) -> Array:
    """The largest table that fits whose length is a power of two; empty if none does."""
    check_memory("the transposition table", megabytes * 2**20)
    entries = int(megabytes * 2**20) // ENTRY.itemsize
    return np.zeros(1 << entries.bit_length() >> 1, ENTRY)


@kernel
@inlined
def slot(entries: Array, key: int) -> Any:
    """The one entry that may hold `key`."""
    return entries[key & (len(entries) - 1)]


@kernel
@inlined
def bound_of(value: float, alpha: float, beta: float) -> int:
    """What a value that was found with this window says of the true one."""
    return UPPER_BOUND if value <= alpha else LOWER_BOUND if value >= beta else EXACT


@kernel
@inlined
def cuts_off(entry: Any, alpha: float, beta: float) -> bool:
    """Whether the entry's value can stand for a search with this window."""
    return entry.bound == EXACT or entry.bound == bound_of(entry.value, alpha, beta)
