"""Loads entries from the cache, and lets Python call them, with LLVM alone and no Numba."""

import sys
import threading
from collections.abc import Iterable
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir

_engines: list[Any] = []  # each keeps its machine code alive
_loading = threading.Lock()


def can_resolve(symbols: Iterable[str]) -> bool:
    """Whether code that needs these runs here. On Windows even C's functions come from Numba."""
    return sys.platform != "win32" and all(name.startswith("llvm.") for name in symbols)


def pack(symbol: str, object_code: bytes) -> bytes:
    return f"{symbol}\n".encode() + object_code


def _new_engine(module: ir.Module) -> Any:
    """One for each piece of code, so that equal names never meet."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        opt=0, jit=True
    )
    _engines.append(llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine))
    return _engines[-1]


def load(packed: bytes) -> int:
    """The address of the function in what `pack` made."""
    symbol, _, object_code = packed.partition(b"\n")
    with _loading:
        engine = _new_engine(ir.Module())
        engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
        engine.finalize_object()
        return int(engine.get_function_address(symbol.decode()))


def compile_module(module: ir.Module) -> dict[str, int]:
    """The address of each function, by its name."""
    with _loading:
        engine = _new_engine(module)
        engine.finalize_object()
        return {each.name: engine.get_function_address(each.name) for each in module.functions}
