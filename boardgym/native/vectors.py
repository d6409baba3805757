"""The arithmetic of small nets, as vector instructions that LLVM fits to the processor.

BLAS spends longer on a call than these take, and starts threads of its own. Here each element is
also summed in one fixed order, so a row's result does not depend on the rows beside it.

Rows are contiguous, and their length is a multiple of `LANES`.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from boardgym.native.arrays import Array, Ints
from boardgym.native.records import lowered

LANES = 16
BLOCK_ROWS = 6  # with 16 lanes, their sums fill 12 of AVX2's 16 registers
_ROWS_AT_ONCE = (BLOCK_ROWS, 2, 1)
_WIDE_COLUMNS = (4 * LANES, 3 * LANES, 2 * LANES, LANES)  # up to 24 of AVX-512's 32 registers
_SUMMED_COLUMNS = (4 * LANES, LANES)  # wide blocks walk a list of rows less often
_word, _VECTOR = cgutils.intp_t, ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


def whole_lanes(count: int) -> int:
    """Returns `count`, rounded up to a multiple of `LANES`."""
    return count + -count % LANES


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
        self._builder.store(vector, self._place(index, vector.type), align=1)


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
    """Emits loops that cover `length` with each of `steps` in turn. Yields each index and step."""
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
    """Writes `left @ right` to `out`, or adds it. `left` may have any length and strides."""
    out[:] = left @ right + (out if adds else 0)


def _llvm(builder: Any, name: str, first: Any, second: Any) -> Any:
    """Calls an intrinsic of two vectors of integers."""
    vector = first.type
    shape = ir.FunctionType(vector, [vector, vector])
    full_name = f"llvm.{name}.v{vector.count}{vector.element}"
    function = cgutils.get_or_insert_function(builder.module, shape, full_name)
    return builder.call(function, [first, second])


def _generate_sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, indexes, total = _strided(context, builder, signature, arguments)
    element = context.get_data_type(signature.args[0].dtype)
    add = partial(_llvm, builder, "sadd.sat") if isinstance(element, ir.IntType) else builder.fadd
    for column, lanes in _spans(builder, total.shape[0], _SUMMED_COLUMNS):
        vector = ir.VectorType(element, lanes)
        running = cgutils.alloca_once_value(builder, total.load(column, kind=vector))
        with cgutils.for_range(builder, indexes.shape[0]) as loop:
            block = table.load(indexes.load(loop.index, kind=_word), column, kind=vector)
            builder.store(add(builder.load(running), block), running)
        total.store(builder.load(running), column)
    return context.get_dummy_value()


@lowered(lambda table, indexes, total: types.none(table, indexes, total), _generate_sum)
def add_rows(table: Array, indexes: Ints, total: Array) -> None:
    """Adds the rows of `table` at `indexes` to `total`. Sums of integers saturate."""
    for index in indexes:
        if total.dtype.kind == "f":
            total += table[index]
        else:
            limits = np.iinfo(total.dtype)
            total[:] = np.clip(total.astype(np.int64) + table[index], limits.min, limits.max)


def _generate_spread(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, indexes, row = _strided(context, builder, signature, arguments)
    for column, lanes in _spans(builder, row.shape[0], _SUMMED_COLUMNS):
        block = row.load(column, kind=ir.VectorType(ir.FloatType(), lanes))
        with cgutils.for_range(builder, indexes.shape[0]) as loop:
            place = indexes.load(loop.index, kind=_word), column
            table.store(builder.fadd(table.load(*place, kind=block.type), block), *place)
    return context.get_dummy_value()


@lowered(lambda table, indexes, row: types.none(table, indexes, row), _generate_spread)
def add_to_rows(table: Array, indexes: Ints, row: Array) -> None:
    """Adds `row` to the rows of a float32 `table` at `indexes`."""
    np.add.at(table, indexes, row)


def _combine(builder: Any, matrix: Array, vectors: Sequence[Any]) -> list[Any]:
    """Returns `matrix @ vectors`, without its zeros. LLVM drops the products by one."""
    results = []
    for factors in matrix.tolist():
        total = None
        terms = [pair for pair in zip(factors, vectors, strict=True) if pair[0]]
        for factor, vector in sorted(terms, key=lambda term: term[0] != 1):
            total = _add_product(builder, total, _VECTOR([factor] * LANES), vector)
        results.append(total)
    return results


def tile_transform(*matrices: Array) -> Any:
    """Returns a function of `(source, target)` that writes `M @ source @ M.T` for each channel.

    Both arrays are (side, side, channels), with a multiple of `LANES` contiguous channels. `M` is
    the one of `matrices` that has as many columns as `source` has.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, target = _strided(context, builder, signature, arguments)
        for matrix in matrices:
            side = range(matrix.shape[1])
            with builder.if_then(builder.icmp_signed("==", source.shape[0], _word(len(side)))):
                for at, _ in _spans(builder, source.shape[2], [LANES]):
                    tile = [[source.load(row, column, at) for column in side] for row in side]
                    rows = [_combine(builder, matrix, row) for row in tile]
                    for column, vectors in enumerate(zip(*rows, strict=True)):
                        for row, vector in enumerate(_combine(builder, matrix, vectors)):
                            target.store(vector, row, column, at)
        return context.get_dummy_value()

    @lowered(lambda source, target: types.none(source, target), generate)
    def transform(source: Array, target: Array) -> None:
        (matrix,) = (each for each in matrices if each.shape[1] == len(source))
        target[:] = np.einsum("ik,jl,klc->ijc", matrix, matrix, source)

    return transform
