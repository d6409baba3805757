"""What the agents that play by principal-variation search have in common."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

from boardgym import Game, Position
from boardgym.core.specs import Range
from boardgym.core.threads import MAX_THREADS, one_at_a_time
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.limits import Limits
from boardgym_agents.search.agent import SearchAgent
from boardgym_agents.search.budget import limits_now, own_limits, timer
from boardgym_agents.search.pvs import techniques
from boardgym_agents.search.pvs.engine import Engine, Judge
from boardgym_agents.search.pvs.frames import MAX_DEPTH
from boardgym_agents.search.pvs.worker import check_searchable

DEFAULT_NODES = 200_000
_MAX_NODES = 10**15
MAX_TABLE_MB, _DEFAULT_TABLE_MB = 16_384, 32
_TABLE_BYTES_A_NODE = 64  # room for the nodes of a few moves


class EngineAgent(SearchAgent[Engine]):
    """A subclass writes `_judges`. `PVSAgent` describes the options."""

    name: ClassVar[str]

    def __init__(
        self,
        nodes: Annotated[int | None, Range(1, _MAX_NODES)],
        depth: Annotated[int | None, Range(1, MAX_DEPTH)],
        seconds: float | None,
        threads: Annotated[int, Range(1, MAX_THREADS)],
        table_mb: Annotated[float | None, Range(0, MAX_TABLE_MB)],
        pruning: bool,
        without: Sequence[str],
        seed: int | None,
    ) -> None:
        super().__init__(seed)
        if table_mb is None:
            table_mb = min(_DEFAULT_TABLE_MB, (nodes or _MAX_NODES) * _TABLE_BYTES_A_NODE / 2**20)
        self._own_limits = own_limits(seconds, nodes, depth)
        self._threads, self._table_mb = threads, table_mb
        self._techniques = techniques.chosen(pruning, without)

    def _judges(self, game: Game, count: int) -> list[Judge]:
        raise NotImplementedError

    def _build(self, game: Game) -> Engine:
        check_searchable(game, self.name)
        return Engine(game, self._judges(game, self._threads), self._techniques, self._table_mb)

    def _forget(self) -> None:
        if self._built:
            self._built[1].forget()

    def _limits(self) -> Limits:
        return limits_now(self, self._own_limits, nodes=DEFAULT_NODES, depth=None)

    def _choose_freely(self, position: Position) -> int:
        game, limits, started = position.game, self._limits(), time.perf_counter()
        found = self._search_for(game).search(position, limits)
        if not limits.mate or 0 < (found.mate or 0) <= limits.mate:
            return found.action
        # Pruning may have hidden a quiet move or a zugzwang, so look at every line.
        exact = Engine(game, self._judges(game, 1), techniques.VALUE_PRESERVING, _DEFAULT_TABLE_MB)
        seconds = limits.seconds and limits.seconds - (time.perf_counter() - started)
        rest = Limits(seconds, limits.nodes, min(limits.mate, limits.depth or 1), limits.stop)
        if ((proof := exact.search(position, rest)).mate or 0) <= 0:
            return found.action
        if limits.report:
            limits.report(proof)
        return proof.action

    @one_at_a_time
    def best_lines(
        self, position: Position, actions: Sequence[int], count: int,
        tell: Callable[[list[Analysis]], None],
    ) -> list[Analysis]:  # fmt: skip
        """Internal: searches the best `count` of `actions`, and tells them after each depth."""
        engine, limits, lines = self._search_for(position.game), self._limits(), list[Analysis]()
        seconds_left, nodes = timer(limits), 0
        for depth in range(1, min(limits.depth or MAX_DEPTH, MAX_DEPTH) + 1):
            left, deeper = set(actions), list[Analysis]()
            while left and len(deeper) < count:
                room = limits.nodes and max(1, limits.nodes - nodes)
                found = engine.search(
                    position, Limits(seconds_left(), room, depth, limits.stop), left
                )
                nodes += found.nodes or 0
                left.remove(found.action)
                deeper.append(replace(found, nodes=nodes))
            is_spent = not seconds_left() or nodes >= (limits.nodes or math.inf)
            if not (is_spent and lines):  # a depth that was cut short has not weighed them alike
                tell(lines := sorted(deeper, key=lambda line: -(line.value or 0)))
            if is_spent:
                break
        return lines

    def analyse(self, position: Position) -> Analysis:
        """Search as `choose` does, then value the other moves with as much work again.

        Under a server's limits the other moves are left out, since the clock is running.
        """
        engine, limits = self._search_for(position.game), self._limits()
        best, actions = engine.search(position, limits), position.legal_actions()
        if self.limits.has_budget or self.limits.stop:
            return replace(best, moves=(MoveAnalysis(best.action, best.value),))
        share = Limits(
            seconds=limits.seconds and limits.seconds / len(actions),
            nodes=limits.nodes and -(-limits.nodes // len(actions)),
            depth=limits.depth or best.depth,
        )

        def value(action: int) -> float:
            assert best.value is not None
            found = best if action == best.action else engine.search(position, share, [action])
            return min(found.value or 0.0, best.value)  # the deeper search found none better

        return replace(best, moves=tuple(MoveAnalysis(a, value(a)) for a in actions))
