"""A built-in function through which Python calls an entry, far faster than through a dispatcher."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir

from boardgym.native import loader
from boardgym.native.compiler import jit
from boardgym.native.intrinsics import call

_WORD, _STATUS = ir.IntType(64), ir.IntType(32)  # an address is a word too
_ENTRY = ir.FunctionType(_STATUS, [_WORD.as_pointer()] * 2 + [_WORD] * 4)  # Numba's convention
_PYTHON_HAS_RAISED = -1
_METH_FASTCALL = 0x80
_HEADER = object.__basicsize__  # an object's type ends it, and an array's data comes next
_kept: list[object] = []


class _MethodDefinition(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


@jit
def _call(entry: int, first: int, second: int) -> int:
    return call(entry, first, second, 0, 0)


def _raise(status: int, details: int) -> None:
    """Only Numba can read the exception that compiled code has left."""
    _call(_compiled()["fail"], status, details)


def _python(builder: Any, name: str, *arguments: Any) -> Any:
    """Call a function of Python's C interface."""
    address = ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value
    shape = ir.FunctionType(_WORD, [_WORD] * len(arguments))
    return builder.call(builder.inttoptr(_WORD(address), shape.as_pointer()), arguments)


def _word_at(builder: Any, address: Any, offset: int) -> Any:
    return builder.load(builder.inttoptr(builder.add(address, _WORD(offset)), _WORD.as_pointer()))


def _as_word(builder: Any, value: Any) -> Any:
    result = builder.alloca(_WORD)
    is_array = builder.icmp_signed(
        "==", _word_at(builder, value, _HEADER - 8), _WORD(id(np.ndarray))
    )
    with builder.if_else(is_array) as (for_array, for_integer):
        with for_array:
            builder.store(_word_at(builder, value, _HEADER), result)
        with for_integer:
            builder.store(_python(builder, "PyLong_AsLongLong", value), result)
    return builder.load(result)


def _write_run(module: ir.Module) -> None:
    function = ir.Function(module, ir.FunctionType(_WORD, [_WORD] * 3), "run")
    builder = ir.IRBuilder(function.append_basic_block())
    result, details, pair = (builder.alloca(_WORD, size) for size in (1, 1, 2))
    entry, *words = [
        _as_word(builder, _word_at(builder, function.args[1], 8 * n)) for n in range(5)
    ]
    with builder.if_then(builder.icmp_signed("!=", _python(builder, "PyErr_Occurred"), _WORD(0))):
        builder.ret(_WORD(0))
    status = builder.call(builder.inttoptr(entry, _ENTRY.as_pointer()), [result, details, *words])
    with builder.if_then(builder.icmp_signed("==", status, _STATUS(0))):
        builder.ret(_python(builder, "PyLong_FromLongLong", builder.load(result)))
    with builder.if_then(builder.icmp_signed("==", status, _STATUS(_PYTHON_HAS_RAISED))):
        builder.ret(_WORD(0))
    numbers = builder.sext(status, _WORD), builder.load(details)
    boxed = [_python(builder, "PyLong_FromLongLong", number) for number in numbers]
    for index, number in enumerate(boxed):
        builder.store(number, builder.gep(pair, [_WORD(index)]))
    arguments = _WORD(id(_raise)), builder.ptrtoint(pair, _WORD), _WORD(2), _WORD(0)
    answer = _python(builder, "PyObject_Vectorcall", *arguments)
    for number in boxed:
        _python(builder, "Py_DecRef", number)
    builder.ret(answer)


def _write_fail(module: ir.Module) -> None:
    """An entry that fails with the status and the details that it is given."""
    function = ir.Function(module, _ENTRY, "fail")
    builder = ir.IRBuilder(function.append_basic_block())
    builder.store(function.args[3], function.args[1])
    builder.ret(builder.trunc(function.args[2], _STATUS))


@cache
def _compiled() -> dict[str, int]:
    module = ir.Module()
    _write_run(module)
    _write_fail(module)
    return loader.compile_module(module)


@cache
def entry_runner() -> Callable[..., int]:
    """`run(entry, table, state, first, second)`, in which an array stands for its address.

    Nothing is checked, not even that there are five. It holds the GIL, so it is for short calls.
    """
    _kept.append(definition := _MethodDefinition(b"run", _compiled()["run"], _METH_FASTCALL, None))
    new = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    return new(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(definition), None, None)
