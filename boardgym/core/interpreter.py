"""Runs rules as ordinary Python, behind addresses that compiled algorithms can call."""

import dataclasses
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from boardgym.core.arrays import Array, Ints
from boardgym.core.bits import signed
from boardgym.core.compiler import ENTRY_SIGNATURE
from boardgym.core.contract import Rules
from boardgym.core.entries import Entry
from boardgym.core.specs import quoted

Rule = Callable[..., Any]

_LISTING = frozenset({"legal_actions", "chance_outcomes"})
_WHOLE_NUMBER = _LISTING | {"mover", "key", "sample", "scripted", "decision_kind", "phase"}

# Machine code holds the addresses of what these tables keep alive.
_guarded: dict[tuple[str, int], Rule] = {}
_doors: dict[tuple[Any, ...], tuple[int, Any, Any]] = {}


def _checked_result(name: str, result: Any, arguments: tuple[Any, ...]) -> Any:
    if name not in _WHOLE_NUMBER:
        return result
    try:
        number = operator.index(result)
    except TypeError:
        raise TypeError(f"{name} must return a whole number, not {quoted(result)}") from None
    if name in _LISTING and not 1 <= number <= len(arguments[0]):
        raise ValueError(f"{name} must return a count from 1 to {len(arguments[0])}, not {number}")
    return number


def guarded(name: str, rule: Rule) -> Rule:
    """`rule`, with the arithmetic that it has when compiled, and held to its contract."""

    def run(state: Array, params: Ints, *arguments: Any) -> Any:
        # Numba widens small integers before it adds them, where NumPy would let them overflow.
        wide = state.astype(np.int64) if state.dtype.kind in "iu" else state.copy()
        wide.flags.writeable, params.flags.writeable = name == "apply", False
        numbers = [np.int64(value) if isinstance(value, int) else value for value in arguments]
        with np.errstate(over="ignore"):
            result = rule(wide, params, *numbers)
        if name == "apply":
            state[:] = wide
        return _checked_result(name, result, arguments)

    return _guarded.setdefault((name, id(rule)), run)


def guarded_rules(rules: Rules) -> Rules:
    given = {name: guarded(name, rule) for name, rule in vars(rules).items() if rule}
    return dataclasses.replace(rules, **given)


def identity(entry: Entry) -> tuple[Any, ...]:
    """Equal for entries that wrap the same guarded rules in the same way."""
    return entry.__code__, *(cell.cell_contents for cell in entry.__closure__ or ())


def python_entry(entry: Entry) -> int:
    """An address for `native.call` that runs `entry` in the interpreter."""
    key = identity(entry)

    def run(table: int, state: int, first: int, second: int) -> int:
        return signed(entry(table, state, first, second))

    with global_compiler_lock:
        if key not in _doors:
            name = f"boardgym_python_entry_{len(_doors)}"
            library = _door_to(run, name)
            _doors[key] = library.get_pointer_to_function(name), library, run
    return _doors[key][0]


def _door_to(function: Entry, name: str) -> Any:
    """Machine code that takes the GIL and calls `function`, whose exception it leaves raised."""
    context = cpu_target.target_context
    convention, library = context.call_conv, context.codegen().create_library(name)
    module = library.create_ir_module(name)
    shape = convention.get_function_type(ENTRY_SIGNATURE.return_type, ENTRY_SIGNATURE.args)
    door = ir.Function(module, shape, name)
    builder = ir.IRBuilder(door.append_basic_block())
    python = context.get_python_api(builder)

    gil = python.gil_ensure()
    callee = builder.inttoptr(cgutils.intp_t(id(function)), python.pyobj)
    numbers = [python.long_from_longlong(number) for number in convention.get_arguments(door)]
    answer = python.call_function_objargs(callee, numbers)
    for number in numbers:
        python.decref(number)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        python.gil_release(gil)
        convention.return_exc(builder)
    result = python.long_as_longlong(answer)
    python.decref(answer)
    python.gil_release(gil)
    convention.return_value(builder, result)

    library.add_ir_module(module)
    library.finalize()
    return library
