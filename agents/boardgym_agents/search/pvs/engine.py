"""Runs the compiled search from Python: limits, threads and reports."""

from collections.abc import Collection
from typing import Protocol

from boardgym import Game, Position
from boardgym.core.dispatch import Evaluator
from boardgym.core.threads import run_each
from boardgym_agents.agent import Analysis
from boardgym_agents.limits import Limits
from boardgym_agents.search.budget import timer
from boardgym_agents.search.pvs import scores, table
from boardgym_agents.search.pvs.frames import DEPTH_DONE, MAX_DEPTH
from boardgym_agents.search.pvs.worker import NO_LIMIT, Worker

_HALF_WIN_CENTIPAWNS = 200


class LearnedEvaluator(Protocol):
    """One thread's net. Its `evaluator` is valid for as long as it lives."""

    @property
    def evaluator(self) -> Evaluator: ...


Judge = Evaluator | LearnedEvaluator


class Engine:
    """A search of one game, with a thread for each judge. What it learns lasts until `forget`.

    The threads search the same position and share only the table (lazy SMP). The first one decides.
    """

    def __init__(self, game: Game, judges: list[Judge], techniques: int, table_mb: float) -> None:
        buckets = table.allocate(table_mb)
        self._judges, self._is_blank = judges, True
        self._workers = [Worker(game, techniques, buckets) for _ in judges]
        for worker, judge in zip(self._workers, judges, strict=True):
            if isinstance(judge, Evaluator):
                worker.evaluate_with(judge, is_net=False)
            else:
                worker.evaluate_with(judge.evaluator, is_net=True)
        self._main = self._workers[0]
        self._main.listen()

    def forget(self) -> None:
        if not self._is_blank:
            for worker in self._workers:
                worker.forget()
        self._is_blank = True

    def search(
        self, position: Position, limits: Limits, actions: Collection[int] | None = None
    ) -> Analysis:
        """Deepen until a limit. The first depth always completes. `moves` is left empty."""
        seconds_left = timer(limits)

        def listen(reason: int) -> bool:
            if reason == DEPTH_DONE and limits.report:
                limits.report(self._analysis())
            return not seconds_left()

        nodes = NO_LIMIT if limits.nodes is None else -(-limits.nodes // len(self._workers))
        depth = MAX_DEPTH if limits.depth is None else min(max(limits.depth, 1), MAX_DEPTH)
        nodes, self._is_blank = min(nodes, NO_LIMIT), False
        for worker in self._workers:
            worker.set_root(position, actions)
            worker.set(max_nodes=nodes, soft_nodes=nodes, max_depth=depth)

        def run(number: int) -> None:
            try:
                # Every other helper starts one depth on, so that the threads drift apart.
                self._workers[number].run("deepen", 1 + number % 2, 0, listen)
            finally:
                for helper in self._workers[1:] if number == 0 else ():
                    helper.set(is_stopped=True)

        run_each(run, range(len(self._workers)))
        analysis = self._analysis()
        if limits.report:
            limits.report(analysis)
        return analysis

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
