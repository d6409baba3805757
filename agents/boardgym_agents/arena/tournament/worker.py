"""The process in which a tournament's agents run, so that one which hangs can be killed.

It reads a line of JSON for each order, and writes one for each message, to `referee.py`.
"""

import base64
import json
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from numba.core import event

from boardgym import ForfeitError, Game, IllegalMoveError
from boardgym.core import plugins
from boardgym.core.game import as_action
from boardgym.core.pickling import unpack_class
from boardgym.envs.aec import BoardEnv
from boardgym_agents.agent import Agent
from boardgym_agents.arena.tournament.schedule import Fixture
from boardgym_agents.playing.game import play_out, ready_agent, start_game

READY, REFUSED, THINKING, MOVED, COMPILING, COMPILED, FINISHED, FORFEITED, DISCONNECTED = range(9)
_MAX_REASON = 300

Send = Callable[..., None]


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


class _Seat:
    """Tells the referee when an agent thinks, and what it plays."""

    def __init__(self, agent: Agent, seat: int, send: Send) -> None:
        self._agent, self._seat, self._send = agent, seat, send

    def _call(self, method: Callable[[Any], Any], argument: Any) -> Any:
        self._send(THINKING, self._seat)
        try:
            return method(argument)
        except ForfeitError:
            raise
        except IllegalMoveError as error:
            raise ForfeitError(f"played illegally: {error}") from None
        except BaseException as error:
            if self._agent.is_remote and isinstance(error, ConnectionError):
                raise
            raise ForfeitError(f"raised {_described(error)}") from None

    def reset(self, seed: int) -> None:
        self._call(self._agent.reset, seed)

    def act(self, env: BoardEnv) -> int:
        position = env.position
        answer = self._call(self._agent.act, env)
        if env.position != position:
            raise ForfeitError("played illegally: it stepped the environment itself")
        try:
            position.move_text(answer)
        except (ValueError, TypeError) as error:
            raise ForfeitError(f"played illegally: {error}") from None
        self._send(MOVED, as_action(answer))
        return as_action(answer)


class _CompilerWatch(event.Listener):
    """Tells the referee to stop the clock while Numba compiles, which is no agent's fault."""

    def __init__(self, send: Send) -> None:
        self._send, self._depth = send, 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._send(COMPILING)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._send(COMPILED)


def _set_up(order: dict[str, Any], cleanup: ExitStack) -> tuple[Game, list[Agent]]:
    agents, culprit = [], "the tournament"
    try:
        for path in order["imports"]:
            plugins.import_file(path)
        game, forms, classes = pickle.loads(base64.b64decode(order["pickle"]))  # from our parent
        for name, packed in classes.items():
            plugins.add("agent", name, unpack_class("agent", name, packed))
        for culprit in forms:
            agents.append(cleanup.enter_context(ready_agent(forms[culprit], game)))
            if agents[-1].is_interactive:
                raise ValueError("a person cannot play in a tournament; use match or play")
    except Exception as error:
        is_plain = isinstance(error, ValueError | OSError | ImportError)
        raise ValueError(f"{culprit}: {error if is_plain else _described(error)}") from None
    return game, agents


def main() -> None:
    # Agents may print and read, so the pipes move out of their way.
    orders, messages = open(os.dup(0)), open(os.dup(1), "w")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sending = threading.Lock()

    def send(*message: Any) -> None:
        with sending:
            print(json.dumps(message), file=messages, flush=True)

    setup = json.loads(orders.readline())
    sys.path[:] = setup["path"]
    with ExitStack() as cleanup:
        try:
            game, agents = _set_up(setup, cleanup)
        except ValueError as refusal:
            return send(REFUSED, str(refusal))
        env = BoardEnv(game, on_illegal="raise")
        event.register("numba:compiler_lock", _CompilerWatch(send))
        send(READY, [index for index, agent in enumerate(agents) if agent.is_remote])
        for order in orders:
            plan = Fixture(*json.loads(order)).plan(game, setup["opening_moves"])
            seats = [_Seat(agents[agent], seat, send) for seat, agent in enumerate(plan.seating)]
            reports = (agents[agent].report() for agent in plan.seating)  # read after the game
            try:
                start_game(env, seats, plan)
                play_out(env, seats)
                send(FINISHED, list(reports))
            except ForfeitError as fault:
                send(FORFEITED, list(reports), str(fault)[:_MAX_REASON])
            except ConnectionError as error:
                send(DISCONNECTED, str(error))


if __name__ == "__main__":
    main()
