"""Shares the rows of a batch among threads. The work must release the GIL to gain from it."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from time import perf_counter, thread_time
from typing import TypeVar

from boardgym.core.machine import available_cores
from boardgym.core.specs import check_range, coerce

T = TypeVar("T")

MAX_THREADS = 256
_LEAST_SECONDS_TO_SHARE = 75e-6  # to wake a thread and wait for it
_SECONDS_A_CALL = 10e-6  # however few the rows
# Time spent waiting for the GIL or a core is no work. Windows counts a thread's time too coarsely.
_work_clock = perf_counter if sys.platform == "win32" else thread_time


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, "boardgym")  # it starts threads only as needed


if hasattr(os, "register_at_fork"):  # a forked child has the pool, but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


class RowSplitter:
    """Runs `work(first, last)` over all rows, in parts.

    With `threads=None` it takes as many cores as the cost of the previous call can keep busy.
    The cost of sharing differs much between machines, and with their load, so it is measured too.
    """

    def __init__(self, threads: int | None) -> None:
        self._threads: int | None = coerce("threads", threads, int | None)
        if self._threads is not None:
            check_range("threads", self._threads, 1, MAX_THREADS)
        self._cores = min(available_cores(), MAX_THREADS)
        self._seconds_a_row = 0.0
        self._seconds_to_share = _LEAST_SECONDS_TO_SHARE

    def run(self, work: Callable[[int, int], T], rows: int) -> list[T]:
        """The result of each part, in order."""
        useful = int(rows * self._seconds_a_row / self._seconds_to_share)
        parts = max(1, min(rows, self._threads or min(useful, self._cores)))
        called = perf_counter()
        if parts == 1:
            own = work(0, rows)
            self._seconds_a_row = (perf_counter() - called - _SECONDS_A_CALL) / max(1, rows)
            self._rescale_cost(0.998)  # so that sharing gets another try in time
            return [own]
        others = [
            _pool().submit(work, rows * part // parts, rows * (part + 1) // parts)
            for part in range(1, parts)
        ]
        started = _work_clock()
        try:
            own = work(0, rows // parts)
            spent = _work_clock() - started
        finally:
            wait(others)
        self._seconds_a_row = (spent - _SECONDS_A_CALL) / (rows // parts)
        # Small steps up and down settle at the median, whatever one slow call took.
        lost = perf_counter() - called - spent
        self._rescale_cost(1.1 if lost > self._seconds_to_share else 1 / 1.1)
        return [own, *(other.result() for other in others)]

    def _rescale_cost(self, factor: float) -> None:
        self._seconds_to_share = max(_LEAST_SECONDS_TO_SHARE, factor * self._seconds_to_share)
