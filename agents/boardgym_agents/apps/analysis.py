"""An agent's analysis, arranged for a person."""

from dataclasses import replace
from typing import Any

from boardgym import Position
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis
from boardgym_agents.apps.history import GameHistory

_RANKED_BY = ("visits", "score", "value", "prior")


def analyse(agent: Agent, history: GameHistory) -> Analysis:
    """Returns the agent's analysis, with its choice first and then the others from the best."""
    found = agent.analyse(history.position) or Analysis(history.ask(agent), None, ())

    def rank(move: MoveAnalysis) -> list[Any]:
        figures = (getattr(move, key, None) for key in _RANKED_BY)
        return [move.action == found.action, *((x is not None, x or 0) for x in figures)]

    return replace(found, moves=tuple(sorted(found.moves, key=rank, reverse=True)))


def candidates(position: Position, analysis: Analysis) -> list[dict[str, Any]]:
    """Lists the moves. A `probability` is the share of a search's visits, or else the prior."""
    visits = sum(move.visits or 0 for move in analysis.moves)
    return [
        {
            "action": int(move.action),
            "text": position.move_text(move.action),
            "probability": (move.visits or 0) / visits if visits else move.prior,
            "value": move.value,
        }
        for move in analysis.moves or [MoveAnalysis(analysis.action, analysis.value)]
    ]
