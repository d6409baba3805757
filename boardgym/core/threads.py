"""The one pool of threads. Work must release the GIL to gain from it."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache, wraps
from itertools import islice, pairwise
from time import perf_counter, thread_time
from typing import Any, TypeVar, cast

from boardgym.core.specs import check_optional, coerce

T = TypeVar("T")
Worker = TypeVar("Worker")
Job = TypeVar("Job")
Method = TypeVar("Method", bound=Callable[..., Any])

MAX_THREADS = 256
_LEAST_SECONDS_TO_SHARE = 75e-6  # to wake a thread and wait for it
_SECONDS_A_CALL = 10e-6  # however few the rows
# Time spent waiting for the GIL or a core is no work. Windows counts a thread's time too coarsely.
_work_clock = perf_counter if sys.platform == "win32" else thread_time


class _Lock(type(threading.RLock())):  # type: ignore[misc]
    """A reentrant lock. A deep copy or a pickle of it is a new lock that nobody holds."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Lock, ()


def lock_of(owner: object) -> Any:
    """Returns the lock that `one_at_a_time` takes."""
    return vars(owner).get("_call_lock") or vars(owner).setdefault("_call_lock", _Lock())


def one_at_a_time(method: Method) -> Method:
    """Makes threads that share an object take turns, since its compiled code frees the GIL."""

    @wraps(method)
    def locked(self: Any, /, *arguments: Any, **options: Any) -> Any:
        with lock_of(self):
            return method(self, *arguments, **options)

    return cast(Method, locked)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    # It starts threads only as needed. Jobs wait for jobs of their own, so it must not run out.
    return ThreadPoolExecutor(MAX_THREADS**2, "boardgym")


if hasattr(os, "register_at_fork"):  # a forked child has the pool, but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_each(work: Callable[[Worker], T], workers: Sequence[Worker]) -> list[T]:
    """Calls `work` for all `workers` at once, the first in this thread, and waits for all."""
    others = [_pool().submit(work, worker) for worker in workers[1:]]
    try:
        own = [work(worker) for worker in workers[:1]]
    finally:
        wait(others)
    return [*own, *(other.result() for other in others)]


def run_jobs(
    work: Callable[[Worker, Job], T],
    workers: Sequence[Worker],
    jobs: Iterable[Job],
    stop: Callable[[], None] = lambda: None,
) -> Generator[T, None, None]:
    """Calls `work(worker, job)` with whichever worker is free, and yields results as they end.

    Jobs are drawn only as needed. After an error, Ctrl-C or `close()`, this calls `stop`, which
    may cut short the jobs that are running, and waits for them.
    """
    if len(workers) == 1:
        yield from (work(workers[0], job) for job in jobs)
        return
    waiting, idle = iter(jobs), list(workers)
    running: dict[Future[T], Worker] = {}
    try:
        while True:
            for job in islice(waiting, len(idle)):
                worker = idle.pop(0)
                running[_pool().submit(work, worker, job)] = worker
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                idle.append(running.pop(future))
                yield future.result()
    finally:
        if running:
            stop()
            wait(running)


class _Shares:
    """Deals out rows so that the other threads end just before the caller, which is slow to wake.

    That also suits cores of unequal speed.
    """

    def __init__(self) -> None:
        self._own = 1.0  # the caller's rows over another thread's

    def run(
        self, work: Callable[[int, int], T], rows: int, parts: int
    ) -> tuple[list[T], int, float]:
        """Returns the results, and the caller's rows with the seconds that they took."""
        own_rows = int(rows * self._own / (self._own + parts - 1))
        own_rows = max(1, min(own_rows, rows - parts + 1))
        ends = [own_rows + (rows - own_rows) * part // (parts - 1) for part in range(parts)]
        others = [_pool().submit(work, *span) for span in pairwise(ends)]
        started = _work_clock()
        try:
            own = work(0, own_rows)
            spent = _work_clock() - started
        finally:
            must_wait = not all(other.done() for other in others)
            wait(others)
        self._own = min(max(self._own * (1.02 if must_wait else 0.99), 0.5), 4)
        return [own, *(other.result() for other in others)], own_rows, spent


class RowSplitter:
    """Runs `work(first, last)` over all rows, in parts.

    With `threads=None` it takes as many cores as the cost of the previous call can keep busy.
    The cost of sharing differs much between machines, and with their load, so it is measured too.
    """

    def __init__(self, threads: int | None) -> None:
        self._threads: int | None = coerce("threads", threads, int | None)
        check_optional("threads", self._threads, 1, MAX_THREADS)
        self._cores = min(available_cores(), MAX_THREADS)
        self._seconds_a_row = 0.0
        self.parts = 1
        """How many parts the last `run` had."""
        self._seconds_to_share = _LEAST_SECONDS_TO_SHARE
        self._shares, self._alike_shares = _Shares(), _Shares()

    def run(self, work: Callable[[int, int], T], rows: int) -> list[T]:
        """Returns the result of each part, in order."""
        useful = int(rows * self._seconds_a_row / self._seconds_to_share)
        self.parts = parts = max(1, min(rows, self._threads or min(useful, self._cores)))
        called = perf_counter()
        if parts == 1:
            own = work(0, rows)
            self._seconds_a_row = (perf_counter() - called - _SECONDS_A_CALL) / max(1, rows)
            self._rescale_cost(0.998)  # so that sharing gets another try in time
            return [own]
        results, own_rows, spent = self._shares.run(work, rows, parts)
        self._seconds_a_row = (spent - _SECONDS_A_CALL) / own_rows
        # Small steps up and down settle at the median, whatever one slow call took.
        lost = perf_counter() - called - spent
        self._rescale_cost(1.1 if lost > self._seconds_to_share else 1 / 1.1)
        return results

    def run_alike(self, work: Callable[[int, int], T], rows: int) -> list[T]:
        """Runs other work on the rows in as many parts as the last `run`, which had several."""
        return self._alike_shares.run(work, rows, self.parts)[0]

    def _rescale_cost(self, factor: float) -> None:
        self._seconds_to_share = max(_LEAST_SECONDS_TO_SHARE, factor * self._seconds_to_share)
