"""Expectiminimax with alpha-beta pruning and iterative deepening, on any evaluator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from boardgym import Game, Position
from boardgym.core.dispatch import Evaluator
from boardgym.core.memory import check_memory
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.limits import Limits
from boardgym_agents.search import expectimax_kernels as kernels
from boardgym_agents.search.budget import claim_memory, timer

MAX_DEPTH = 128
_MAX_PLIES = 4 * MAX_DEPTH  # chance nodes take a frame but no depth


@dataclass(frozen=True)
class SearchStats:
    """Totals over all searches so far."""

    nodes: int = 0
    table_probes: int = 0
    table_hits: int = 0

    @property
    def hit_rate(self) -> float:
        return self.table_hits / max(self.table_probes, 1)


class AlphaBeta:
    """The buffers for searching one game. No search depends on an earlier one.

    Past depth 1 it takes all other players for opponents, so call `require_zero_sum` first.
    """

    def __init__(
        self, game: Game, evaluator: Evaluator, table_mb: float = 16, ordering: bool = True
    ) -> None:
        check_memory("the transposition table", table_mb * 2**20)
        compiled, fitting = game.compiled, int(table_mb * 2**20) // kernels.ENTRY.itemsize
        self._stack = kernels.Stack(
            table=compiled.table,
            evaluator=evaluator,
            control=np.zeros(1, kernels.CONTROL),
            frames=np.zeros(_MAX_PLIES, kernels.FRAME),
            states=np.empty((_MAX_PLIES, compiled.words), np.int64),
            actions=np.empty((_MAX_PLIES, compiled.branches), np.int64),
            weights=np.empty((_MAX_PLIES, compiled.branches)),
            root_values=np.empty(compiled.branches),
            history=np.empty((2, game.num_actions)),
            entries=np.zeros(1 << fitting.bit_length() >> 1, kernels.ENTRY),
            results=np.empty(game.num_players),
        )
        self._control = self._stack.control[0]
        self._control["ordering"] = ordering

    @property
    def stats(self) -> SearchStats:
        return SearchStats(*(int(self._control[name]) for name in ("nodes", "probes", "hits")))

    def _deepen(self, position: Position, rng: Ints, limits: Limits) -> Iterator[int]:
        """Yield the depth of each complete pass. The first always completes."""
        stack, control = self._stack, self._control
        depth = min(limits.depth or MAX_DEPTH, MAX_DEPTH)
        stack.states[0] = position.words()
        # Shallow passes serve only to order moves, and to have an answer when time is up.
        is_fixed = (limits.seconds, limits.nodes, limits.stop) == (None, None, None)
        reached = first = depth if is_fixed and not control["ordering"] else 1
        if limits.seconds and not control["nodes"]:
            claim_memory(stack.entries)
        kernels.begin_pass(stack, first, True)
        kernels.continue_pass(stack, rng, 0)  # loads the machine code before the clock starts
        seconds_left, most_nodes = timer(limits), control["nodes"] + (limits.nodes or np.inf)
        while reached == first or (seconds_left() and control["nodes"] < most_nodes):
            if kernels.continue_pass(stack, rng, kernels.NODES_BETWEEN_PAUSES):
                yield reached
                if reached == depth or not control["horizons"]:
                    break
                reached += 1
                kernels.begin_pass(stack, reached, False)

    def choose(self, position: Position, rng: Ints, limits: Limits) -> int:
        """Returns the best action of the last pass that ends within the limits."""
        if limits.report:
            return self.analyse(position, rng, limits, exact=False).action
        self._control["exact_root"], root = False, self._stack.frames[0]
        return [int(root["best_action"]) for _ in self._deepen(position, rng, limits)][-1]

    def analyse(
        self, position: Position, rng: Ints, limits: Limits, exact: bool = True
    ) -> Analysis:
        """Values each move. Unless it is `exact`, all values but the best are upper bounds."""
        stack, root, limit = self._stack, self._stack.frames[0], position.game.max_return
        self._control["exact_root"], nodes_before = exact, self.stats.nodes
        for depth in self._deepen(position, rng, limits):
            actions = stack.actions[0, : root["count"]].tolist()
            values = stack.root_values[: root["count"]].clip(-limit, limit).tolist()
            moves = tuple(MoveAnalysis(*pair) for pair in sorted(zip(actions, values, strict=True)))
            best, nodes = int(root["best_action"]), self.stats.nodes - nodes_before
            found = Analysis(best, values[actions.index(best)], moves, (best,), depth, nodes)
            if limits.report:
                limits.report(found)
        return found

    def choose_batch(self, states: Ints, rngs: Ints, depth: int) -> Ints:
        """Returns the best action at `depth` for each row of `states`."""
        self._control["exact_root"], actions = False, np.empty(len(states), np.int64)
        kernels.search_all(self._stack, states, rngs, depth, actions)
        return actions
