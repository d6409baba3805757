"""Addresses through which compiled algorithms call Python."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, registry

from boardgym.native import backend
from boardgym.native.bits import signed
from boardgym.native.compiler import Entry

# Machine code holds the addresses of what this table keeps alive.
_trampolines: dict[tuple[Any, ...], tuple[int, Any, Any]] = {}


def identity(entry: Entry) -> tuple[Any, ...]:
    """Returns a key that is equal for entries that wrap the same guarded rules in the same way."""
    return entry.__code__, *(cell.cell_contents for cell in entry.__closure__ or ())


def python_entry(entry: Entry) -> int:
    """Returns an address for `intrinsics.call` that runs `entry` in the interpreter."""
    key = identity(entry)

    def run(table: int, state: int, first: int, second: int) -> int:
        return signed(entry(table, state, first, second))

    with backend.global_compiler_lock:
        if key not in _trampolines:
            name = f"boardgym_python_entry_{len(_trampolines)}"
            library = _trampoline_to(run, name)
            _trampolines[key] = library.get_pointer_to_function(name), library, run
    return _trampolines[key][0]


def _trampoline_to(function: Entry, name: str) -> Any:
    """Builds code that takes the GIL and calls `function`, whose exception it leaves raised."""
    context, signature = registry.cpu_target.target_context, backend.ENTRY_SIGNATURE
    convention, library = context.call_conv, context.codegen().create_library(name)
    module = library.create_ir_module(name)
    shape = convention.get_function_type(signature.return_type, signature.args)
    trampoline = ir.Function(module, shape, name)
    builder = ir.IRBuilder(trampoline.append_basic_block())
    python = context.get_python_api(builder)

    gil = python.gil_ensure()
    callee = builder.inttoptr(cgutils.intp_t(id(function)), python.pyobj)
    numbers = [python.long_from_longlong(number) for number in convention.get_arguments(trampoline)]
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
