"""Exact scores, built on one question: is the score at least this much?"""

import math
import time
from collections.abc import Sequence
from functools import cached_property

from boardgym import Position
from boardgym.core.game_solver import OUTCOMES, GameSolver
from boardgym_agents.solver.search import MAX_PLIES, ExactSearch


class UnsolvedError(ValueError):
    """The position is past the solver's budget."""


def sign(number: float) -> int:
    return (number > 0) - (number < 0)


class Solver:
    """Exact scores in a game of two players. One instance serves one thread.

    A score is a whole number for the player to move: above 0 wins and 0 draws. Its size is the
    game's own measure, such as discs. Each public method has `seconds` to answer.
    """

    def __init__(self, declared: GameSolver, seconds: float = math.inf) -> None:
        self.game, self.seconds, self.is_quick = declared.game, seconds, declared.is_quick
        self._declared, self._deadline = declared, math.inf
        if type(declared).score is GameSolver.score:
            _ = self._search  # it compiles now, while no clock runs

    @cached_property
    def _search(self) -> ExactSearch:
        return ExactSearch(self.game, self._declared)

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def _bound(self, position: Position, threshold: int) -> int:
        """A lower bound on the score that reaches `threshold`, or an upper bound below it."""
        bound = self._declared.score(position, position.player)
        if bound is None:
            bound = self._search.bound(position, threshold, self._is_late)
        if bound is None:
            self._check_time()
            raise self._unsolved(f"play can go on for more than {MAX_PLIES:,} plies")
        return bound

    def plays_for_score(self, position: Position) -> bool:
        """Whether scores say more than the outcome here, and cost little more."""
        count = len(self._declared.thresholds_in_play(position))
        return len(OUTCOMES) < count == len(self._declared.thresholds(position))

    def abandon(self) -> None:
        """Make the search that another thread is running give up, and all later ones."""
        self.seconds, self._deadline = 1e-9, -math.inf

    def _check_time(self) -> None:
        if self._is_late():
            raise self._unsolved(f"{self.seconds:g} s were not enough")

    def _unsolved(self, reason: str) -> UnsolvedError:
        return UnsolvedError(
            f"this {self.game.name} position is past the solver's budget: {reason}"
        )

    def _start(self, position: Position) -> None:
        if position.game != self.game or position.player < 0:
            raise ValueError(f"expected a {self.game.spec} position with a player to move")
        self._deadline = time.monotonic() + self.seconds
        if reason := self._declared.prepare(position, self.seconds, self._check_time):
            raise self._unsolved(reason)

    def _move_bound(self, position: Position, action: int | None, threshold: int) -> int:
        """`_bound` after `action`, for the player who makes it."""
        if action is None:
            return self._bound(position, threshold)
        child = position.child(action)
        if child.is_over:
            score = self._declared.score(child, position.player)
            return self._search.final_margin(child, position.player) if score is None else score
        if child.player == position.player:
            return self._bound(child, threshold)
        return -self._bound(child, 1 - threshold)

    def _highest_reached(
        self, position: Position, action: int | None, thresholds: Sequence[int]
    ) -> int:
        """The highest of `thresholds` that the score reaches, or one below the lowest."""
        reached, undecided = thresholds[0] - 1, list(thresholds)
        while undecided:
            # The outcome first: scores far from a draw are quick to rule out afterwards.
            probe = next((t for t in (1, 0) if t in undecided), undecided[len(undecided) // 2])
            bound = self._move_bound(position, action, probe)
            if bound >= probe:
                reached = max(t for t in undecided if t <= bound)
            undecided = [t for t in undecided if (t > bound if bound >= probe else t <= bound)]
        return reached

    def outcome(self, position: Position, action: int | None = None) -> int:
        """1, 0 or -1 for the mover under perfect play, which may begin with `action`."""
        self._start(position)
        return self._highest_reached(position, action, OUTCOMES)

    def reaches(self, position: Position, action: int, score: int) -> bool:
        self._start(position)
        return self._move_bound(position, action, score) >= score

    def score(self, position: Position, action: int | None = None) -> int:
        self._start(position)
        return self._highest_reached(position, action, self._declared.thresholds(position))

    def move_outcomes(self, position: Position) -> dict[int, int]:
        self._start(position)
        return {a: self._highest_reached(position, a, OUTCOMES) for a in position.legal_actions()}

    def move_scores(self, position: Position) -> dict[int, int]:
        self._start(position)
        thresholds = self._declared.thresholds(position)
        return {a: self._highest_reached(position, a, thresholds) for a in position.legal_actions()}

    def best_move(self, position: Position, actions: Sequence[int]) -> int:
        """The first of `actions`, which are all the legal ones, that is as good as any."""
        self._start(position)
        thresholds = self._declared.thresholds_in_play(position)
        best = self._highest_reached(position, None, thresholds)
        if best < thresholds[0]:
            return actions[0]
        good = (a for a in actions[:-1] if self._move_bound(position, a, best) >= best)
        return next(good, actions[-1])
