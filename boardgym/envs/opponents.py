"""Who sits where when one learner plays: its seat, and the pool that fills the other seats."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from boardgym.core import plugins
from boardgym.core.devices import Device
from boardgym.core.game import Game
from boardgym.core.rng import below
from boardgym.core.specs import check_range, coerce, quoted
from boardgym.envs.aec import BoardEnv
from boardgym.envs.boards import actions_in_range
from boardgym.envs.layouts import Layout
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import inlined, kernel

Seat = int | Literal["random"]
MAX_STARTS = 100
"""How many games in a row may end before the learner's first move."""
_ANY_SEAT = -1


@dataclass(frozen=True)
class BatchedFunction:
    """A function that takes the observations of many boards at once."""

    wrapped: Callable[[dict[str, Array]], Any]

    def __call__(self, observations: dict[str, Array]) -> Any:
        return self.wrapped(observations)


def batched(function: Callable[[dict[str, Array]], Any]) -> BatchedFunction:
    """Mark a function as an agent that takes all waiting boards at once.

    Args:
        function: Takes a dict of `observation` and `action_mask`, each with a row for each board,
            and returns an action for each.

    Returns:
        An agent for any place that takes one.

    Examples:
        >>> first = boardgym.batched(lambda seen: seen["action_mask"].argmax(axis=1))
        >>> envs = gymnasium.make_vec("boardgym/ConnectFour-v0", num_envs=4, opponent=first)
    """
    if not callable(function):
        raise TypeError(f"expected a function, not {quoted(function)}")
    return BatchedFunction(function)


class Pool:
    """One opponent, a list of them, or a mapping of them to weights."""

    def __init__(self, opponents: Any, game: Game, layout: Layout) -> None:
        self._game, self._cpu = game, Device(game)
        self._made_here: list[Any] = []
        members, weights = _members_and_weights(opponents)
        self.odds = np.array(weights) / math.fsum(weights)
        self.is_random = [isinstance(member, str) and member == "random" for member in members]
        """For each member, whether compiled code may play in its place."""
        self.functions = [m if isinstance(m, BatchedFunction) else None for m in members]
        """The members that are `batched` functions."""
        try:
            self._players = [self._player(member, layout) for member in members]
            for player in self._players:
                player.prepare(game)
        except BaseException:
            self.close()
            raise

    def _player(self, member: Any, layout: Layout) -> Any:
        agent = plugins.agent_adapter()(member, layout=layout)
        if agent is not member:
            self._made_here.append(agent)
        return agent

    @property
    def needs_history(self) -> bool:
        return any(player.needs_history for player in self._players)

    def choose(
        self, member: int, states: Ints, rngs: Ints, env_of: Callable[[int], BoardEnv]
    ) -> Ints:
        """Returns one member's actions, which are in range, but perhaps not legal.

        `env_of(row)` gives the environment of that row of `states`, with its history.
        """
        player = self._players[member]
        if player.needs_history:
            rows = range(len(states))
            actions = [player.act_with(env_of(row), rngs[row : row + 1]) for row in rows]
        else:
            actions = player.choose_batch(self._game, states, rngs)
        return checked_replies(self._cpu, actions, len(states))

    def seed(self, seed: int) -> None:
        """Seeds the agents that keep a generator besides the one that each board lends them."""
        for player in self._players:
            player.reset(seed)

    def close(self) -> None:
        """Closes the agents that were made here. The caller's own stay open."""
        for agent in self._made_here:
            agent.close()


def checked_replies(device: Device, given: Any, count: int) -> Ints:
    """Returns a private copy of an opponent's actions, which are in range."""
    try:
        actions = actions_in_range(device, given, count)
        device.check(may_warn=False)
    except (TypeError, ValueError) as error:
        raise type(error)(f"the opponent's {error}") from None
    return actions


def _members_and_weights(opponents: Any) -> tuple[list[Any], list[float]]:
    if isinstance(opponents, Mapping):
        weights = [coerce("an opponent's weight", weight, float) for weight in opponents.values()]
        for weight in weights:
            check_range("an opponent's weight", weight, 0, 1e100)
    else:
        opponents = opponents if isinstance(opponents, list | tuple) else [opponents]
        weights = [1.0] * len(opponents)
    if not any(weights):
        raise ValueError("a pool needs at least one opponent with a weight above 0")
    return list(opponents), weights


def checked_seat(seat: Seat, game: Game) -> int:
    """Returns the seat as `draw_seat` takes it."""
    if isinstance(seat, str) and seat == "random":
        return _ANY_SEAT
    is_number = isinstance(seat, int | np.integer) and not isinstance(seat, bool)
    if not is_number or seat not in range(game.num_players):
        raise ValueError(
            f"seat must be 0 to {game.num_players - 1} or 'random'; got {quoted(seat)}"
        )
    return int(seat)


@kernel
@inlined
def draw_seat(rng: Ints, seat: int, players: int) -> int:
    return below(rng, players) if seat == _ANY_SEAT else seat
