"""Makes the solver of a game."""

import math

from boardgym import Game
from boardgym.core.game_solver import GameSolver
from boardgym_agents.search.agent import require_perfect_information, require_zero_sum
from boardgym_agents.solver.base import Solver


def solver_for(game: Game, seconds: float = math.inf) -> Solver:
    """Returns a solver with so many seconds for each answer, or raises `ValueError`."""
    require_perfect_information(game, "solver")
    require_zero_sum(game, "solver")
    # A subclass may have other rules, so it does not inherit what its parent has declared.
    declared = vars(type(game)).get("solver", GameSolver)
    if game.num_players != 2 or (game.has_chance_in_play and declared.score is GameSolver.score):
        raise ValueError(
            f"{game.spec} cannot be solved exactly: that takes two players and no dice; use mcts"
        )
    return Solver(declared(game), seconds)
