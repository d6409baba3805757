"""Writes sets of bits as bytes of 0 and 1, a vector at a time."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, kernel
from boardgym.native.intrinsics import address_of, array_at, with_lowering


def _signature(address: Any, lanes: Any, sets: Any) -> Any:
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    return types.none(types.int64, lanes, types.UniTuple(types.int64, len(sets)))


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes, count = signature.args[1].literal_value, len(signature.args[2])
    wide = ir.VectorType(ir.IntType(8 * count), lanes)
    total = wide(None)
    for index in range(count):
        bits = builder.trunc(builder.extract_value(arguments[2], index), ir.IntType(lanes))
        flags = builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes))
        total = builder.or_(
            total, builder.select(flags, wide([1 << 8 * index] * lanes), wide(None))
        )
    builder.store(total, builder.inttoptr(arguments[0], wide.as_pointer()), align=1)
    return context.get_dummy_value()


@with_lowering(_signature, _generate)
def store_bits(address: int, lanes: int, sets: tuple[int, ...]) -> None:
    """The lowest `lanes` bits of one or two sets, which take turns. `lanes` is a constant."""
    out = array_at(address, (lanes, len(sets)), np.int8)
    out[:] = np.array(sets, np.int64) >> np.arange(lanes)[:, None] & 1


@kernel
@inlined
def unpack_bits(words: Ints, out: Array) -> None:
    """Fill the contiguous bytes `out`: each gets the bit of its index, counted through `words`."""
    size, done = len(out), 0
    while done + 32 <= size:
        store_bits(address_of(out) + done, 32, (words[np.uint64(done >> 6)] >> (done & 32),))
        done += 32
    if done == size:
        return
    address, bits = address_of(out) + done, words[np.uint64(done >> 6)] >> (done & 32)
    size -= done
    # Two stores that overlap cover any length up to twice their own.
    if size >= 16:
        store_bits(address, 16, (bits,))
        store_bits(address + size - 16, 16, (bits >> size - 16,))
    elif size >= 8:
        store_bits(address, 8, (bits,))
        store_bits(address + size - 8, 8, (bits >> size - 8,))
    elif size >= 4:
        store_bits(address, 4, (bits,))
        store_bits(address + size - 4, 4, (bits >> size - 4,))
    else:
        for index in range(size):
            out[done + index] = bits >> index & 1


@kernel
@inlined
def write_two_planes(planes: Array, start: int, cells: int, first: int, second: int) -> None:
    """Fill an int8 observation of two planes from two sets of bits.

    Args:
        planes: The array that `observe` was given.
        start: The cell of bit 0, counting row by row.
        cells: How many to write, up to 64.
        first: The bits of plane 0.
        second: The bits of plane 1.
    """
    if planes.itemsize != 1 or start < 0 or 2 * (start + cells) > planes.size:
        raise ValueError("write_two_planes needs cells within an int8 observation")
    address = address_of(planes) + 2 * start
    if cells >= 16:
        for cell in range(0, cells, 16):
            at = min(cell, cells - 16)  # the last store overlaps the one before
            store_bits(address + 2 * at, 16, (first >> at, second >> at))
    elif cells >= 8:
        store_bits(address, 8, (first, second))
        store_bits(address + 2 * (cells - 8), 8, (first >> cells - 8, second >> cells - 8))
    else:
        for cell in range(cells):
            store_bits(address + 2 * cell, 1, (first >> cell, second >> cell))
