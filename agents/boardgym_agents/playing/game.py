"""The loop that plays one game between agents. Seeds alone decide how it goes."""

import random
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from boardgym import ForfeitError, Game, IllegalMoveError, Position
from boardgym.core.rng import derive_seed
from boardgym.envs.aec import BoardEnv
from boardgym_agents.agent import Agent, AgentLike, as_agent, name_of

GameOrEnv: TypeAlias = Any
"""A `Game`, or another library's AEC environment."""


class Opening(NamedTuple):
    """The moves that are made before the agents take over."""

    start: Position
    plies: tuple[int, ...]
    """The actions and chance outcomes that lead from `start` to `position`."""
    position: Position


class PlannedGame(NamedTuple):
    """All that is fixed about a game before it is played."""

    number: int
    seating: tuple[int, ...]
    """For each seat, the index of its agent."""
    opening: Opening | None
    """`None` in another library's environment."""
    seed: int


class Forfeit(NamedTuple):
    """The seat that lost a game without finishing it, and why."""

    seat: int
    reason: str


@dataclass(frozen=True)
class PlayedGame:
    """A finished game of a match.

    Attributes:
        number: Its place in the match, from 0.
        seating: For each seat, the index of the agent that sat there.
        plies: Every action and chance outcome from `start` on, the opening included.
        returns: Each seat's result.
        start: The game's usual start, unless a file of openings gave another.
        forfeit: The `seat` that forfeited the game and the `reason`, or `None`.
        reports: What `Agent.report` gave in each seat.
    """

    number: int
    seating: tuple[int, ...]
    plies: tuple[int, ...]
    returns: tuple[float, ...]
    start: Position | None = None
    forfeit: Forfeit | None = None
    reports: tuple[dict[str, Any], ...] = field(default=(), hash=False)


@contextmanager
def ready_agent(form: AgentLike, game: GameOrEnv, seed: int | None = None) -> Iterator[Agent]:
    """Yields any form of agent as a prepared `Agent`. One that is made here is closed here."""
    agent = as_agent(form, seed)
    with nullcontext() if agent is form else agent:
        if isinstance(game, Game):
            agent.prepare(game)
        yield agent


def random_ply(position: Position, rng: random.Random) -> int:
    """Draws a chance outcome by its odds, or else a legal action."""
    if not position.is_chance:
        return rng.choice(position.legal_actions())
    outcomes, odds = zip(*position.chance_outcomes(), strict=True)
    return rng.choices(outcomes, odds)[0]


def random_moves(game: Game, moves: int, rng: random.Random) -> Opening:
    """Plays that many random actions, with their dice, but stops short of the game's end."""
    start = position = game.position()
    plies = []
    while moves and not (child := position.child(ply := random_ply(position, rng))).is_over:
        moves -= not position.is_chance
        position = child
        plies.append(ply)
    return Opening(start, tuple(plies), position)


def random_opening(game: Game, most_moves: int, seed: int) -> Opening:
    """Plays from 0 to `most_moves` random actions."""
    rng = random.Random(seed)
    return random_moves(game, rng.randint(0, most_moves), rng)


def start_game(env: Any, seated: Sequence[Any], plan: PlannedGame) -> None:
    """Sets up the opening, as part of the game's history, and seeds the dice and each agent."""
    if opening := plan.opening:
        env.resume(opening.position, (opening.start, list(opening.plies)), plan.seed)
    else:
        env.reset(seed=plan.seed % 2**32)
    for seat, agent in enumerate(seated):
        if agent is not None:
            agent.reset(derive_seed(plan.seed, seat))


def make_move(env: Any, agent: object, action: int) -> None:
    try:
        env.step(action)
    except (ValueError, TypeError) as error:
        place = f" at {env.position.text!r}" if isinstance(env, BoardEnv) else ""
        raise IllegalMoveError(f"{name_of(agent)}{place}: {error}") from None


def play_out(
    env: Any, seated: Sequence[Any], on_turn: Callable[[int, float], object] | None = None
) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """Plays any AEC environment to its end, or until a seat that holds `None` is to move.

    Args:
        env: An environment that has been reset.
        seated: For each seat, an object that has `act(env)`.
        on_turn: Called before each move, and once for each seat at the end, with the seat and
            what it was paid since its last turn. It may raise to abandon the game.

    Returns:
        The actions that were played, and each seat's total reward.
    """
    actions, returns = [], [0.0] * len(seated)
    for name in env.agent_iter():
        seat = env.possible_agents.index(name)
        _, reward, terminated, truncated, _ = env.last(observe=False)
        returns[seat] += float(reward)
        if on_turn:
            on_turn(seat, float(reward))
        if terminated or truncated:
            env.step(None)
        elif seated[seat] is None:
            break
        else:
            actions.append(seated[seat].act(env))
            make_move(env, seated[seat], actions[-1])
    return tuple(actions), tuple(returns)


class Stop(threading.Event):
    """Once it is set, `check` as the `on_turn` of `play_out` abandons the game."""

    def check(self, *_turn: object) -> None:
        if self.is_set():
            raise CancelledError


def game_so_far(
    env: BoardEnv, plan: PlannedGame, reports: Iterable[Any], forfeit: Forfeit | None = None
) -> PlayedGame:
    """Returns the game in `env`. A forfeit costs the worst return, which any rivals share."""
    (start, plies), game = env.history(), env.game
    returns = env.position.returns
    if forfeit:
        worst, seats = game.worst_return, range(game.num_players)
        others = -worst / max(1, len(seats) - 1) if game.zero_sum else 0.0
        returns = tuple(worst if seat == forfeit.seat else others for seat in seats)
    return PlayedGame(
        plan.number, plan.seating, tuple(plies), returns, start, forfeit, tuple(reports)
    )


def play_on(env: BoardEnv, seated: Sequence[Any], stop: Stop) -> Forfeit | None:
    """Works as `play_out` does, but returns the forfeit if an agent raises `ForfeitError`."""
    try:
        play_out(env, seated, stop.check)
    except ForfeitError as error:
        return Forfeit(env.position.player, str(error))
    return None


def play_game(env: Any, team: Sequence[Agent], plan: PlannedGame, stop: Stop) -> PlayedGame:
    """Plays one whole game. `team` holds the agents that `plan.seating` refers to."""
    seated = [team[index] for index in plan.seating]
    start_game(env, seated, plan)
    if not plan.opening:
        return PlayedGame(plan.number, plan.seating, *play_out(env, seated, stop.check))
    forfeit = play_on(env, seated, stop)
    return game_so_far(env, plan, (agent.report() for agent in seated), forfeit)
