"""Products of small float32 matrices, as vector instructions that LLVM fits to the processor.

BLAS spends longer on a call than these take, and starts threads of its own. Here each element is
also summed in one fixed order, so a row's result does not depend on the rows beside it.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from boardgym.native.arrays import Array
from boardgym.native.records import lowered
from boardgym.native.vectors import LANES

BLOCK_ROWS = 6  # with 16 lanes, their sums fill 12 of AVX2's 16 registers
_ROWS_AT_ONCE = (BLOCK_ROWS, 2, 1)
_WIDE_COLUMNS = (4 * LANES, 3 * LANES, 2 * LANES, LANES)  # up to 24 of AVX-512's 32 registers
_word, _VECTOR = cgutils.intp_t, ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


class _Strided:
    """An array in generated code."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder, self._bytes = builder, builder.bitcast(array.data, cgutils.voidptr_t)
        self._strides = cgutils.unpack_tuple(builder, array.strides)
        self.shape = cgutils.unpack_tuple(builder, array.shape)

    def _place(self, index: Sequence[Any], kind: Any) -> Any:
        builder, place = self._builder, self._bytes
        for number, stride in zip(index, self._strides, strict=True):
            number = _word(number) if isinstance(number, int) else number
            place = builder.gep(place, [builder.mul(number, stride)])
        return builder.bitcast(place, kind.as_pointer())

    def load(self, *index: Any, kind: Any = _VECTOR) -> Any:
        return self._builder.load(self._place(index, kind), align=1, typ=kind)

    def store(self, vector: Any, *index: Any) -> None:
        self._builder.store(vector, self._place(index, _VECTOR), align=1)


def _strided(context: Any, builder: Any, signature: Any, arguments: Any) -> list[_Strided]:
    pairs = zip(signature.args, arguments, strict=True)
    return [_Strided(context, builder, *pair) for pair in pairs if isinstance(pair[0], types.Array)]


def _add_product(builder: Any, total: Any, first: Any, second: Any) -> Any:
    product = builder.fmul(first, second, flags=_FUSED)
    return product if total is None else builder.fadd(total, product, flags=_FUSED)


def _in_every_lane(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)([0] * LANES))


def _spans(builder: Any, length: Any, steps: Sequence[int]) -> Iterator[tuple[Any, int]]:
    """Loops that cover `length` with each of `steps` in turn. Yields their starts and steps."""
    start = _word(0)
    for step in steps:
        end = builder.sub(length, builder.urem(builder.sub(length, start), _word(step)))
        with cgutils.for_range_slice(builder, start, end, _word(step)) as (index, _):
            yield index, step
        start = end


def _generate_product(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right, out = _strided(context, builder, signature, arguments)

    def emit_block(rows: list[Any], columns: list[Any]) -> None:
        places, zeros = list(product(rows, columns)), _VECTOR([0.0] * LANES)
        sums = [cgutils.alloca_once_value(builder, zeros) for _ in places]
        with builder.if_then(arguments[3]):
            for place, total in zip(places, sums, strict=True):
                builder.store(out.load(*place), total)
        with cgutils.for_range(builder, left.shape[1]) as loop:
            vectors = [right.load(loop.index, column) for column in columns]
            for at, row in enumerate(rows):
                factor = _in_every_lane(builder, left.load(row, loop.index, kind=ir.FloatType()))
                for total, vector in zip(sums[at * len(columns) :], vectors, strict=False):
                    builder.store(_add_product(builder, builder.load(total), factor, vector), total)
        for place, total in zip(places, sums, strict=True):
            out.store(builder.load(total), *place)

    has_wide_registers = "+avx512f" in context.codegen().magic_tuple()[2]
    for row, height in _spans(builder, out.shape[0], _ROWS_AT_ONCE):
        is_wide = has_wide_registers and height == BLOCK_ROWS
        for column, width in _spans(builder, out.shape[1], _WIDE_COLUMNS if is_wide else [LANES]):
            emit_block(
                [builder.add(row, _word(offset)) for offset in range(height)],
                [builder.add(column, _word(offset)) for offset in range(0, width, LANES)],
            )
    return context.get_dummy_value()


@lowered(lambda a, b, out, adds: types.none(a, b, out, types.boolean), _generate_product)
def multiply(left: Array, right: Array, out: Array, adds: bool) -> None:
    """Write `left @ right` to `out`, or add it.

    The rows of `right` and `out` are contiguous, and a multiple of `LANES` long.
    """
    out[:] = left @ right + (out if adds else 0)


def _generate_rectify(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    sums, shift, skip, out = _strided(context, builder, signature, arguments)
    floor = _in_every_lane(builder, arguments[3])

    def emit(has_skip: bool) -> None:
        with (
            cgutils.for_range(builder, out.shape[0]) as loop,
            cgutils.for_range_slice(builder, _word(0), out.shape[1], _word(LANES)) as (column, _),
        ):
            total = builder.fadd(sums.load(loop.index, column), shift.load(column))
            total = builder.fadd(total, skip.load(loop.index, column)) if has_skip else total
            is_low = builder.fcmp_ordered("<", total, floor)  # so that a NaN is kept
            out.store(builder.select(is_low, floor, total), loop.index, column)

    with builder.if_else(builder.icmp_signed(">", skip.shape[0], _word(0))) as branches:
        for branch, has_skip in zip(branches, (True, False), strict=True):
            with branch:
                emit(has_skip)
    return context.get_dummy_value()


def _rectify_signature(sums: Any, shift: Any, skip: Any, floor: Any, out: Any) -> Any:
    return types.none(sums, shift, skip, types.float32, out)


@lowered(_rectify_signature, _generate_rectify)
def rectify(sums: Array, shift: Array, skip: Array, floor: float, out: Array) -> None:
    """Fill each row of `out` with `max(sums + shift + skip, floor)`. `skip` may have no rows.

    `shift` is one row. All rows are contiguous, and a multiple of `LANES` long.
    """
    out[:] = np.maximum(sums[: len(out)] + shift + (skip if len(skip) else 0), floor)


def _generate_pool(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, sums, tops = _strided(context, builder, signature, arguments)
    with cgutils.for_range_slice(builder, _word(0), rows.shape[1], _word(LANES)) as (column, _):
        total, top = (cgutils.alloca_once_value(builder, rows.load(0, column)) for _ in range(2))
        with cgutils.for_range_slice(builder, _word(1), rows.shape[0], _word(1)) as (row, _):
            vector, before = rows.load(row, column), builder.load(top)
            builder.store(builder.fadd(builder.load(total), vector), total)
            is_higher = builder.fcmp_ordered(">", vector, before)
            builder.store(builder.select(is_higher, vector, before), top)
        sums.store(builder.load(total), column)
        tops.store(builder.load(top), column)
    return context.get_dummy_value()


@lowered(lambda rows, sums, tops: types.none(rows, sums, tops), _generate_pool)
def pool_rows(rows: Array, sums: Array, tops: Array) -> None:
    """Write each column's sum and its largest value. Rows are as for `rectify`."""
    sums[:], tops[:] = rows.sum(axis=0), rows.max(axis=0)


def _combine(builder: Any, matrix: Array, vectors: Sequence[Any]) -> list[Any]:
    """`matrix @ vectors`, without its zeros. LLVM drops the products by one."""
    results = []
    for factors in matrix.tolist():
        total = None
        terms = [pair for pair in zip(factors, vectors, strict=True) if pair[0]]
        for factor, vector in sorted(terms, key=lambda term: term[0] != 1):
            total = _add_product(builder, total, _VECTOR([factor] * LANES), vector)
        results.append(total)
    return results


def tile_transform(*matrices: Array) -> Any:
    """A function of `(source, target)` that writes `M @ source @ M.T` for each channel.

    Both arrays are (side, side, channels), with a multiple of `LANES` contiguous channels. `M` is
    the one of `matrices` that has as many columns as `source` has.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, target = _strided(context, builder, signature, arguments)
        for matrix in matrices:
            side = range(matrix.shape[1])
            with (
                builder.if_then(builder.icmp_signed("==", source.shape[0], _word(len(side)))),
                cgutils.for_range_slice(builder, _word(0), source.shape[2], _word(LANES)) as (
                    at,
                    _,
                ),
            ):
                rows = [
                    _combine(builder, matrix, [source.load(row, column, at) for column in side])
                    for row in side
                ]
                for column, vectors in enumerate(zip(*rows, strict=True)):
                    for row, vector in enumerate(_combine(builder, matrix, vectors)):
                        target.store(vector, row, column, at)
        return context.get_dummy_value()

    @lowered(lambda source, target: types.none(source, target), generate)
    def transform(source: Array, target: Array) -> None:
        (matrix,) = (each for each in matrices if each.shape[1] == len(source))
        target[:] = np.einsum("ik,jl,klc->ijc", matrix, matrix, source)

    return transform
