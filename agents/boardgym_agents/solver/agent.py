"""The `solver` agent."""

from dataclasses import dataclass
from typing import Annotated

from boardgym import Game, Position
from boardgym.core.rng import below
from boardgym.core.specs import Range
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis, make_agent
from boardgym_agents.search.agent import SearchAgent
from boardgym_agents.search.budget import MAX_SECONDS
from boardgym_agents.solver.base import Solver, UnsolvedError, sign
from boardgym_agents.solver.choice import solver_for


@dataclass(frozen=True)
class ExactMove(MoveAnalysis):
    """A solved move."""

    score: int | None = None
    """In the game's own measure, such as the final difference in discs."""


class SolverAgent(SearchAgent[Solver | None]):
    """Perfect play in a zero-sum game of two players, with no dice and nothing hidden.

    Args:
        seconds: The budget for a move.
        fallback: The spec of an agent that moves where the budget is not enough, or the game cannot
            be solved. Without one, that is a `ValueError`.
        seed: Decides among moves that are equally good.

    Examples:
        >>> start = boardgym.load_game("tictactoe").position()
        >>> boardgym_agents.make_agent("solver").analyse(start).value
        0.0
    """

    def __init__(
        self,
        seconds: Annotated[float, Range(0.001, MAX_SECONDS)] = 60.0,
        fallback: str | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self._seconds = seconds
        self._fallback: Agent | None = None
        if fallback not in (None, "none"):
            self._fallback = make_agent(fallback, seed=seed)

    def _build(self, game: Game) -> Solver | None:
        if self._fallback is None:
            return solver_for(game, self._seconds)
        self._fallback.prepare(game)
        try:
            return solver_for(game, self._seconds)
        except ValueError:
            return None

    def _solver(self, game: Game) -> Solver:
        solver = self._search_for(game)
        if solver is None:
            raise UnsolvedError(f"{game.spec} cannot be solved exactly")
        return solver

    def _fallback_after(self, error: UnsolvedError) -> Agent:
        if self._fallback is None:
            raise UnsolvedError(
                f"{error}; give it more seconds, or a fallback as in solver:fallback=mcts"
            ) from None
        return self._fallback

    def _shuffled_actions(self, position: Position) -> list[int]:
        """So that the seed decides among moves that are equally good."""
        actions = position.legal_actions()
        return [actions.pop(below(self._rng, left)) for left in range(len(actions), 0, -1)]

    def _choose_freely(self, position: Position) -> int:
        try:
            return self._solver(position.game).best_move(position, self._shuffled_actions(position))
        except UnsolvedError as error:
            return self._fallback_after(error).choose_batch(
                position.game, position.words()[None], self._rng
            )[0]

    def analyse(self, position: Position) -> Analysis:
        try:
            solver = self._solver(position.game)
            scored = solver.plays_for_score(position)
            scores = solver.move_scores(position) if scored else solver.move_outcomes(position)
            action = solver.best_move(position, self._shuffled_actions(position))
        except UnsolvedError as error:
            fallback = self._fallback_after(error)
            return fallback.analyse(position) or Analysis(fallback.choose(position), None, ())
        moves = tuple(
            ExactMove(move, float(sign(score)), score=score if scored else None)
            for move, score in scores.items()
        )
        return Analysis(action, float(sign(scores[action])), moves)

    def close(self) -> None:
        self._built = None
        if self._fallback:
            self._fallback.close()
