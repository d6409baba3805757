"""Shares the rows of a batch among threads. The work must release the GIL to gain from it."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from boardgym.core.machine import available_cores
from boardgym.core.specs import check_range, coerce

T = TypeVar("T")

MAX_THREADS = 256
_SECONDS_WORTH_A_THREAD = 200e-6  # waking one and waiting for it costs a good part of this
_SECONDS_A_CALL = 10e-6  # however few the rows


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, "boardgym")  # it starts threads only as needed


if hasattr(os, "register_at_fork"):  # a forked child has the pool, but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


class RowSplitter:
    """Runs `work(first, last)` over all rows, in parts.

    With `threads=None` it takes as many cores as the cost of the previous call can keep busy.
    """

    def __init__(self, threads: int | None) -> None:
        self._threads: int | None = coerce("threads", threads, int | None)
        if self._threads is not None:
            check_range("threads", self._threads, 1, MAX_THREADS)
        self._cores = min(available_cores(), MAX_THREADS)
        self._seconds_a_row = 0.0

    def run(self, work: Callable[[int, int], T], rows: int) -> list[T]:
        """The result of each part, in order."""
        useful = int(rows * self._seconds_a_row / _SECONDS_WORTH_A_THREAD)
        parts = max(1, min(rows, self._threads or min(useful, self._cores)))
        others = [
            _pool().submit(work, rows * part // parts, rows * (part + 1) // parts)
            for part in range(1, parts)
        ]
        started = time.perf_counter()
        try:
            own = work(0, rows // parts)
            spent = time.perf_counter() - started - _SECONDS_A_CALL
            self._seconds_a_row = spent / max(1, rows // parts)
        finally:
            if others:
                wait(others)
        return [own, *(other.result() for other in others)] if others else [own]
