"""Runs the compiled search from Python: limits, threads and reports."""

from collections.abc import Callable
from typing import Protocol

from boardgym import Game, Position
from boardgym.core.dispatch import Evaluator
from boardgym.core.threads import run_each
from boardgym.native.callbacks import python_entry
from boardgym.native.compiler import jit
from boardgym.native.intrinsics import call
from boardgym_agents.agent import Analysis
from boardgym_agents.limits import Limits
from boardgym_agents.search.budget import timer
from boardgym_agents.search.pvs import scores, table
from boardgym_agents.search.pvs.frames import DEPTH_DONE, MAX_DEPTH
from boardgym_agents.search.pvs.table import NO_ACTION
from boardgym_agents.search.pvs.worker import NO_LIMIT, Worker

_HALF_WIN_CENTIPAWNS = 200
_listeners: dict[int, Callable[[int], bool]] = {}  # of the running searches, by their root frames


class Judge(Protocol):
    """An evaluator for one thread, with whatever memory its context needs."""

    @property
    def evaluator(self) -> Evaluator: ...


def _poll(root: int, reason: int, _a: int, _b: int) -> int:
    return _listeners[root](reason)


@jit
def _deepen(entry: int, root: int, first_depth: int) -> None:
    if entry:
        call(entry, root, first_depth, 0, 0)


class Engine:
    """A search of one game, with a thread for each judge. What it learns lasts until `forget`.

    The threads search the same position and share only the table (lazy SMP). The first one decides.
    """

    def __init__(
        self, game: Game, judges: list[Judge], is_net: bool, techniques: int, table_mb: float
    ) -> None:
        buckets = table.allocate(table_mb)
        self._judges, self._is_blank = judges, True
        self._workers = [Worker(game, techniques, buckets) for _ in judges]
        for worker, judge in zip(self._workers, judges, strict=True):
            worker.evaluate_with(judge.evaluator, is_net)
        self._main = self._workers[0]
        self._main.set(poll=python_entry(_poll))
        _deepen(0, 0, 0)  # loads the machine code before any clock starts

    def forget(self) -> None:
        if not self._is_blank:
            for worker in self._workers:
                worker.forget()
        self._is_blank = True

    def search(self, position: Position, limits: Limits, only_action: int = NO_ACTION) -> Analysis:
        """Deepen until a limit. The first depth always completes. `moves` is left empty."""
        seconds_left, root = timer(limits), int(self._main.fields.root)

        def listen(reason: int) -> bool:
            if reason == DEPTH_DONE and limits.report:
                limits.report(self._analysis())
            return not seconds_left()

        nodes = NO_LIMIT if limits.nodes is None else -(-limits.nodes // len(self._workers))
        depth = MAX_DEPTH if limits.depth is None else min(max(limits.depth, 1), MAX_DEPTH)
        nodes, words = min(nodes, NO_LIMIT), position.words()
        for worker in self._workers:
            worker.position[:] = words
            worker.set(max_nodes=nodes, soft_nodes=nodes, max_depth=depth)
            worker.set(only_action=only_action, is_stopped=False, nodes=0)
        self._is_blank, _listeners[root] = False, listen
        try:
            run_each(self._run, range(len(self._workers)))
        finally:
            del _listeners[root]
        analysis = self._analysis()
        if limits.report:
            limits.report(analysis)
        return analysis

    def _run(self, number: int) -> None:
        fields = self._workers[number].fields
        try:
            # Every other helper starts one depth on, so that the threads drift apart.
            _deepen(int(fields.deepen), int(fields.root), 1 + number % 2)
        finally:
            if number == 0:
                for helper in self._workers[1:]:
                    helper.set(is_stopped=True)

    def _analysis(self) -> Analysis:
        main = self._main.fields
        score, line = int(main.score), tuple(main.line[: main.line_length].tolist())
        mate = centipawns = None
        if abs(score) < scores.DECIDED:
            centipawns = round(score * _HALF_WIN_CENTIPAWNS / scores.HALF_WIN)
        elif not main.margin:
            mate = scores.plies_to_end(score) * (1 if score > 0 else -1)
        nodes = sum(int(worker.fields.nodes) for worker in self._workers)
        value = scores.value_of(main, score)
        return Analysis(line[0], value, (), line, int(main.depth), nodes, mate, centipawns)
