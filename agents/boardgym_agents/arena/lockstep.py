"""Many games at once, for agents whose moves cost far less by the hundred than one by one.

Which games are in a batch depends on their numbers alone, never on the threads: a net's sums can
differ in their last bit with the size of a batch.
"""

import copy
import itertools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from queue import SimpleQueue

import numpy as np

import boardgym
from boardgym import Game
from boardgym.core.rng import new_rng
from boardgym_agents.agent import Agent
from boardgym_agents.arena.playing import (
    PlannedGame,
    PlayedGame,
    make_move,
    plies_and_returns,
    seat_seed,
    start_game,
)

MAX_GAMES_AT_ONCE = 512


def _follows_its_game(agent: Agent) -> bool:
    """Whether it keeps something from move to move, such as a tree, or reads the game's history."""
    kind = type(agent)
    return any(getattr(kind, n) is not getattr(Agent, n) for n in ("act", "reset", "_forget"))


class _Table:
    """A game in progress, with its own copy of each agent that follows its game."""

    def __init__(self, game: Game, residents: dict[int, Agent]) -> None:
        self.env = boardgym.make(game, on_illegal="raise")
        self.residents = residents

    def begin(self, plan: PlannedGame) -> None:
        self.plan = plan
        seats = range(len(plan.seating))
        self.rngs = np.concatenate([new_rng(seat_seed(plan.seed, seat)) for seat in seats])
        seated = [self.residents.get(agent) for agent in plan.seating]
        start_game(self.env, seated, plan.opening, plan.seed)
        self.position = self.env.position

    @property
    def mover(self) -> int | None:
        """The index of the agent that is to move; `None` once the game is over."""
        return None if self.position.is_over else self.plan.seating[self.position.player]

    def move(self, agent: Agent, action: int) -> None:
        make_move(self.env, agent, action)
        self.position = self.env.position

    def played(self) -> PlayedGame:
        plan = self.plan
        return PlayedGame(plan.number, plan.seating, *plies_and_returns(self.env, plan.opening))


def _move_together(agent: Agent, game: Game, tables: Sequence[_Table]) -> None:
    states = np.array([table.position.words() for table in tables])
    rngs = np.array([table.rngs[table.position.player] for table in tables])
    actions = agent.choose_batch(game, states, rngs)
    for table, action, rng in zip(tables, actions, rngs, strict=True):
        table.rngs[table.position.player] = rng
        table.move(agent, action)


class Lockstep:
    """Agents that play in batches move in all games at once. Threads share the other moves.

    Making one raises what `copy.deepcopy` raises, if an agent cannot be copied.
    """

    def __init__(
        self, game: Game, team: Sequence[Agent], games: int, workers: int, cleanup: ExitStack
    ) -> None:
        def copies(indices: Sequence[int]) -> dict[int, Agent]:
            return {index: cleanup.enter_context(copy.deepcopy(team[index])) for index in indices}

        self._game = game
        self._batched = {i: agent for i, agent in enumerate(team) if agent.plays_in_batches}
        others = [index for index in range(len(team)) if index not in self._batched]
        residents = [index for index in others if _follows_its_game(team[index])]
        visitors = [index for index in others if index not in residents]
        width = min(games, MAX_GAMES_AT_ONCE, *(team[index].max_copies for index in residents))
        self._tables = [_Table(game, copies(residents)) for _ in range(width)]
        self._workers = 1 if all(team[i].is_instant for i in others) else min(workers, width)
        self._idle_visitors: SimpleQueue[dict[int, Agent]] = SimpleQueue()
        self._idle_visitors.put({index: team[index] for index in visitors})
        for _ in range(self._workers - 1):
            self._idle_visitors.put(copies(visitors))
        self._is_abandoned = False

    def _is_waiting(self, table: _Table) -> bool:
        return table.mover is None or table.mover in self._batched

    def _advance(self, table: _Table) -> None:
        """Play on until the game is over, or waits for a batch."""
        visitors = self._idle_visitors.get()
        try:
            while not self._is_waiting(table) and not self._is_abandoned:
                mover = table.plan.seating[table.position.player]
                if resident := table.residents.get(mover):
                    table.move(resident, resident.act(table.env))
                else:
                    _move_together(visitors[mover], self._game, [table])
        finally:
            self._idle_visitors.put(visitors)

    def play(self, plans: Iterator[PlannedGame], on_game: Callable[[PlayedGame], None]) -> None:
        """A table that falls free takes the next game, which keeps the batches full."""

        def seat_games(free: Sequence[_Table]) -> list[_Table]:
            for table, plan in (pairs := list(zip(free, plans, strict=False))):
                table.begin(plan)
            return [table for table, _ in pairs]

        pool = ThreadPoolExecutor(self._workers)
        for_each = pool.map if self._workers > 1 else map
        try:
            live = seat_games(self._tables)
            while live:
                list(for_each(self._advance, list(itertools.filterfalse(self._is_waiting, live))))
                for index, agent in self._batched.items():
                    if waiting := [table for table in live if table.mover == index]:
                        _move_together(agent, self._game, waiting)
                finished = [table for table in live if table.mover is None]
                for table in finished:
                    on_game(table.played())
                live = [table for table in live if table.mover is not None] + seat_games(finished)
        finally:
            self._is_abandoned = True
            pool.shutdown(cancel_futures=True)
