"""Our kernels call each other by address, so they compile even under `NUMBA_DISABLE_JIT=1`.

The setting still holds for everybody else's functions, and it makes games' rules run as Python.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

IS_JIT_DISABLED = bool(numba.config.DISABLE_JIT)


class _EnableWhileCompiling(event.Listener):
    def __init__(self) -> None:
        self._depth = 0

    def on_start(self, _: Any = None) -> None:
        self._depth += 1
        numba.config.DISABLE_JIT = 0

    def on_end(self, _: Any = None) -> None:
        self._depth -= 1
        numba.config.DISABLE_JIT = int(IS_JIT_DISABLED and not self._depth)


_enabler = _EnableWhileCompiling()
if IS_JIT_DISABLED:
    event.register("numba:compiler_lock", _enabler)


def njit(function: Callable[..., Any], **flags: Any) -> Any:
    """As `numba.njit`, but always a dispatcher."""
    if not IS_JIT_DISABLED:
        return numba.njit(function, **flags)
    _enabler.on_start()
    try:
        return numba.njit(function, **flags)
    finally:
        _enabler.on_end()
