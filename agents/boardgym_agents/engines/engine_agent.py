"""The base of agents that ask another program."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Annotated, Any, Generic, TypeVar

from boardgym import Game, Position
from boardgym.core.specs import Range, quoted
from boardgym_agents.agent import Agent
from boardgym_agents.engines.process import EngineError, Process
from boardgym_agents.search.budget import MAX_SECONDS

Session = TypeVar("Session", bound=Process)


def check_lines(name: str, texts: Sequence[str]) -> None:
    """A line break in an option would be a command of its own."""
    for text in texts:
        if not text.isprintable():
            raise ValueError(f"{name} must not hold control characters; got {quoted(text)}")


def play_out(position: Position, actions: Sequence[int]) -> Position:
    """The position after `actions`."""
    return reduce(Position.child, actions, position)


class EngineAgent(Agent, Generic[Session]):
    """The program starts when it is first needed, and again after a failure or in a copy."""

    needs_history = True
    max_copies = 8  # each is a process

    def __init__(
        self, timeout: Annotated[float, Range(0.01, MAX_SECONDS)], seed: int | None
    ) -> None:
        super().__init__(seed)
        self._timeout = timeout
        self._running: tuple[Game, Session] | None = None
        self._env_history: Callable[[], tuple[Position, list[int]]] | None = None

    def _start(self, game: Game) -> Session:
        """Raise a `ValueError` for a game that the program does not play."""
        raise NotImplementedError

    def prepare(self, game: Game) -> None:
        self._session(game)

    def _session(self, game: Game) -> Session:
        if self._running is None or self._running[0] != game or not self._running[1].is_open:
            self.close()
            self._running = game, self._start(game)
        return self._running[1]

    def act(self, env: Any) -> int:
        self._env_history = getattr(getattr(env, "unwrapped", env), "history", None)
        try:
            return super().act(env)
        finally:
            self._env_history = None

    def _history(self, position: Position) -> tuple[Position, list[int]]:
        """An earlier position and the plies since, for rules about repetition."""
        return self._env_history() if self._env_history else (position, [])

    def _illegal_move(self, position: Position, text: str) -> EngineError:
        """Stop the program, and give the error to raise."""
        reason = f"answered {quoted(text)}, which is no legal move at {position.text!r}"
        return self._session(position.game).fail(reason)

    def close(self) -> None:
        if self._running:
            self._running[1].close()
            self._running = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_running": None}
