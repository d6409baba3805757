"""One game between agents, decided by seeds alone."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from boardgym import Game, IllegalMoveError, Position
from boardgym.core.rng import derive_seed
from boardgym.envs.aec import BoardEnv


@dataclass(frozen=True)
class Opening:
    position: Position
    plies: tuple[int, ...]
    """The actions and chance outcomes that lead there from the start."""


@dataclass(frozen=True)
class PlannedGame:
    number: int
    seating: tuple[int, ...]
    """For each seat, the index of its agent."""
    opening: Opening
    seed: int


@dataclass(frozen=True)
class PlayedGame:
    number: int
    seating: tuple[int, ...]
    """For each seat, the index of the agent that sat there."""
    plies: tuple[int, ...]
    """Every action and chance outcome from the game's start."""
    returns: tuple[float, ...]


def random_opening(game: Game, most_moves: int, seed: int) -> Opening:
    """From 0 to `most_moves` random actions, with their dice, stopping short of the game's end."""
    rng = random.Random(seed)
    position, plies, moves = game.position(), [], rng.randint(0, most_moves)
    while moves:
        if position.is_chance:
            outcomes, odds = zip(*position.chance_outcomes(), strict=True)
            ply = rng.choices(outcomes, odds)[0]
        else:
            ply = rng.choice(position.legal_actions())
            moves -= 1
        if (child := position.child(ply)).is_over:
            break
        position = child
        plies.append(ply)
    return Opening(position, tuple(plies))


def start_game(env: BoardEnv, seated: Sequence[Any], opening: Opening, seed: int) -> None:
    env.reset(seed=seed, options={"position": opening.position})
    for seat, agent in enumerate(seated):
        if hasattr(agent, "reset"):
            agent.reset(seat_seed(seed, seat))


def seat_seed(game_seed: int, seat: int) -> int:
    return derive_seed(game_seed, seat)


def make_move(env: BoardEnv, agent: object, action: int) -> None:
    """`env` raises on illegal moves."""
    try:
        env.step(action)
    except (ValueError, TypeError) as error:
        culprit = type(agent).__name__
        raise IllegalMoveError(f"{culprit} at {env.position.text!r}: {error}") from None


def plies_and_returns(env: BoardEnv, opening: Opening) -> tuple[tuple[int, ...], tuple[float, ...]]:
    return (*opening.plies, *env.history()[1]), env.position.returns


def play_game(
    env: BoardEnv,
    seated: Sequence[Any],
    opening: Opening,
    seed: int,
    before_move: Callable[[], None] = lambda: None,
) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The plies and returns of one game. `before_move` may raise to abandon it."""
    start_game(env, seated, opening, seed)
    while (player := env.position.player) >= 0:
        before_move()
        make_move(env, seated[player], seated[player].act(env))
    return plies_and_returns(env, opening)
