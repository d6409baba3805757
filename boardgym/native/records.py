"""Records and raw memory by address, for compiled code whose calls must be cheap.

A record travels as one pointer, where a tuple of arrays is copied whole at every call.
"""

import ctypes
import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from boardgym.native.compiler import F
from boardgym.native.intrinsics import with_lowering

_FOR_READING, _KEEP_IN_EVERY_CACHE, _AS_DATA = 0, 3, 1  # the arguments of llvm.prefetch


def lowered(typer: Callable[..., Any], generate: Callable[..., Any]) -> Callable[[F], F]:
    """As `with_lowering`, and an edit to the file of `generate` voids cached machine code."""
    loader = generate.__globals__["__loader__"]  # it reads from a zip file too
    digest = hashlib.sha256(loader.get_data(generate.__globals__["__file__"])).hexdigest()

    def decorate(function: F) -> F:
        vars(function)[f"boardgym_lowering_{digest}"] = True  # the fingerprint takes in such marks
        return with_lowering(typer, generate)(function)

    return decorate


def _generate_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))


@lowered(lambda address, dtype: dtype.dtype(types.int64, dtype), _generate_record)
def record_at(address: int, dtype: np.dtype[Any]) -> Any:
    """The record of a structured `dtype` at `address`."""
    memory: Any = (ctypes.c_char * dtype.itemsize).from_address(int(address))
    return np.ndarray(1, dtype, memory).view(np.recarray)[0]


def _generate_copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source, target = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
    cgutils.raw_memcpy(builder, target, source, arguments[2], 1)
    return context.get_dummy_value()


@lowered(lambda source, target, size: types.none(*[types.int64] * 3), _generate_copy)
def copy_bytes(source: int, target: int, size: int) -> None:
    """Copy between two places that do not overlap."""
    ctypes.memmove(target, source, size)


def _generate_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    hints = [cgutils.int32_t(hint) for hint in (_FOR_READING, _KEEP_IN_EVERY_CACHE, _AS_DATA)]
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(hint.type for hint in hints)])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [builder.inttoptr(arguments[0], cgutils.voidptr_t), *hints])
    return context.get_dummy_value()


@lowered(lambda address: types.none(types.int64), _generate_prefetch)
def prefetch(address: int) -> None:
    """Start to load `address` into the processor's cache."""


def record_dtype(*integers: str, **others: Any) -> np.dtype[Any]:
    """A structured type with an int64 for each of `integers`, then fields of other types."""
    return np.dtype([*((name, np.int64) for name in integers), *others.items()], align=True)


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any) -> Any:
    """Returns zeros that start on a cache line, so that no SIMD load straddles two."""
    count = math.prod(shape) if isinstance(shape, tuple) else shape
    line, size = 64, int(count) * np.dtype(dtype).itemsize
    memory = np.zeros(size + line, np.uint8)
    start = -memory.ctypes.data % line
    return memory[start : start + size].view(dtype).reshape(shape)
