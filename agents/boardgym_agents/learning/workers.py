"""Where self-play runs: in threads of this process, or in actors on a Ray cluster.

An actor is any object with a method `play`, which plays for about a second and returns what it
found. It keeps its games in progress from one call to the next.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from boardgym.core.extras import require
from boardgym.core.plugins import is_imported_file
from boardgym.core.threads import run_each

_PATIENCE_SECONDS = 600
_JOBS_AN_ACTOR = 2  # one in hand and one in line, so that it plays on while the learner trains


class ThreadWorkers:
    """`count` actors in this process, each made as `new_actor(new_seed())`."""

    def __init__(
        self, new_actor: Callable[[int], Any], new_seed: Callable[[], int], count: int
    ) -> None:
        self.metrics: dict[str, float] = {}
        self.actors = 0
        """On other machines."""
        self._actors = [new_actor(new_seed()) for _ in range(count)]

    def play(self, *job: Any, is_thread_safe: bool = True) -> list[Any]:
        """Each actor's `play(*job)`, in a fixed order. A job with an agent is not thread-safe."""
        if len(self._actors) == 1 or not is_thread_safe:
            return [actor.play(*job) for actor in self._actors]
        torch = sys.modules.get("torch")  # if it is in use, the actors share its threads
        threads = torch.get_num_threads() if torch else 1

        def play(actor: Any) -> Any:
            if torch:
                torch.set_num_threads(max(1, threads // len(self._actors)))
            return actor.play(*job)

        try:
            return run_each(play, self._actors)
        finally:
            if torch:
                torch.set_num_threads(threads)

    def need_jobs(self) -> bool:
        """Never: they take turns with the learner."""
        return False

    def close(self) -> None:
        self._actors = []


@contextmanager
def connected_ray(address: str) -> Iterator[Any]:
    """Yields Ray, connected to the cluster at `address` unless this process has one already."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    if (ray := require("ray", "ray")).is_initialized():
        yield ray
        return
    if address == "local":
        raise ValueError("ray takes the address of a cluster that `ray start` has started")
    try:
        ray.init(address=address, logging_level="error", log_to_driver=False)
    except (ConnectionError, RuntimeError, ValueError) as error:
        raise ValueError(f"cannot reach a Ray cluster at {address}: {error}") from None
    try:
        yield ray
    finally:
        ray.shutdown()


class _Host:
    """The class that Ray runs, so that `new_actor` may be any function that pickles."""

    def __init__(self, new_actor: Callable[[int], Any], seed: int) -> None:
        self._actor = new_actor(seed)

    def play(self, job: tuple[Any, ...]) -> Any:
        return self._actor.play(*job)


class RayWorkers:
    """As `ThreadWorkers`, on the cluster at `address`. Each actor always has a job to play.

    An actor that dies, or that Ray kills for want of memory, is replaced where there is room.
    `metrics` counts the `actors` at work and the `actors_lost`.
    """

    def __init__(
        self, new_actor: Callable[[int], Any], new_seed: Callable[[], int], count: int,
        address: str, uses_gpu: bool = False,
    ) -> None:  # fmt: skip
        self._connection = ExitStack()
        self._ray = ray = self._connection.enter_context(connected_ray(address))
        for name in filter(is_imported_file, list(sys.modules)):  # actors could not import these
            ray.cloudpickle.register_pickle_by_value(sys.modules[name])
        host = ray.remote(num_cpus=1, num_gpus=int(uses_gpu), scheduling_strategy="SPREAD")(_Host)
        self._start_actor, self._count = lambda: host.remote(new_actor, new_seed()), count
        self.metrics: dict[str, float] = {"actors": 0, "actors_lost": 0}
        self._jobs: dict[Any, Any] = {}  # the actor of each pending result
        self._at_work: set[Any] = set()  # those that have sent a result, and live

    @property
    def actors(self) -> int:
        return len(self._at_work)

    def play(self, *job: Any, is_thread_safe: bool = True) -> list[Any]:
        """The results that are ready, at least one. Their actors go on with `job`."""
        ray, results, deadline = self._ray, list[Any](), time.monotonic() + _PATIENCE_SECONDS
        shared, errors = ray.put(job), ray.exceptions
        while not results:
            if time.monotonic() > deadline:
                raise ValueError(
                    f"no actor has sent games for {_PATIENCE_SECONDS} s; check the cluster's free "
                    "CPUs and memory with `ray status`, then resume"
                )
            while len(self._jobs) < _JOBS_AN_ACTOR * self._count:
                actor = self._start_actor()
                self._jobs |= {actor.play.remote(shared): actor for _ in range(_JOBS_AN_ACTOR)}
            ray.wait(list(self._jobs), timeout=1)
            for ready in self._ready():
                if (actor := self._jobs.pop(ready, None)) is None:
                    continue
                try:
                    results.append(ray.get(ready))
                    self._at_work.add(actor)
                    self._jobs[actor.play.remote(shared)] = actor
                except (errors.RayActorError, errors.ObjectLostError, errors.OutOfMemoryError) as e:
                    if getattr(e, "actor_init_failed", False):
                        raise ValueError(f"an actor could not start: {e}") from None
                    self._dismiss(actor)
        self.metrics["actors"] = self.actors
        return results

    def _ready(self) -> list[Any]:
        return self._ray.wait(list(self._jobs), num_returns=len(self._jobs), timeout=0)[0]

    def _dismiss(self, actor: Any) -> None:
        self._ray.kill(actor)
        self._jobs = {job: owner for job, owner in self._jobs.items() if owner is not actor}
        self._at_work.discard(actor)
        self.metrics["actors_lost"] += 1

    def need_jobs(self) -> bool:
        """Whether an actor has begun its last job, so that `play` is due."""
        return bool(self._ready())

    def close(self) -> None:
        for actor in set(self._jobs.values()):
            self._ray.kill(actor)
        self._jobs = {}
        self._connection.close()
