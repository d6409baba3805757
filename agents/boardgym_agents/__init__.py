"""Agents that play every boardgym game, and the means to train and measure them."""

import importlib
from typing import TYPE_CHECKING, Any

from boardgym.core.registry import list_agents
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis, make_agent, register

if TYPE_CHECKING:
    from boardgym_agents.arena.error_rate import ErrorRate, error_rate
    from boardgym_agents.arena.exploitability import exploitability
    from boardgym_agents.arena.grading import Grade, grade
    from boardgym_agents.arena.ladder.rating import Meeting, Rating, rate
    from boardgym_agents.arena.match import MatchResult, play_match
    from boardgym_agents.arena.sprt import SPRT, SPRTResult
    from boardgym_agents.arena.tournament.running import run_tournament
    from boardgym_agents.arena.tournament.standings import Standing, TournamentResult
    from boardgym_agents.experiments.experiment import run_experiment
    from boardgym_agents.experiments.export import export_onnx, torch_module
    from boardgym_agents.experiments.logs import load_metrics
    from boardgym_agents.experiments.loop import Evaluation, RunStatus
    from boardgym_agents.experiments.report import Comparison, ExperimentResult, MethodSummary
    from boardgym_agents.experiments.run import train
    from boardgym_agents.learning import Learner, register_learner
    from boardgym_agents.nets.own import register_net
    from boardgym_agents.playing import AgentScore, PlayedGame, SeatScore
    from boardgym_agents.search.batch.search import BatchSearch, SearchResult

__all__ = [
    "SPRT", "Agent", "AgentScore", "Analysis", "BatchSearch", "Comparison", "ErrorRate",
    "Evaluation", "ExperimentResult", "Grade", "Learner", "MatchResult", "Meeting", "MethodSummary",
    "MoveAnalysis", "PlayedGame", "Rating", "RunStatus", "SPRTResult", "SearchResult", "SeatScore",
    "Standing", "TournamentResult", "error_rate", "exploitability", "export_onnx", "grade",
    "list_agents", "load_metrics", "make_agent", "play_match", "rate", "register",
    "register_learner", "register_net", "run_experiment", "run_tournament", "torch_module", "train",
]  # fmt: skip
# These bring in solvers, games and file formats, which would slow every start.
_LATE = {
    "arena.error_rate": ("ErrorRate", "error_rate"),
    "arena.exploitability": ("exploitability",),
    "arena.grading": ("Grade", "grade"),
    "arena.ladder.rating": ("Meeting", "Rating", "rate"),
    "arena.match": ("MatchResult", "play_match"),
    "arena.sprt": ("SPRT", "SPRTResult"),
    "arena.tournament.running": ("run_tournament",),
    "arena.tournament.standings": ("Standing", "TournamentResult"),
    "experiments.experiment": ("run_experiment",),
    "experiments.export": ("export_onnx", "torch_module"),
    "experiments.logs": ("load_metrics",),
    "experiments.loop": ("Evaluation", "RunStatus"),
    "experiments.report": ("Comparison", "ExperimentResult", "MethodSummary"),
    "experiments.run": ("train",),
    "learning": ("Learner", "register_learner"),
    "nets.own": ("register_net",),
    "playing": ("AgentScore", "PlayedGame", "SeatScore"),
    "search.batch.search": ("BatchSearch", "SearchResult"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
