"""Which machine code this processor runs."""

import os
from functools import cache

from llvmlite import binding as llvm

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_LEVELS = {"x86-64-v3": _V3, "x86-64-v2": _V2, "generic": set()}  # as LLVM names them


@cache
def _features() -> frozenset[str]:
    try:
        return frozenset(name for name, has in llvm.get_host_cpu_features().items() if has)
    except RuntimeError:
        return frozenset()


def portable_levels() -> list[str]:
    """The families of processor that this one belongs to, the narrowest first."""
    return [level for level, needed in _LEVELS.items() if needed <= _features()]


def settings_for(level: str) -> dict[str, str]:
    """The environment in which Numba compiles for one of `portable_levels`."""
    return {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}


@cache
def targets() -> tuple[str, ...]:
    """Labels of the code that may be loaded. The first is what this process compiles."""
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    own_features = "" if name == "generic" else ",".join(sorted(_features()))
    features = os.environ.get("NUMBA_CPU_FEATURES", own_features)
    found = [(name, features), *((level, "") for level in portable_levels())]
    return tuple(dict.fromkeys(" ".join((llvm.get_process_triple(), *each)) for each in found))
