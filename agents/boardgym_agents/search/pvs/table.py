"""The transposition table: buckets of two entries, kept between moves and shared by threads.

Threads take no lock. A torn entry can mislead one node, and never yields an illegal move: the
search only looks for an entry's action among the legal ones. The exact search cannot be misled,
since its entries are signed with the whole key, the score and the bound.
"""

from typing import Any

import numpy as np

from boardgym.core.memory import check_memory
from boardgym.core.rng import mix
from boardgym.native.arrays import Array
from boardgym.native.bits import highest_bit
from boardgym.native.compiler import inlined, kernel
from boardgym.native.records import aligned_zeros, prefetch, record_at, record_dtype
from boardgym_agents.search.budget import claim_memory
from boardgym_agents.search.pvs.scores import DECIDED, UNKNOWN, sooner

NO_ACTION = -1
ACTION_BITS = 0xFFFF  # what an entry keeps of an action
AT_LEAST, AT_MOST, EXACT = 1, 2, 3
SOLVED = 101  # the depth of a search to the end of the game, plus the logarithm of its work
AGES = 64

ENTRY = record_dtype(
    check=np.int32,  # the high half of the key; the low half picks the bucket
    score=np.int32,
    static=np.int32,  # the evaluation, or the signature of a solved entry
    action=np.uint16,
    depth=np.int8,
    flags=np.uint8,  # the age times 4, plus the bound; 0 if the entry is empty
)
_ENTRY_BYTES = ENTRY.itemsize
_BUCKET_BYTES = 2 * _ENTRY_BYTES
_STALE_PLIES = 8  # an entry from an earlier move counts as this much shallower
_KEPT_PLIES = 4  # a bound yields to a search of the same position that is less shallow than this


def allocate(megabytes: float) -> Array:
    """Returns the most buckets that fit and are a power of two, but at least one."""
    check_memory("the transposition table", megabytes * 2**20)
    fitting = max(1, int(megabytes * 2**20) // _BUCKET_BYTES)
    buckets = aligned_zeros((1 << fitting.bit_length() - 1, _BUCKET_BYTES), np.uint8)
    claim_memory(buckets)
    return buckets


@kernel
@inlined
def prepare(worker: Any, key: int) -> None:
    prefetch(worker.buckets + (key & worker.bucket_mask) * _BUCKET_BYTES)


@kernel
@inlined
def holds(entry: Any, key: int) -> bool:
    return entry.check == key >> 32 and entry.flags != 0


@kernel
@inlined
def _worth(worker: Any, entry: Any) -> int:
    return entry.depth - _STALE_PLIES * ((worker.age - (entry.flags >> 2)) % AGES)


@kernel
@inlined
def find(worker: Any, key: int) -> Any:
    """The entry that `holds` the position, or else the one to replace."""
    address = worker.buckets + (key & worker.bucket_mask) * _BUCKET_BYTES
    first, second = record_at(address, ENTRY), record_at(address + _ENTRY_BYTES, ENTRY)
    is_cheaper = _worth(worker, second) < _worth(worker, first) or second.flags == 0
    takes_second = not holds(first, key) and (holds(second, key) or is_cheaper)
    return record_at(address + _ENTRY_BYTES * takes_second, ENTRY)


@kernel
@inlined
def score_in(worker: Any, entry: Any, ply: int) -> int:
    """An entry counts the plies to the end from its own position, and a search from the root."""
    return sooner(worker, entry.score, -ply)


@kernel
@inlined
def static_in(entry: Any) -> int:
    return entry.static if entry.depth < SOLVED else UNKNOWN


@kernel
@inlined
def settles(entry: Any, score: int, alpha: int, beta: int) -> bool:
    """Whether the entry's `score` is all that a search in this window needs to know."""
    return entry.flags & (AT_LEAST if score >= beta else AT_MOST) != 0 and not alpha < score < beta


@kernel
@inlined
def estimate(entry: Any, score: int, static: int) -> int:
    """The entry's `score`, perhaps `UNKNOWN`, where its bound shows `static` to be off."""
    return score if abs(score) < DECIDED and settles(entry, score, static - 1, static) else static


@kernel
@inlined
def bound_of(score: int, alpha: int, beta: int) -> int:
    return AT_LEAST if score >= beta else EXACT if score > alpha else AT_MOST


@kernel
@inlined
def store(
    worker: Any, entry: Any, frame: Any, score: int, bound: int, depth: int, action: int
) -> None:
    is_same = holds(entry, frame.key)
    if action != NO_ACTION or not is_same:
        entry.action = action & ACTION_BITS
    is_current = entry.flags >> 2 == worker.age
    if is_same and is_current and bound != EXACT and entry.depth >= depth + _KEPT_PLIES:
        return
    entry.check, entry.depth, entry.flags = frame.key >> 32, depth, worker.age << 2 | bound
    entry.score, entry.static = sooner(worker, score, frame.ply), frame.uncorrected


@kernel
@inlined
def _signature(key: int, score: int, bound: int) -> int:
    return mix(key ^ (score << 2 | bound)) >> 32


@kernel
@inlined
def proven_score(worker: Any, key: int, ply: int, beta: int) -> int:
    """A solved entry's score if it settles the null window under `beta`, and else `UNKNOWN`."""
    address = worker.buckets + (key & worker.bucket_mask) * _BUCKET_BYTES
    entry = record_at(
        address + _ENTRY_BYTES * (record_at(address, ENTRY).check != key >> 32), ENTRY
    )
    if entry.check != key >> 32 or entry.depth < SOLVED:
        return UNKNOWN
    stored, bound = entry.score, entry.flags & EXACT
    score = sooner(worker, stored, -ply)
    is_settled = bound & (AT_LEAST if score >= beta else AT_MOST) != 0
    return score if is_settled and entry.static == _signature(key, stored, bound) else UNKNOWN


@kernel
@inlined
def store_proof(worker: Any, frame: Any, score: int, bound: int, nodes: int, action: int) -> None:
    """Keep a result of the exact search. Those that took more `nodes` are replaced later."""
    entry, depth = find(worker, frame.key), min(SOLVED + highest_bit(nodes | 1), 127)
    if holds(entry, frame.key):
        depth = max(depth, entry.depth)
    store(worker, entry, frame, score, bound, depth, action)
    entry.static = _signature(frame.key, sooner(worker, score, frame.ply), bound)
