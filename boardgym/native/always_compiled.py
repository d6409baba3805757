"""Our kernels call each other by address, so they compile even under `NUMBA_DISABLE_JIT=1`.

The setting still holds for everybody else's functions, and it makes games' rules run as Python.
"""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

IS_JIT_DISABLED = bool(numba.config.DISABLE_JIT)


class _EnableWhileCompiling(event.Listener):
    def __init__(self) -> None:
        self._depth = 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        numba.config.DISABLE_JIT = 0

    def on_end(self, _: object) -> None:
        self._depth -= 1
        numba.config.DISABLE_JIT = int(IS_JIT_DISABLED and not self._depth)


if IS_JIT_DISABLED:
    event.register("numba:compiler_lock", _EnableWhileCompiling())


def njit(function: Callable[..., Any], **flags: Any) -> Any:
    """Works as `numba.njit` does, but always returns a dispatcher."""
    with global_compiler_lock if IS_JIT_DISABLED else nullcontext():  # the lock enables compiling
        return numba.njit(function, **flags)
