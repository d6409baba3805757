"""Puts the disk cache behind a dispatcher, in place of Numba's own.

That one notices only a change to a function's own file, and its shared index can mix up entries
that two processes write at once.
"""

import pickle
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from types import FunctionType
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from boardgym.native.cache import CacheFile, compile_listeners
from boardgym.native.fingerprint import fingerprint


class _Cache(NullCache):
    def __init__(self, source: FunctionType, variant: str, prepare: Callable[[], object]) -> None:
        self._source, self._variant, self._prepare = source, variant, prepare
        self.locks = ExitStack()

    @cached_property
    def _stamp(self) -> str:
        return fingerprint(self._source)

    def _file(self, signature: Any) -> CacheFile:
        return CacheFile(self._source, f"{self._variant} {signature}", self._stamp, ".nbc")

    def load_overload(self, signature: Any, context: Any) -> Any:
        file = self._file(signature)
        if not (content := file.read()):
            self.locks.enter_context(file.locked())
            content = file.read()
        if not content:
            for listener in (*compile_listeners, self._prepare):
                listener()
            return None
        rtsys.initialize(context)  # Numba's `refresh` would also load all that only compiling needs
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            self._file(signature).write(dumps(result._reduce()))


def attach_cache(
    dispatcher: Any, source: FunctionType, variant: str = "",
    prepare: Callable[[], object] = lambda: None,
) -> None:  # fmt: skip
    """Caches `dispatcher`, compiled from `source`. Each `variant` gets a file of its own.

    `prepare` is called if it has to be compiled after all.
    """
    cache = dispatcher._cache = _Cache(source, variant, prepare)
    compile_or_load = dispatcher.compile

    def compile_then_unlock(signature: Any) -> Any:
        with global_compiler_lock, cache.locks:
            return compile_or_load(signature)

    dispatcher.compile = compile_then_unlock
