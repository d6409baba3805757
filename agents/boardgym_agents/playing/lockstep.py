"""Plays many games at once, for agents whose moves are far cheaper in a batch than one by one.

Which games are in a batch depends on their numbers alone, never on the threads: a net's sums can
differ in their last bit with the size of a batch.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from boardgym import Game
from boardgym.core.rng import derive_seed, new_rng
from boardgym.core.threads import run_jobs
from boardgym.envs.aec import BoardEnv
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Agent, name_of
from boardgym_agents.playing.game import (
    Forfeit,
    PlannedGame,
    PlayedGame,
    Stop,
    game_so_far,
    make_move,
    play_on,
    start_game,
)

MAX_GAMES_AT_ONCE = 512

Team = dict[int, Agent]
"""Some of a match's agents, by index."""


def is_stateful(agent: Agent) -> bool:
    """Whether it keeps something from move to move, such as a tree, or reads the game's history."""
    kind, hooks = type(agent), ("act", "reset", "report", "_forget")
    return agent.needs_history or any(getattr(kind, n) is not getattr(Agent, n) for n in hooks)


class Board:
    """A game in progress, with its own copy of each stateful agent."""

    def __init__(self, game: Game, stateful: Team) -> None:
        self.env, self.stateful = BoardEnv(game, on_illegal="raise"), stateful

    def start(self, plan: PlannedGame) -> "Board":
        self.plan, seats = plan, range(len(plan.seating))
        self.rngs = np.concatenate([new_rng(derive_seed(plan.seed, seat)) for seat in seats])
        start_game(self.env, [self.stateful.get(index) for index in plan.seating], plan)
        self.note_turn()
        return self

    def note_turn(self, forfeit: Forfeit | None = None) -> None:
        """Sets `mover` to the index of the agent that is to move, or to `None` at the end."""
        position, self._forfeit = self.env.position, forfeit
        self.mover = None if forfeit or position.is_over else self.plan.seating[position.player]

    def played(self) -> PlayedGame:
        own = (self.stateful.get(index) for index in self.plan.seating)
        reports = (agent.report() if agent else {} for agent in own)
        return game_so_far(self.env, self.plan, reports, self._forfeit)


def _choose_together(agent: Agent, boards: Sequence[Board]) -> Ints:
    """Asks for a move on each board, with the generator of the seat that is to move there."""
    positions = [board.env.position for board in boards]
    states = np.array([position.words() for position in positions])
    rngs = np.array([b.rngs[p.player] for b, p in zip(boards, positions, strict=True)])
    actions = agent.choose_batch(boards[0].env.game, states, rngs)
    for board, position, rng in zip(boards, positions, rngs, strict=True):
        board.rngs[position.player] = rng
    return actions


class _SharedAgent:
    """The seat, on one board, of a stateless agent that plays on many."""

    def __init__(self, agent: Agent, board: Board) -> None:
        self._agent, self._board, self.__name__ = agent, board, name_of(agent)

    def act(self, env: BoardEnv) -> int:
        return _choose_together(self._agent, [self._board])[0]


def play_in_lockstep(
    boards: Sequence[Board], batched: Team, stateless: Sequence[Team], plans: Iterator[PlannedGame]
) -> Iterator[PlayedGame]:
    """The `batched` agents move on all boards at once. Threads share the other moves.

    `stateless` has a team for each thread. A board that falls free takes the next game, which
    keeps the batches full.
    """
    stop = Stop()

    def advance(team: Team, board: Board) -> None:
        """Plays on until the game is over, or waits for a batch."""
        agents = {index: _SharedAgent(agent, board) for index, agent in team.items()}
        seats: dict[int, object] = {**agents, **board.stateful}
        board.note_turn(play_on(board.env, [seats.get(i) for i in board.plan.seating], stop))

    live = list(map(Board.start, boards, plans))
    while live:
        list(run_jobs(advance, stateless, [b for b in live if b.mover not in batched], stop.set))
        for index, agent in batched.items():
            if waiting := [board for board in live if board.mover == index]:
                for board, action in zip(waiting, _choose_together(agent, waiting), strict=True):
                    make_move(board.env, agent, action)
                    board.note_turn()
        finished = [board for board in live if board.mover is None]
        yield from map(Board.played, finished)
        live = [b for b in live if b.mover is not None] + list(map(Board.start, finished, plans))
