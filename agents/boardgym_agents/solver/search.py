"""Runs the exact search of `pvs` on its own, with what the game declares."""

from collections.abc import Callable
from weakref import WeakValueDictionary

import numpy as np

from boardgym import Game, Position
from boardgym.core import dispatch, entries
from boardgym.core.game_solver import LISTED_FIELDS, GameSolver
from boardgym.native.arrays import Array
from boardgym.native.intrinsics import array_at
from boardgym_agents.search.pvs import table, techniques
from boardgym_agents.search.pvs.worker import Worker, heuristic_of

MAX_PLIES = 1000
_tables: WeakValueDictionary[Game, Array] = WeakValueDictionary()


def _moves_entry(rule: Callable[..., int], dtype: type) -> entries.Entry:
    def moves(game: int, address: int, threshold: int, out: int) -> int:
        state, params = entries.state_and_params(game, address, dtype)
        rows = array_at(game, dispatch.PARAMS, np.int64)[dispatch.BRANCHES]
        return rule(state, params, threshold, array_at(out, (rows, LISTED_FIELDS), np.int64))

    return moves


class ExactSearch:
    """One thread's search. All searches of one game in a process share what they have proved."""

    def __init__(self, game: Game, declared: GameSolver) -> None:
        def address(name: str, wrap: Callable[..., entries.Entry]) -> int:
            rule = getattr(type(declared), name)
            return game.compiled._extra(wrap, rule, f"solver {name}") if rule else 0

        if (buckets := _tables.get(game)) is None:
            buckets = _tables[game] = table.allocate(declared.table_mb)
        self._worker = worker = Worker(game, techniques.SOLVER_ONLY, buckets, MAX_PLIES)
        worker.evaluate_with(heuristic_of(game), is_net=False)
        worker.listen()
        self.nodes = 0
        worker.set(
            is_solver=True,
            depth=1,  # a search may stop only once it has completed a depth
            max_ply=MAX_PLIES - 1,
            margin=address("margin", entries.value_entry),
            bound=address("bound", entries.choice_entry),
            ranked_moves=address("moves", _moves_entry),
            key=address("key", entries.integer_entry) or worker.fields.key,
        )

    def bound(
        self, position: Position, threshold: int, must_stop: Callable[[], bool]
    ) -> int | None:
        """Returns a lower bound that reaches `threshold`, or an upper bound below it.

        It returns `None` if it had to stop, or met a line of more than `MAX_PLIES`.
        """
        worker = self._worker
        worker.set_root(position)
        bound = worker.run("solve", threshold - 1, threshold, lambda reason: must_stop())
        self.nodes += int(worker.fields.nodes)
        return None if worker.fields.is_stopped else bound

    def final_margin(self, position: Position, player: int) -> int:
        """Returns the score of an ended game."""
        if not (margin := int(self._worker.fields.margin)):
            return int(np.sign(position.returns[player]))
        bits = position.game.compiled.caller(margin)(position.words(), player, 0)
        return round(np.int64(bits).view(np.float64))
