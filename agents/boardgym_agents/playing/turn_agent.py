"""The base of agents that ask somebody else: a person, a language model or another program."""

from collections.abc import Sequence
from typing import Any

from boardgym import Position
from boardgym_agents.agent import Agent


class TurnAgent(Agent):
    """Knows the game so far, and may answer with several actions, which it plays one by one."""

    needs_history = True

    def __init__(self, seed: int | None) -> None:
        super().__init__(seed)
        self._env: Any = None
        self._planned: dict[Position, int] = {}

    def _choose_turn(self, position: Position) -> Sequence[int]:
        """Returns the mover's next action, or several in a row."""
        raise NotImplementedError

    def _history(self, position: Position) -> tuple[Position, list[int]]:
        """Returns the start of the game and the plies that led to `position`, as far as known."""
        return self._env.history() if hasattr(self._env, "history") else (position, [])

    def act(self, env: Any) -> int:
        self._env = getattr(env, "unwrapped", env)
        try:
            return super().act(env)
        finally:
            self._env = None

    def choose(self, position: Position) -> int:
        if position not in self._planned:
            step = position
            for action in self._choose_turn(position):
                self._planned[step], step = action, step.child(action)
        return self._planned.pop(position)

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._planned = {}
