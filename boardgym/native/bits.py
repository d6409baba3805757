"""Sets of 64 bits, held in signed integers. Each helper works compiled and in plain Python.

Signed, because Numba turns a sum of a signed and an unsigned integer into a float. So shift right
with `shift_right`, never `>>`, and write constants with `signed`.
"""

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model

from boardgym.native.arrays import Ints
from boardgym.native.compiler import F, inlined, kernel
from boardgym.native.intrinsics import with_lowering

_ALL = (1 << 64) - 1
_NTH_IN_BYTE = np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable").astype("i1")


def signed(value: int) -> int:
    """The low 64 bits of `value` as an int64. For constants; compiled code cannot call it."""
    return ((int(value) + (1 << 63)) & _ALL) - (1 << 63)


def _instruction(emit: Callable[..., Any]) -> Callable[[F], F]:
    """Compile a function of one or two integers as the LLVM instructions that `emit` writes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *arguments)

    def unary(first: Any) -> Any:
        return types.int64(types.int64)

    def binary(first: Any, second: Any) -> Any:
        return types.int64(types.int64, types.int64)

    def decorate(function: F) -> F:
        return with_lowering(unary if function.__code__.co_argcount == 1 else binary, generate)(
            function
        )

    return decorate


def _word(value: int) -> int:
    return cast(int, np.int64(signed(value)))


@_instruction(lambda builder, index: builder.shl(index.type(1), index))
def bit(index: int) -> int:
    return _word(1 << int(index))


@_instruction(lambda builder, bits, count: builder.lshr(bits, count))
def shift_right(bits: int, count: int) -> int:
    """Shift by 0 to 63 places, bringing in zeros."""
    return _word((int(bits) & _ALL) >> int(count))


@_instruction(lambda builder, bits: builder.ctpop(bits))
def count_bits(bits: int) -> int:
    return (int(bits) & _ALL).bit_count()


@_instruction(lambda builder, bits: builder.cttz(bits, cgutils.false_bit))
def lowest_bit(bits: int) -> int:
    """The index of the lowest set bit; 64 if there is none."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else 64


@_instruction(
    lambda builder, bits: builder.sub(bits.type(63), builder.ctlz(bits, cgutils.false_bit))
)
def highest_bit(bits: int) -> int:
    """The index of the highest set bit; -1 if there is none."""
    return (int(bits) & _ALL).bit_length() - 1


@_instruction(lambda builder, bits: builder.and_(bits, builder.sub(bits, bits.type(1))))
def without_lowest(bits: int) -> int:
    return _word(int(bits) & (int(bits) - 1))


@_instruction(lambda builder, first, second: builder.add(first, second))
def wrapping_add(first: int, second: int) -> int:
    return _word(int(first) + int(second))


@_instruction(lambda builder, first, second: builder.mul(first, second))
def wrapping_multiply(first: int, second: int) -> int:
    return _word(int(first) * int(second))


class BitIterator(types.SimpleIteratorType):
    """The compiled type of `each_bit(bits)`: it points to the bits that are left, on the stack."""

    def __init__(self) -> None:
        super().__init__("bit_iterator", types.int64)


register_model(BitIterator)(models.OpaqueModel)


def _generate_iterator(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)


@lower_builtin("iternext", BitIterator)
def _generate_next(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    word = builder.bitcast(arguments[0], context.get_value_type(types.int64).as_pointer())
    bits = builder.load(word)
    builder.store(builder.and_(bits, builder.sub(bits, bits.type(1))), word)
    pair = context.make_helper(builder, signature.return_type)
    pair.first = builder.cttz(bits, cgutils.false_bit)
    pair.second = cgutils.is_not_null(builder, bits)  # whether there was a bit
    return pair._getvalue()


@with_lowering(lambda bits: BitIterator()(types.int64), _generate_iterator)
def each_bit(bits: int) -> Iterator[int]:
    """Yields the indexes of the set bits, lowest first. Use it in `for`, and do not return it."""
    while bits:
        yield lowest_bit(bits)
        bits = without_lowest(bits)


@kernel
@inlined
def list_bits(bits: int, out: Ints) -> int:
    """Write the indexes of the set bits to `out`, lowest first, and return how many."""
    count = 0
    while bits:
        out[count] = lowest_bit(bits)
        count += 1
        bits = without_lowest(bits)
    return count


@kernel
@inlined
def gather_bits(bits: int, stride: int, count: int) -> int:
    """Returns the bits 0, `stride`, 2 `stride` and so on side by side, as a row of a bitboard.

    Args:
        bits: A set of bits.
        stride: The distance between those to take, at least `count`.
        count: How many to take, with `stride * count` at most 64.
    """
    taken = shifts = 0
    for index in range(count):  # the compiler works these out where the sizes are constants
        taken, shifts = taken | bit(stride * index), shifts | bit((stride - 1) * index)
    # The product is a sum of shifted copies. Each puts one bit in its place, and none overlap.
    product = wrapping_multiply(bits & taken, shifts)
    return shift_right(product, (stride - 1) * (count - 1)) & (1 << count) - 1


@kernel
@inlined
def _bisect(bits: int, index: int, rank: int, half: int) -> tuple[int, int]:
    """Skip the `half` bits from `index` on if the one of `rank` is beyond them, with no branch."""
    below = count_bits(shift_right(bits, index) & (1 << half) - 1)
    is_beyond = -int(rank >= below)
    return index + (half & is_beyond), rank - (below & is_beyond)


@kernel
@inlined
def nth_bit(bits: int, rank: int) -> int:
    """The index of the set bit that has `rank` set bits below it; 64 if there is none."""
    if rank >= count_bits(bits):
        return 64
    index = 0
    if shift_right(bits, 16):
        index, rank = _bisect(bits, index, rank, 32)
        index, rank = _bisect(bits, index, rank, 16)
    index, rank = _bisect(bits, index, rank, 8)
    return index + int(_NTH_IN_BYTE[shift_right(bits, index) & 255, rank & 7])
