"""A value learner's games in compiled code: all but the choice of the learner's turns."""

from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import CHANCE, OVER
from boardgym.core.dispatch import Evaluator
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.agent import Agent
from boardgym_agents.learning.views import ask
from boardgym_agents.nets.value.compiled import value_for_all
from boardgym_agents.nets.value.fitting import Examples
from boardgym_agents.search.turns import Ranking

NO_ACTION = np.iinfo(np.int64).min
_FIRST_ROOM = 128


class Episodes(NamedTuple):
    """Games in progress. A step is a position that the net may be asked about, or the end."""

    boards: Ints  # (boards, words)
    movers: Ints  # (boards,)
    rngs: Ints  # (boards,)
    is_learner: Array  # (boards, players)
    replies: Ints  # (boards,) an opponent's action that waits to be played, or `NO_ACTION`
    results: Floats  # (boards, players) once the game has ended
    lengths: Ints  # (boards,)
    moves: Ints  # (boards,) the actions that players have made
    states: Ints  # (boards, room, words)
    values: Floats  # (boards, room, players) of the step, or of the best that the mover had
    explored: Array  # (boards, room) whether the mover had a better step
    is_zero_sum: bool  # between two players, so that either's value gives the other's
    by_afterstates: bool = False  # whether a position within a turn, or just after dice, is no step

    @staticmethod
    def start(game: Game, numbers: Ints, is_self_play: bool, seed: int) -> "Episodes":
        """Starts the games with these `numbers` in the run. The learner's seat follows them."""
        position, boards, seats = game.position(), len(numbers), np.arange(game.num_players)
        return Episodes(
            boards=np.tile(position.words(), (boards, 1)),
            movers=np.full(boards, position.player, np.int64),
            rngs=np.random.default_rng(seed).integers(1 << 63, size=boards),
            is_learner=(numbers[:, None] % len(seats) == seats) | is_self_play,
            replies=np.full(boards, NO_ACTION, np.int64),
            results=np.zeros((boards, game.num_players)),
            moves=np.zeros(boards, np.int64),
            lengths=np.zeros(boards, np.int64),
            states=np.empty((boards, _FIRST_ROOM, game.compiled.words), np.int64),
            values=np.empty((boards, _FIRST_ROOM, game.num_players)),
            explored=np.empty((boards, _FIRST_ROOM), np.bool_),
            is_zero_sum=game.is_two_player_zero_sum,
        )

    def with_room(self) -> "Episodes":
        """Returns these episodes, with room for another step on every board."""
        if self.lengths.max() < self.states.shape[1]:
            return self
        columns: list[Array] = [self.states, self.values, self.explored]
        states, values, explored = (np.concatenate([steps, steps], axis=1) for steps in columns)
        return self._replace(states=states, values=values, explored=explored)

    def ask(self, opponent: Agent, game: Game) -> None:
        """Get the opponent's reply on every board where it is to move."""
        playing = np.flatnonzero(self.movers >= 0)
        if len(waiting := playing[~self.is_learner[playing, self.movers[playing]]]):
            self.replies[waiting] = ask(opponent, game, self.boards, self.rngs, waiting)

    def examples(self, targets: Floats, weights: Floats) -> Examples:
        """Returns one for each player and step but the last. Of a zero-sum pair, one is drawn."""
        sides = 1 if self.is_zero_sum else self.results.shape[1]
        steps_left = self.lengths[:, None, None] - 1 - np.arange(self.lengths.max())
        boards, players, back = np.nonzero(steps_left.repeat(sides, axis=1) > 0)
        steps = self.lengths[boards] - 2 - back
        if self.is_zero_sum:
            players = np.random.default_rng(self.rngs.view(np.uint64)).integers(2, size=len(steps))
        states = self.states[boards, steps]
        return Examples(states, players, targets[boards, steps, players], weights[boards, steps])


@kernel
@inlined
def add_step(episodes: Episodes, board: int, explored: bool) -> None:
    """Note the board as it stands. Whoever needs the step's values has put them in place."""
    step = episodes.lengths[board]
    dispatch.copy_state(episodes.boards[board], episodes.states[board, step])
    episodes.explored[board, step] = explored
    episodes.lengths[board] += 1


@kernel
def _play_action(
    table: Ints, evaluator: Evaluator, episodes: Episodes, board: int, action: int
) -> None:
    """A chance outcome or an opponent's action. Within a whole turn, it makes no step."""
    state, before = episodes.boards[board], episodes.movers[board]
    mover = episodes.movers[board] = dispatch.apply(table, state, action)
    if not (episodes.by_afterstates and mover >= 0 and before in (CHANCE, mover)):
        values = episodes.values[board, episodes.lengths[board]]
        value_for_all(table, evaluator, state, mover, episodes.is_zero_sum, values)
        add_step(episodes, board, False)


@kernel
def _take_reply(table: Ints, episodes: Episodes, board: int, legal: Ints) -> int:
    reply, episodes.replies[board] = episodes.replies[board], NO_ACTION
    for index in range(dispatch.legal_actions(table, episodes.boards[board], legal)):
        if legal[index] == reply:
            return reply
    raise ValueError("an opponent chose an illegal move")


@kernel
def play_until_learner(
    table: Ints, evaluator: Evaluator, episodes: Episodes, board: int, ranking: Ranking
) -> bool:
    """Play on until the learner is to move.

    False if the game ends first, needs an opponent's reply, or has no room for a step.
    """
    state, rng, turns = episodes.boards[board], episodes.rngs[board : board + 1], ranking.turns
    while episodes.movers[board] > OVER and episodes.lengths[board] < episodes.states.shape[1]:
        mover = episodes.movers[board]
        if mover == CHANCE:
            action = dispatch.sample(table, state, mover, rng, turns.legal, ranking.odds)
        elif episodes.is_learner[board, mover]:
            return True
        elif episodes.replies[board] != NO_ACTION:
            action = _take_reply(table, episodes, board, turns.legal)
            episodes.moves[board] += 1
        else:
            break
        _play_action(table, evaluator, episodes, board, action)
    if episodes.movers[board] <= OVER:
        dispatch.returns(table, state, episodes.results[board])
    return False


@jit
def lambda_returns(episodes: Episodes, lam: float, cut_traces: bool, targets: Floats) -> None:
    """G(t) = (1 - λ) V(t + 1) + λ G(t + 1), from the result back (Sutton and Barto, 2018, 12.1)."""
    for board in range(len(episodes.boards)):
        for player in range(targets.shape[2]):
            target = episodes.results[board, player]
            for step in range(episodes.lengths[board] - 1, 0, -1):
                trace = 0.0 if cut_traces and episodes.explored[board, step] else lam
                target = (1 - trace) * episodes.values[board, step, player] + trace * target
                targets[board, step - 1, player] = target
