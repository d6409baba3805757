"""Compiles independent entries on two cores."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from boardgym.native import cache
from boardgym.native.compiler import EntryCode
from boardgym.native.deferred import backend


def _may_fork() -> bool:
    """A fork shares Numba's start, and the functions of a notebook. It copies no other thread."""
    if sys.platform != "linux":
        return False
    return len(os.sched_getaffinity(0)) > 1 and threading.active_count() == 1


@contextmanager
def compiled_from_the_end(codes: Sequence[EntryCode]) -> Iterator[None]:
    """While the caller takes `codes` in order, a child process caches them in reverse."""
    missing = [code for code in codes if not code.is_ready()]
    child = None
    if len(missing) > 1 and _may_fork() and cache.is_writable(missing[0].source):
        backend().prepare_to_compile()
        with warnings.catch_warnings(action="ignore"), suppress(OSError):
            child = os.fork()  # it warns of libraries' threads, which the child never needs
    if child == 0:
        try:
            cache.compile_listeners.clear()
            warnings.simplefilter("ignore")
            for code in reversed(missing):
                code.address()
        finally:
            os._exit(0)
    try:
        yield
    finally:
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
