"""Puts off importing Numba, which takes longer than all the rest of a start."""

import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

_BACKEND = "boardgym.native.backend"
_waiting: list[Callable[[Any], object]] = []
_loaded: list[Any] = []


def is_jit_disabled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def backend() -> Any:
    """Imports the module `backend`, and with it Numba."""
    return importlib.import_module(_BACKEND)


def with_backend(register: Callable[[Any], object]) -> None:
    """Calls `register(backend)` now if Numba has been imported, or else when we import it."""
    _waiting.append(register)
    if _loaded:
        announce(_loaded[0])
    elif "numba" in sys.modules:
        backend()


def announce(module: Any) -> None:
    """Runs the waiting registrations. The module `backend` calls this once it is ready."""
    _loaded[:] = [module]
    while _waiting:
        _waiting.pop(0)(module)


class LazyModule:
    """A module that is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # tools that inspect a namespace ask for these
            raise AttributeError(attribute)
        return getattr(importlib.import_module(self._name), attribute)
