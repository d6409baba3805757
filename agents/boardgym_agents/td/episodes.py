"""Plays games in compiled code, and turns them into λ-returns (Sutton and Barto, 2018, 12.1)."""

from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import table as rules
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.compiler import inlined, jit, kernel
from boardgym.core.contract import CHANCE, OVER
from boardgym.core.rng import below, uniform
from boardgym.core.table import Evaluator
from boardgym_agents.td.fitting import Examples
from boardgym_agents.td.ranking import Ranking, best_index, rank_turns

NO_ACTION = -1
_FIRST_ROOM = 128


class Episodes(NamedTuple):
    """Games in progress. A step is a position that the net may be asked about, or the end."""

    boards: Ints  # (boards, words)
    movers: Ints  # (boards,)
    rngs: Ints  # (boards,)
    is_learner: Array  # (boards, players)
    replies: Ints  # (boards,) an opponent's action that waits to be played, or `NO_ACTION`
    lengths: Ints  # (boards,)
    states: Ints  # (boards, room, words)
    values: Floats  # (boards, room, players) of the step, or of the best that the mover had
    explored: Array  # (boards, room) whether the mover had a better step

    @staticmethod
    def start(game: Game, is_learner: Array, rngs: Ints) -> "Episodes":
        position, boards = game.position(), len(rngs)
        return Episodes(
            boards=np.tile(position.words(), (boards, 1)),
            movers=np.full(boards, position.player, np.int64),
            rngs=rngs,
            is_learner=is_learner,
            replies=np.full(boards, NO_ACTION, np.int64),
            lengths=np.zeros(boards, np.int64),
            states=np.empty((boards, _FIRST_ROOM, game.compiled.words), np.int64),
            values=np.empty((boards, _FIRST_ROOM, game.num_players)),
            explored=np.empty((boards, _FIRST_ROOM), np.bool_),
        )

    def with_room(self) -> "Episodes":
        """These episodes, with room for another step on every board."""
        if self.lengths.max() < self.states.shape[1]:
            return self
        states, values, explored = (
            np.concatenate([steps, steps], axis=1)
            for steps in (self.states, self.values, self.explored)
        )
        return self._replace(states=states, values=values, explored=explored)


@kernel
def _value_for_all(table: Ints, evaluator: Evaluator, state: Ints, mover: int, out: Floats) -> None:
    if mover <= OVER:
        rules.returns(table, state, out)
        return
    for player in range(len(out)):
        is_mirror = len(out) == 2 and player == 1
        out[player] = -out[0] if is_mirror else rules.evaluate_raw(table, evaluator, state, player)


@kernel
@inlined
def _add_step(episodes: Episodes, board: int, explored: bool) -> None:
    """The step's values are in place already."""
    step = episodes.lengths[board]
    rules.copy_state(episodes.boards[board], episodes.states[board, step])
    episodes.explored[board, step] = explored
    episodes.lengths[board] += 1


@kernel
def _play_turn(
    table: Ints, evaluator: Evaluator, episodes: Episodes, board: int, epsilon: float,
    ranking: Ranking,
) -> None:  # fmt: skip
    state, rng, turns = episodes.boards[board], episodes.rngs[board : board + 1], ranking.turns
    count = rank_turns(table, evaluator, state, episodes.movers[board], ranking)
    best = best_index(ranking.values, count, rng)
    played = below(rng, count) if uniform(rng) < epsilon else best
    node, values = turns.ends[best], episodes.values[board, episodes.lengths[board]]
    _value_for_all(table, evaluator, turns.states[node], turns.movers[node], values)
    rules.copy_state(turns.states[turns.ends[played]], state)
    episodes.movers[board] = turns.movers[turns.ends[played]]
    _add_step(episodes, board, played != best)


@kernel
def _play_action(
    table: Ints, evaluator: Evaluator, episodes: Episodes, board: int, action: int, by_turns: bool
) -> None:
    """A chance outcome or an opponent's action. Within a whole turn, it makes no step."""
    state, before = episodes.boards[board], episodes.movers[board]
    mover = episodes.movers[board] = rules.apply(table, state, action)
    if not (by_turns and mover >= 0 and before in (CHANCE, mover)):
        values = episodes.values[board, episodes.lengths[board]]
        _value_for_all(table, evaluator, state, mover, values)
        _add_step(episodes, board, False)


@jit
def advance(
    table: Ints, evaluator: Evaluator, episodes: Episodes, boards: Ints, epsilon: float,
    ranking: Ranking,
) -> None:  # fmt: skip
    """Play each of `boards` until it ends, needs an opponent's reply, or has no room for a step."""
    by_turns = ranking.turns.length > 1
    for board in boards:
        state, rng = episodes.boards[board], episodes.rngs[board : board + 1]
        while episodes.movers[board] > OVER and episodes.lengths[board] < episodes.states.shape[1]:
            mover = episodes.movers[board]
            if mover == CHANCE:
                outcome = rules.sample(table, state, mover, rng, ranking.turns.legal, ranking.odds)
                _play_action(table, evaluator, episodes, board, outcome, by_turns)
            elif episodes.is_learner[board, mover]:
                _play_turn(table, evaluator, episodes, board, epsilon, ranking)
            elif episodes.replies[board] != NO_ACTION:
                _play_action(table, evaluator, episodes, board, episodes.replies[board], by_turns)
                episodes.replies[board] = NO_ACTION
            else:
                break


@jit
def write_returns(
    table: Ints, episodes: Episodes, lam: float, cut: bool, results: Floats, memory: Examples,
    written: int,
) -> int:  # fmt: skip
    """Add the λ-return of each step of ended `episodes` to the ring `memory`.

    `written` counts all that the ring has ever taken; the new count is returned. `results` is
    working space.
    """
    is_duel = len(results) == 2  # then one example serves both, from either side
    for board in range(len(episodes.boards)):
        values, last = episodes.values[board], episodes.lengths[board] - 1
        rules.returns(table, episodes.boards[board], results)
        for player in range(1 if is_duel else len(results)):
            target = results[player]
            for step in range(last, 0, -1):
                kept = 0.0 if cut and episodes.explored[board, step] else lam
                target = (1 - kept) * values[step, player] + kept * target
                at = written % len(memory.states)
                rules.copy_state(episodes.states[board, step - 1], memory.states[at])
                flips = is_duel and below(episodes.rngs[board : board + 1], 2) == 1
                memory.players[at], memory.targets[at] = (1, -target) if flips else (player, target)
                written += 1
    return written
