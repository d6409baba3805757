"""The process in which a tournament's agents run, so that one which hangs can be killed.

It plays the games that `referee.py` orders, and tells it of every move.
"""

import json
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from numba.core import event

from boardgym import ForfeitError, Game, IllegalMoveError
from boardgym.core.game import as_action
from boardgym.envs.aec import BoardEnv
from boardgym_agents.agent import Agent
from boardgym_agents.arena.processes import Send, described, reason_of, take_pipes, unpack
from boardgym_agents.arena.tournament.schedule import Fixture
from boardgym_agents.playing.game import play_out, ready_agent, start_game

READY, REFUSED, THINKING, MOVED, COMPILING, COMPILED, FINISHED, FORFEITED, DISCONNECTED = range(9)
_MAX_REASON = 300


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
            raise ForfeitError(f"raised {described(error)}") from None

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


def _set_up(order: str, cleanup: ExitStack) -> tuple[Game, list[Agent], int]:
    agents, culprit = [], "the tournament"
    try:
        game, forms, opening_moves = unpack(order)
        for culprit in forms:
            agents.append(cleanup.enter_context(ready_agent(forms[culprit], game)))
            if agents[-1].is_interactive:
                raise ValueError("a person cannot play in a tournament; use match or play")
    except Exception as error:
        raise ValueError(f"{culprit}: {reason_of(error)}") from None
    return game, agents, opening_moves


def main() -> None:
    orders, send = take_pipes()
    with ExitStack() as cleanup:
        try:
            game, agents, opening_moves = _set_up(orders.readline(), cleanup)
        except ValueError as refusal:
            return send(REFUSED, str(refusal))
        env = BoardEnv(game, on_illegal="raise")
        event.register("numba:compiler_lock", _CompilerWatch(send))
        send(READY, [index for index, agent in enumerate(agents) if agent.is_remote])
        for order in orders:
            plan = Fixture(*json.loads(order)).plan(game, opening_moves)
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
