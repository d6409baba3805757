"""What the UCI, USI and GTP servers share: their agent, the use of a clock, and the pipes."""

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, redirect_stdout, suppress
from dataclasses import replace
from typing import Any

from boardgym import Game
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import LEVELS, strongest_spec
from boardgym_agents.limits import Limits

OVERHEAD_SECONDS = 0.03
"""Kept back from each move, for the pipes and for a search that stops late."""
_LEAST_SECONDS = 0.001
_MOVES_EXPECTED = 25
_SHARE_OF_INCREMENT, _MOST_OF_CLOCK = 0.75, 0.7


def seconds_for_move(
    left: float, increment: float = 0, moves_to_go: int = 0, overhead: float = OVERHEAD_SECONDS
) -> float:
    """An even share of the clock and most of the increment, but never all that is left."""
    share = left / (moves_to_go or _MOVES_EXPECTED) + _SHARE_OF_INCREMENT * increment
    return max(_LEAST_SECONDS, min(share, _MOST_OF_CLOCK * left) - overhead)


class Server(ExitStack):
    """Standard output carries the protocol alone, so what an agent prints goes to standard error.

    Without a `spec`, the agent is the strongest that we have for the game.
    """

    agent: Agent

    def __init__(self, game: Game, spec: str | None, seed: int | None) -> None:
        super().__init__()
        self.spec, self.seed, self._output = spec, seed, sys.stdout
        with redirect_stdout(sys.stderr):
            self.load(game)
        self.enter_context(redirect_stdout(sys.stderr))
        self.callback(lambda: self.agent.close())

    def load(self, game: Game, **options: Any) -> None:
        """Make the agent anew. If that fails, the old one stays."""
        with ExitStack() as on_failure:
            spec = self.spec or strongest_spec(game)
            agent = on_failure.enter_context(make_agent(spec, self.seed, **options))
            if agent.is_interactive:
                raise ValueError("a person cannot be served as an engine")
            agent.prepare(game)
            # The first search compiles and allocates, which must not happen on the clock.
            with suppress(ValueError):
                GameHistory(game.position()).ask(agent, Limits(0.02, report=lambda found: None))
            agent.reset(self.seed)
            on_failure.pop_all()
        if hasattr(self, "agent"):
            self.agent.close()
        self.game, self.agent = game, agent

    def with_budget(self, limits: Limits) -> Limits:
        """Without limits, a named agent has its own budget, and ours the time of full strength."""
        if self.spec is None and not limits.has_budget:
            return replace(limits, seconds=LEVELS["full"].limits.seconds)
        return limits

    def search(self, history: GameHistory, limits: Limits) -> int:
        return history.ask(self.agent, self.with_budget(limits))

    def lines(self) -> Iterator[str]:
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace")
        return iter(sys.stdin.readline, "")

    def send(self, text: str) -> None:
        self._output.write(f"{text}\n")
        self._output.flush()
