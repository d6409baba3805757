"""Arrays over raw memory, for code that is compiled without Numba's reference counting."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from boardgym.core.arrays import Array
from boardgym.core.compiler import F
from boardgym.core.native import address_of


@intrinsic
def view_at(typing: Any, address: Any, shape: Any, dtype: Any) -> Any:
    """A contiguous array at `address`. `shape` is a tuple."""
    kind = types.Array(dtype.dtype, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, sizes = (
            context.make_array(kind)(context, builder),
            cgutils.unpack_tuple(builder, arguments[1]),
        )
        item = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
        strides = [item]
        for size in sizes[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.inttoptr(arguments[0], array.data.type)
        context.populate_array(
            array, data=data, shape=sizes, strides=strides, itemsize=item, meminfo=None
        )
        return array._getvalue()

    return kind(types.int64, types.UniTuple(types.int64, len(shape)), dtype), generate


def pasted(function: F) -> F:
    """Compile `function` as part of its caller. Only so can it return a view."""
    return numba.njit(inline="always")(function)


@pasted
def row_of(matrix: Array, row: int, width: int) -> Array:
    """A slice of float32, less the clamping of its ends, which costs as much as a short row."""
    return view_at(address_of(matrix) + 4 * np.int64(row) * width, (width,), np.float32)
