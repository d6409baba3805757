"""Puts off importing Numba, which takes longer than all the rest of a start."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_BACKEND = "boardgym.native.backend"
_waiting: list[Callable[[Any], object]] = []
_loaded: list[Any] = []


def is_jit_disabled() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def backend() -> Any:
    """The module `backend`, and with it Numba."""
    return importlib.import_module(_BACKEND)


def with_backend(register: Callable[[Any], object]) -> None:
    """Call `register(backend)` as soon as anybody has imported Numba."""
    _waiting.append(register)
    if _loaded:
        announce(_loaded[0])
    elif "numba" in sys.modules:
        backend()


def announce(module: Any) -> None:
    """For `backend`, once it is ready."""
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


class _AfterNumba:
    """An import hook, so that a user's own Numba code can call our helpers."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> Any:
        if name != "numba" or self._is_asking:
            return None
        self._is_asking = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._is_asking = False
        if spec and spec.loader:
            run_module = spec.loader.exec_module

            def run_then_register(module: Any) -> None:
                run_module(module)
                with suppress(ImportError):  # a version that we refuse once we need it
                    backend()

            spec.loader.exec_module = run_then_register
        return spec

    _is_asking = False


sys.meta_path.insert(0, _AfterNumba())
