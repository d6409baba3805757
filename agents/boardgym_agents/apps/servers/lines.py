"""Asks any agent for its best few moves, among those that a host allows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from boardgym import Position
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis
from boardgym_agents.limits import Limits
from boardgym_agents.pretrained.agent import PretrainedAgent
from boardgym_agents.search.pvs.agent import EngineAgent


def _merit(move: MoveAnalysis) -> tuple[float, ...]:
    return move.visits or 0, -float("inf") if move.value is None else move.value, move.prior or 0


def best_lines(
    agent: Agent, position: Position, limits: Limits, actions: Sequence[int], count: int,
    tell: Callable[[list[Analysis]], None],
) -> list[Analysis]:  # fmt: skip
    """Returns the best `count` of `actions`, in order. `tell` gets them too, after each depth."""
    agent = agent.agent_for(position.game) if isinstance(agent, PretrainedAgent) else agent
    agent.limits = replace(limits, report=None)
    if isinstance(agent, EngineAgent):
        return agent.best_lines(position, actions, count, tell)
    found = agent.analyse(position) or Analysis(agent.choose(position), None, ())
    weighed = {move.action: move for move in found.moves}
    moves = [weighed.get(action, MoveAnalysis(action)) for action in actions]
    moves.sort(key=lambda move: (move.action == found.action, _merit(move)), reverse=True)
    lines = [
        found if move.action == found.action else Analysis(move.action, move.value, ())
        for move in moves[:count]
    ]
    tell(lines)
    return lines
