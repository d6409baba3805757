"""Agents that play every boardgym game, and the means to train and measure them."""

import importlib
from typing import TYPE_CHECKING, Any

from boardgym.core.registry import list_agents
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.arena.match import play_match
from boardgym_agents.training.run import train

if TYPE_CHECKING:
    from boardgym_agents.arena.error_rate import error_rate
    from boardgym_agents.arena.grading import grade
    from boardgym_agents.arena.tournament.running import run_tournament

__all__ = [
    "Agent",
    "error_rate",
    "grade",
    "list_agents",
    "make_agent",
    "play_match",
    "run_tournament",
    "train",
]
# These bring in solvers and games, which would slow every start.
_LATE = {"error_rate": "error_rate", "grade": "grading", "run_tournament": "tournament.running"}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.arena.{_LATE[name]}"), name)
