"""The base of agents that ask another program."""

from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any, Generic, TypeVar

from boardgym import Game, Position
from boardgym.core.specs import Range, quoted
from boardgym_agents.engines.process import EngineError, Process
from boardgym_agents.playing.turn_agent import TurnAgent
from boardgym_agents.search.budget import MAX_SECONDS

Session = TypeVar("Session", bound=Process)


def check_lines(name: str, texts: Sequence[str]) -> None:
    """Refuses control characters in an option, since a line break would begin a new command."""
    for text in texts:
        if not text.isprintable():
            raise ValueError(f"{name} must not hold control characters; got {quoted(text)}")


def position_after(position: Position, actions: Sequence[int]) -> Position:
    """Returns the position that `actions` lead to."""
    return reduce(Position.child, actions, position)


class EngineAgent(TurnAgent, Generic[Session]):
    """The program starts when it is first needed, and again after a failure or in a copy."""

    max_copies = 8  # each is a process

    def __init__(
        self, timeout: Annotated[float, Range(0.01, MAX_SECONDS)], seed: int | None
    ) -> None:
        super().__init__(seed)
        self._timeout = timeout
        self._running: tuple[Game, Session] | None = None

    def _start(self, game: Game) -> Session:
        """Starts the program, or raises a `ValueError` for a game that it does not play."""
        raise NotImplementedError

    def prepare(self, game: Game) -> None:
        self._session(game)

    def _session(self, game: Game) -> Session:
        if self._running is None or self._running[0] != game or not self._running[1].is_open:
            self.close()
            self._running = game, self._start(game)
        return self._running[1]

    def _illegal_move(self, position: Position, text: str) -> EngineError:
        """Stops the program, and returns the error to raise."""
        reason = f"answered {quoted(text)}, which is no legal move at {position.text!r}"
        return self._session(position.game).fail(reason)

    def close(self) -> None:
        if self._running:
            self._running[1].close()
            self._running = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_running": None}
