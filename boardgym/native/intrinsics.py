"""Raw addresses in compiled code: how an algorithm reaches a game that it was not compiled with."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from boardgym.native import backend
from boardgym.native.always_compiled import njit
from boardgym.native.arrays import Array
from boardgym.native.compiler import F


def is_native(function: F) -> F:
    """Marks a Python function that has a lowering of its own, so that its body is not compiled."""
    vars(function)["boardgym_native"] = True
    return function


def with_lowering(typer: Callable[..., Any], generate: Callable[..., Any]) -> Callable[[F], F]:
    """Make a Python function compilable: `typer` gives its signature, `generate` writes LLVM."""

    def decorate(function: F) -> F:
        backend.register_lowering(function, typer, generate)
        vars(function)["boardgym_native"] = typer, generate  # CUDA takes these too
        return function

    return decorate


def _call_signature(entry: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    return types.int64(*[types.int64] * 5)


def _generate_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, words = context.call_conv, signature.args[1:]
    shape = convention.get_function_type(types.int64, words)
    function = builder.inttoptr(arguments[0], shape.as_pointer())
    status, result = convention.call_function(builder, function, types.int64, words, arguments[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


@with_lowering(_call_signature, _generate_call)
def call(entry: int, first: int, second: int, third: int, fourth: int) -> int:
    """Calls the entry at an address with four integers. Its exceptions reach Python as usual."""
    raise RuntimeError("only compiled code can call an address")


def generate_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.ptrtoint(data, context.get_value_type(types.int64))


@with_lowering(lambda array: types.int64(array), generate_address)
def address_of(array: Any) -> Any:
    return array.ctypes.data


def _array_signature(address: Any, shape: Any, dtype: Any) -> Any:
    is_tuple = isinstance(shape, types.BaseTuple)
    kind = types.Array(dtype.dtype, len(shape) if is_tuple else 1, "C")
    sizes = types.UniTuple(types.int64, kind.ndim) if is_tuple else types.int64
    return kind(types.int64, sizes, dtype)


def generate_array(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, is_tuple = signature.return_type, isinstance(signature.args[1], types.BaseTuple)
    sizes = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else [arguments[1]]
    item_size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [context.get_constant(types.intp, item_size)]
    for size in sizes[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(arguments[0], array.data.type)
    context.populate_array(
        array, data=data, shape=sizes, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _generate_zeroed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = generate_array(context, builder, signature, arguments)
    array = context.make_array(signature.return_type)(context, builder, value)
    cgutils.memset(builder, array.data, builder.mul(array.nitems, array.itemsize), 0)
    return value


@with_lowering(_array_signature, generate_array)
def array_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Array:
    """A contiguous array at `address`. `shape` is a length, or a tuple of them."""
    length = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    memory: Any = (ctypes.c_char * int(length)).from_address(int(address))
    return np.ndarray(shape, dtype, memory)


@with_lowering(_array_signature, _generate_zeroed)
def zeroed_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Array:
    """As `array_at`, with every element set to 0."""
    array = array_at(address, shape, dtype)
    array.fill(0)
    return array


def inlined_early(function: F) -> F:
    """Compile `function` as part of its caller. Only so can it return a view of an array."""
    return njit(function, inline="always")


def _scratch_signature(length: Any) -> Any:
    if not isinstance(length, types.IntegerLiteral):
        return None
    return types.int64[::1](length)


def _generate_scratch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words, word = signature.args[0].literal_value, context.get_value_type(types.int64)
    address = builder.ptrtoint(cgutils.alloca_once(builder, word, size=words), word)
    as_array_at = signature.return_type(types.int64, types.int64)
    return generate_array(context, builder, as_array_at, [address, word(words)])


@with_lowering(_scratch_signature, _generate_scratch)
def scratch(length: int) -> Array:
    """Uninitialised int64 working space on the stack. `length` must be a constant.

    It lasts until the function that asked for it returns.
    """
    return np.zeros(length, np.int64)
