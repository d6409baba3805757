"""Search by whole turns: rank the afterstates that the mover can reach, and look further."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from boardgym import Game, Position
from boardgym.core import dispatch
from boardgym.core.dispatch import Evaluator
from boardgym.core.rng import below, uniform
from boardgym.core.turns import Turns, first_action, list_turns
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit, kernel
from boardgym_agents.limits import Limits
from boardgym_agents.search.budget import timer
from boardgym_agents.search.evaluation import value_of

Turn = Sequence[int]
_Found = TypeVar("_Found")


class _OutOfTimeError(Exception):
    pass


class _Candidate(NamedTuple):
    turn: Turn
    end: Position
    value: float  # for the mover


class Ranking(NamedTuple):
    """The working space of one thread."""

    turns: Turns
    values: Floats  # of each of `turns.ends`, for the mover
    results: Floats  # (players,)
    odds: Floats

    @staticmethod
    def allocate(game: Game) -> "Ranking":
        turns = Turns.allocate(game)
        values, odds = np.zeros(len(turns.ends)), np.zeros(game.compiled.branches)
        return Ranking(turns, values, np.zeros(game.num_players), odds)


@jit
def rank_turns(table: Ints, evaluator: Evaluator, state: Ints, mover: int, ranking: Ranking) -> int:
    """Fill `ranking.turns` and `ranking.values`; return how many turns there are."""
    turns = ranking.turns
    count = list_turns(table, state, mover, turns)
    for index in range(count):
        node = turns.ends[index]
        ranking.values[index] = value_of(
            table, evaluator, turns.states[node], turns.movers[node], mover, ranking.results
        )
    return count


@kernel
def best_index(values: Floats, count: int, rng: Ints) -> int:
    """Ties go at random."""
    best, ties = 0, 1
    for index in range(1, count):
        if values[index] > values[best]:
            best, ties = index, 1
        elif values[index] == values[best]:
            ties += 1
            if below(rng, ties) == 0:
                best = index
    return best


@jit
def explore(rng: Ints, epsilon: float, count: int) -> int:
    """With chance `epsilon`, any index below `count`; and otherwise -1."""
    return below(rng, count) if epsilon > 0 and uniform(rng) < epsilon else -1


@jit
def choose_all(
    table: Ints, evaluator: Evaluator, states: Ints, rngs: Ints, epsilon: float,
    ranking: Ranking, actions: Ints,
) -> None:  # fmt: skip
    """For each board, the first step of the best turn, or with chance `epsilon` of any turn."""
    for row in range(len(states)):
        rng = rngs[row : row + 1]
        count = rank_turns(
            table, evaluator, states[row], dispatch.mover(table, states[row]), ranking
        )
        index = explore(rng, epsilon, count)
        if index < 0:
            index = best_index(ranking.values, count, rng)
        actions[row] = first_action(ranking.turns, ranking.turns.ends[index])


def steps_of(position: Position, turn: Turn) -> dict[Position, int]:
    """Each step of a turn by the position before it, so that one search serves them all."""
    steps = {}
    for action in turn:
        steps[position] = action
        position = position.child(action)
    return steps


@jit
def _average_over_dice(
    table: Ints, evaluator: Evaluator, state: Ints, player: int, ranking: Ranking
) -> float:
    """The evaluator itself plays out the turn that follows each roll."""
    outcomes, child, total = ranking.turns.legal, ranking.turns.states[0], 0.0
    for index in range(dispatch.chance_outcomes(table, state, outcomes, ranking.odds)):
        dispatch.copy_state(state, child)
        mover = dispatch.apply(table, child, outcomes[index])
        value = value_of(table, evaluator, child, mover, player, ranking.results)
        total += ranking.odds[index] * value
    return total


class TurnSearch:
    """Expectimax over whole turns, of which it searches the `candidates` best at each node.

    A `margin` filters moves as backgammon programs do. The root's turns go one deeper only while
    they stay near the best, and every later turn is chosen by the evaluator alone.
    """

    def __init__(
        self, game: Game, evaluator: Evaluator, candidates: int, margin: float | None = None
    ) -> None:
        self._game, self._evaluator, self._candidates = game, evaluator, candidates
        self._ranking, self._margin = Ranking.allocate(game), margin
        self._seconds_left, self._has_run = timer(Limits()), False

    def deepen(self, search: Callable[[int], _Found], depth: int, limits: Limits) -> _Found:
        """What `search` finds at the greatest depth, from 1 to `depth`, that ends in time."""
        if not self._has_run:  # the first search loads the machine code, so no clock runs yet
            search(min(depth, 2))
            self._has_run = True
        seconds_left, found = timer(limits), search(1)
        self._seconds_left = seconds_left
        try:
            with suppress(_OutOfTimeError):
                for deeper in range(2, depth + 1):
                    found = search(deeper)
        finally:
            self._seconds_left = timer(Limits())
        return found

    def best_turn(self, position: Position, depth: int) -> Turn:
        contenders = self._contenders(position, depth, is_root=True)
        if len(contenders) == 1:
            return contenders[0].turn
        return self._deepened(contenders, position.player, depth)[0].turn

    def weigh_steps(self, position: Position, depth: int) -> dict[int, float]:
        """For each legal action, the mover's value of the best turn that begins with it."""
        return {step: self._after_step(position, step, depth) for step in position.legal_actions()}

    def _after_step(self, position: Position, step: int, depth: int) -> float:
        child = position.child(step)
        goes_on = child.player == position.player
        return self._value(child, position.player, depth - (not goes_on), is_root=goes_on)

    def _is_free(self, position: Position) -> bool:
        free = self._game.stake_decisions
        return bool(free) and position.decision_kind in free

    def _contenders(self, position: Position, depth: int, is_root: bool) -> list[_Candidate]:
        """The turns that are worth the whole depth."""
        turns, mover, margin = self._ranking.turns, position.player, self._margin
        table = self._game.compiled.table
        count = rank_turns(table, self._evaluator, position.words(), mover, self._ranking)
        values: Floats = self._ranking.values[:count]
        is_wide = depth > 1 and (is_root or margin is None)
        order = np.argsort(-values, kind="stable")[: self._candidates if is_wide else 1]
        found = [
            _Candidate(
                turns.actions_to(node), Position(self._game, turns.states[node].copy()), value
            )
            for node, value in zip(turns.ends[order], values[order], strict=True)
        ]
        for searched in range(1, depth):
            if margin is None or len(found) == 1:
                break
            found = self._deepened(found, mover, searched) if searched > 1 else found
            found = [each for each in found if each.value >= found[0].value - margin / searched**2]
        return found

    def _deepened(self, found: list[_Candidate], mover: int, depth: int) -> list[_Candidate]:
        """With their values at this depth, the best first."""
        found = [each._replace(value=self._value(each.end, mover, depth - 1)) for each in found]
        return sorted(found, key=lambda each: -each.value)

    def _value(self, position: Position, player: int, depth: int, is_root: bool = False) -> float:
        table, ranking = self._game.compiled.table, self._ranking
        if not self._seconds_left():
            raise _OutOfTimeError
        if position.is_over:
            return position.returns[player]
        if depth == 0:
            return _evaluate(table, self._evaluator, position.words(), player)
        if position.is_chance and depth == 1:
            return _average_over_dice(table, self._evaluator, position.words(), player, ranking)
        if position.is_chance:
            outcomes = position.chance_outcomes()
            return sum(odds * self._value(position.child(o), player, depth) for o, odds in outcomes)
        depth += self._is_free(position)
        contenders = self._contenders(position, depth, is_root)
        _, end, value = self._deepened(contenders, position.player, depth)[0]
        if player == position.player:
            return value
        return -value if self._game.is_two_player_zero_sum else self._value(end, player, depth - 1)


@jit
def _evaluate(table: Ints, evaluator: Evaluator, state: Ints, player: int) -> float:
    return dispatch.evaluate_raw(table, evaluator, state, player)
