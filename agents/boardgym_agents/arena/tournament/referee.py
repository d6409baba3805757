"""Runs games in a worker process, keeps the clock, and decides forfeits."""

import json
import threading
import time
from typing import Any

from boardgym import Game
from boardgym.envs.aec import BoardEnv
from boardgym_agents.arena.processes import start_worker
from boardgym_agents.arena.tournament import worker
from boardgym_agents.arena.tournament.schedule import Fixture
from boardgym_agents.engines.process import EngineError, EngineTimeoutError
from boardgym_agents.playing.game import Forfeit, PlayedGame, game_so_far, start_game

_SECONDS_TO_LOAD = 600  # and to compile
_SECONDS_FOR_A_SERVER = 86_400  # its client has a time-out of its own


class Referee:
    """Follows the games of one worker. One thread plays through it, and any may `abandon` it."""

    def __init__(self, game: Game, setup: str, opening_moves: int, move_seconds: float) -> None:
        self._env, self._setup = BoardEnv(game, on_illegal="raise"), setup
        self._opening_moves, self._move_seconds = opening_moves, move_seconds
        self._lock, self._is_abandoned = threading.Lock(), False
        self._launch()

    def _launch(self) -> None:
        with self._lock:
            if self._is_abandoned:
                raise EngineError("the tournament was stopped")
            self._worker = start_worker(worker.__name__, "a tournament worker")

    def wait_until_ready(self) -> None:
        """Raises `ValueError` for an agent that cannot be made, or cannot play this game."""
        self._worker.send(self._setup)
        kind, *details = json.loads(self._worker.read(_SECONDS_TO_LOAD))
        if kind == worker.REFUSED:
            raise ValueError(details[0])
        self.remote_agents: list[int] = details[0]

    def play(self, fixture: Fixture) -> PlayedGame:
        """The game is followed here move by move, so that a worker's end loses none of it."""
        self._worker.send(json.dumps(fixture))
        plan = fixture.plan(self._env.game, self._opening_moves)
        start_game(self._env, (), plan)
        return game_so_far(self._env, plan, *self._follow(plan.seating))

    def _follow(self, seating: tuple[int, ...]) -> tuple[list[Any], Forfeit | None]:
        """Waits for the game's end. Returns each seat's report, and the forfeit if any."""
        mover, deadline, paused_at = None, 0.0, None
        while True:
            on_the_clock = mover is not None and paused_at is None
            seconds = max(deadline - time.monotonic(), 0.01) if on_the_clock else _SECONDS_TO_LOAD
            try:
                kind, *details = json.loads(self._worker.read(seconds))
            except EngineError as error:
                if mover is None:
                    raise
                return [], Forfeit(mover, self._restart(error))
            match kind:
                case worker.THINKING:
                    is_remote = seating[details[0]] in self.remote_agents
                    allowed = _SECONDS_FOR_A_SERVER if is_remote else self._move_seconds
                    mover, deadline = details[0], time.monotonic() + allowed
                case worker.MOVED:
                    mover = None
                    self._env.step(details[0])
                case worker.COMPILING:
                    paused_at = time.monotonic()
                case worker.COMPILED if paused_at is not None:
                    deadline, paused_at = deadline + time.monotonic() - paused_at, None
                case worker.FORFEITED if mover is not None:
                    return details[0], Forfeit(mover, details[1])
                case worker.FINISHED:
                    return details[0], None
                case worker.DISCONNECTED:
                    raise ConnectionError(details[0])

    def _restart(self, error: EngineError) -> str:
        """Starts a new worker and returns the reason for the forfeit. It fails after `abandon`."""
        self._launch()
        self.wait_until_ready()
        if isinstance(error, EngineTimeoutError):
            return f"did not move within {self._move_seconds:g} s"
        return f"crashed: {error}"

    def abandon(self) -> None:
        with self._lock:
            self._is_abandoned = True
            self._worker.kill()

    def close(self) -> None:
        self._worker.close()
