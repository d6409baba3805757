"""A digest of a function and of all that it reaches, which is what Numba compiles into it."""

import hashlib
import os
from collections.abc import Iterator
from functools import cache
from importlib import resources
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

# Numba has its own implementations of these, and its version is in the digest.
_LIBRARIES = frozenset(
    {"numpy", "numba", "llvmlite", "math", "cmath", "random", "operator", "ctypes", "heapq"}
)


def is_library(value: FunctionType | ModuleType) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    return name.partition(".")[0] in _LIBRARIES


def names_used(code: CodeType) -> list[str]:
    """The global and attribute names in `code` and in the functions nested in it."""
    names = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names.update(names_used(constant))
    return sorted(names)


def fingerprint(function: FunctionType) -> str:
    digest = hashlib.sha256(_toolchain())
    for part in _parts(function, [], set()):
        digest.update(part)
    return digest.hexdigest()


def unique_name(function: FunctionType, check_bounds: bool) -> str:
    """The linker takes functions of equal name for the same code."""
    return f"{function.__name__}_{fingerprint(function)[:16]}{'_checked' * check_bounds}"


@cache
def _toolchain() -> bytes:
    """What shapes machine code without being reachable from a function."""
    own = "backend", "calling", "copying", "helper_pipeline", "intrinsics", "bits", "unpacking"
    parts = [resources.files(__package__).joinpath(f"{name}.py").read_bytes() for name in own]
    parts += [f"{numba.__version__} {llvmlite.__version__}".encode()]
    settings = [os.environ.get(f"NUMBA_{name}") for name in ("BOUNDSCHECK", "ENABLE_AVX", "OPT")]
    return hashlib.sha256(b"".join(parts) + repr(settings).encode()).digest()


def _parts(value: Any, names: list[str], seen: set[object]) -> Iterator[bytes]:
    value = getattr(value, "py_func", value) if callable(value) else value
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}".encode()
        if value not in seen and not is_library(value):
            seen.add(value)
            yield from _function_parts(value, seen)
    elif isinstance(value, ModuleType):
        visit = (value, *names)
        if visit not in seen and not is_library(value):
            seen.add(visit)
            yield from _namespace_parts(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code + repr(value.co_names).encode()
        yield from _parts(value.co_consts, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, tuple):
        yield repr((getattr(value, "_fields", ()), len(value))).encode()
        for item in value:
            yield from _parts(item, names, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif isinstance(value, type):
        members = getattr(value, "_fields", None) or getattr(value, "__members__", None)
        yield repr((value, members)).encode()
    else:
        yield repr(value).encode()


def _function_parts(function: FunctionType, seen: set[object]) -> Iterator[bytes]:
    names = names_used(function.__code__)
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    marks = tuple(sorted(key for key in vars(function) if key.startswith("boardgym_")))
    yield from _parts((function.__code__, function.__defaults__, cells, marks), names, seen)
    yield from _namespace_parts(function.__globals__, names, seen)


def _namespace_parts(
    namespace: dict[str, Any], names: list[str], seen: set[object]
) -> Iterator[bytes]:
    for name in names:
        if name in namespace:
            yield name.encode()
            yield from _parts(namespace[name], names, seen)
