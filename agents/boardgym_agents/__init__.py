"""Agents that play every boardgym game, and the means to train and measure them."""

import importlib
from typing import TYPE_CHECKING, Any

from boardgym.core.registry import list_agents
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis, make_agent, register

if TYPE_CHECKING:
    from boardgym_agents.arena.error_rate import error_rate
    from boardgym_agents.arena.exploitability import exploitability
    from boardgym_agents.arena.grading import grade
    from boardgym_agents.arena.ladder.rating import rate
    from boardgym_agents.arena.match import play_match
    from boardgym_agents.arena.sprt import SPRT
    from boardgym_agents.arena.tournament.running import run_tournament
    from boardgym_agents.experiments.loop import Evaluation, RunStatus
    from boardgym_agents.experiments.run import train
    from boardgym_agents.learning import Learner, register_learner
    from boardgym_agents.nets.own import register_net
    from boardgym_agents.search.batch.roots import SearchResult
    from boardgym_agents.search.batch.search import BatchSearch

__all__ = [
    "SPRT",
    "Agent",
    "Analysis",
    "BatchSearch",
    "Evaluation",
    "Learner",
    "MoveAnalysis",
    "RunStatus",
    "SearchResult",
    "error_rate",
    "exploitability",
    "grade",
    "list_agents",
    "make_agent",
    "play_match",
    "rate",
    "register",
    "register_learner",
    "register_net",
    "run_tournament",
    "train",
]
# These bring in solvers, games and file formats, which would slow every start.
_LATE = {
    "BatchSearch": "search.batch.search",
    "SPRT": "arena.sprt",
    "SearchResult": "search.batch.roots",
    "error_rate": "arena.error_rate",
    "exploitability": "arena.exploitability",
    "grade": "arena.grading",
    "rate": "arena.ladder.rating",
    "play_match": "arena.match",
    "register_net": "nets.own",
    "run_tournament": "arena.tournament.running",
    "train": "experiments.run",
    "Evaluation": "experiments.loop",
    "RunStatus": "experiments.loop",
    "Learner": "learning",
    "register_learner": "learning",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LATE[name]}"), name)
