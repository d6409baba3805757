"""States as a user holds them: a row of int64 for each board, which ends in a checksum.

The rules check no bounds, and only a game knows which of its states are sound. So a row is taken
back only if its checksum shows that it came, unchanged, from a board of the same game.
"""

import zlib
from typing import NamedTuple

import numpy as np

from boardgym.core import dispatch, faults
from boardgym.core.contract import OVER
from boardgym.core.devices import Device, lane
from boardgym.core.game import Game
from boardgym.envs.boards import Boards
from boardgym.envs.encoding import Encoder, encode, flat_row
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, jit, kernel

_FORFEITED = 1  # flips this bit of the checksum, since a forfeit leaves no trace in a state


def salt_of(game: Game) -> int:
    """Returns a number that tells games and their options apart, the same in any process."""
    params = np.asarray(game.params, np.int64).tobytes()
    return zlib.crc32(f"{game.spec} {game.state_size} {game.num_actions}".encode() + params)


@kernel
@inlined
def _mismatch(row: Ints, salt: int) -> int:
    """Returns 0 or `_FORFEITED` for a sound row."""
    return dispatch.quick_hash(row[:-1], salt) ^ row[-1]


@jit
def _seal(
    table: Ints, words: Ints, movers: Ints, salt: int, out: Ints, first: int, last: int
) -> None:
    for row in range(first, last):
        is_forfeited = movers[row] <= OVER < dispatch.mover(table, words[row])
        dispatch.copy_state(words[row], out[row])
        out[row, -1] = dispatch.quick_hash(words[row], salt) ^ _FORFEITED * is_forfeited


def sealed(device: Device, words: Ints, movers: Ints) -> Ints:
    """Returns the boards' own states, which it trusts, with their checksums."""
    out = device.empty((len(words), words.shape[1] + 1), np.int64)
    device.run(_seal, len(out), device.compiled.table, words, movers, salt_of(device.game), out)
    return out


@jit
def _hash_rows(words: Ints, salt: int, out: Ints) -> None:
    for row in range(len(words)):
        out[row, 0] = dispatch.quick_hash(words[row], salt)


def checksums(game: Game, words: Ints) -> Ints:
    """Returns the column that makes states of these words, on the CPU."""
    out = np.empty((len(words), 1), np.int64)
    _hash_rows(np.require(words, np.int64, ["C", "W"]), salt_of(game), out)
    return out


@jit
def check_states(states: Ints, salt: int, noted: Ints, first: int, last: int) -> None:
    for row in range(first, last):
        if _mismatch(states[row], salt) & ~_FORFEITED:
            faults.report(noted, faults.BAD_STATE, row, 0)


@jit
def load_states(
    table: Ints, boards: Boards, states: Ints, salt: int, noted: Ints, first: int, last: int
) -> None:
    """Call `check_states` first. After a fault this changes no board."""
    for row in range(first, first if noted[faults.ERROR] else last):
        dispatch.copy_state(states[row, :-1], boards.states[row])
        is_forfeited = _mismatch(states[row], salt) == _FORFEITED
        boards.movers[row] = OVER if is_forfeited else dispatch.mover(table, boards.states[row])


class Observed(NamedTuple):
    """What `BoardBatch.observe` gives: arrays with a row for each state, under its symmetry."""

    observations: Array
    """What the mover sees, as in a step."""
    actions: Ints
    """(rows, most legal actions): the legal actions, then -1. Every symmetry lists them in the
    same order, so a policy that is stored in this order suits them all."""
    movers: Ints
    """(rows,): who is to move."""
    cells: Ints
    """(rows, cells): the cell of the original that each cell shows."""


@jit
def observe_states(
    table: Ints, encoder: Encoder, states: Ints, symmetries: Ints, salt: int, legal: Ints,
    plain: Array, noted: Ints, out: Observed, first: int, last: int,
) -> None:  # fmt: skip
    listed, planes = legal[lane(legal, first)], plain[lane(plain, first)]
    for row in range(first, last):
        state, mismatch = states[row, :-1], _mismatch(states[row], salt)
        if mismatch & ~_FORFEITED:
            faults.report(noted, faults.BAD_STATE, row, 0)
            continue
        mover = out.movers[row] = OVER if mismatch else dispatch.mover(table, state)
        symmetry = symmetries[row] % len(encoder.actions)
        encode(table, encoder, state, mover, symmetry, planes, flat_row(out.observations, row)[0])
        dispatch.copy_state(encoder.cells[symmetry], out.cells[row])
        for index in range(dispatch.legal_actions(table, state, listed) if mover >= 0 else 0):
            out.actions[row, index] = encoder.actions[symmetry, listed[index]]
