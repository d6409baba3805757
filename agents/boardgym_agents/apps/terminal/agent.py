"""A person at the terminal, as an agent."""

from typing import Any

from boardgym import Position
from boardgym_agents.agent import AgentLike
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.terminal.prompt import Prompt
from boardgym_agents.playing.turn_agent import TurnAgent


class HumanAgent(TurnAgent):
    """A person who types moves in the terminal.

    Args:
        adviser: The agent that gives hints; by default `pretrained`, or `mcts` where none ships.
        seed: Unused.
    """

    is_interactive = True
    sees_only_its_view = True
    max_copies = 1

    def __init__(self, adviser: AgentLike = None, seed: int | None = None) -> None:
        super().__init__(seed)
        self._adviser = adviser
        self._prompt: Prompt | None = None

    def _choose_turn(self, position: Position) -> list[int]:
        history = GameHistory(*self._history(position))
        self._prompt = self._prompt or Prompt(self._adviser)
        self._prompt.retell(history, position.player)
        return self._prompt.ask(history, position.player)

    def close(self) -> None:
        if self._prompt:
            self._prompt.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_prompt": None}
