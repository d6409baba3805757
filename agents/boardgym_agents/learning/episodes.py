"""Plays whole games for a learner, on batched boards or in another library's environment.

All of it is written in what NumPy and torch have in common, so it serves both, on any device.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from boardgym import Game, make_batch
from boardgym.core.rng import derive_seed, new_rng
from boardgym.envs.aec import BoardEnv
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Agent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.views import View, view_env
from boardgym_agents.nets.torch_state import to_numpy, torch
from boardgym_agents.playing import play_out

Policy = Callable[[View], dict[str, Any]]
"""A function that decides a `View`; see `Learner.collect`."""
_STEPS_BETWEEN_WAITS = 8  # asking a GPU whether all games have ended makes the host wait for it


def _library(array: Any) -> Any:
    return np if isinstance(array, np.ndarray) else torch


class Links(NamedTuple):
    """How decisions follow each other: a target is `rewards + factors * values[following]`."""

    rewards: Any
    """What was paid from each decision up to the one that follows it."""
    following: Any
    """The index of that later decision, or the decision's own where the game ends first."""
    factors: Any
    """The discount. It is 0 where the game ends first, and negative where the opponent follows."""

    def extended(self, further: "Links") -> "Links":
        """Returns the links that go on from each following decision by the links `further`."""
        then = self.following
        rewards = self.rewards + self.factors * further.rewards[then]
        return Links(rewards, further.following[then], self.factors * further.factors[then])

    def n_step(self, steps: int) -> "Links":
        """Returns the links that reach `steps` decisions ahead, for n-step returns."""
        return reduce(Links.extended, [self] * steps)

    def gains(self, potentials: Any) -> Any:
        """Returns by how much `potentials`, each for its own mover, grow along each link.

        Paying that rewards a good move at once, and not hundreds of decisions later (Cheng, Kolobov
        and Swaminathan, 2021). Undiscounted, it adds up to the same for every line of play.
        """
        return _library(potentials).sign(self.factors) * potentials[self.following] - potentials

    def returns(self) -> Any:
        """Returns the discounted sum of the rewards from each decision to the end of its game."""
        links = self
        while links.factors.any():
            links = links.extended(links)  # twice as many terms each time
        return links.rewards


@dataclass(frozen=True)
class Decisions:
    """A policy's decisions in some whole games, in the order in which it made them.

    `decisions["actions"]` is the column that the policy returned under that name, and
    `len(decisions)` is their number. With no decision there are no columns.
    """

    games: Any
    """The game of each, counted from 0."""
    seats: Any
    """The seat that made it."""
    rewards: Any
    """What that seat was paid from this decision up to its next."""
    columns: dict[str, Any] = field(default_factory=dict)
    """All that the policy returned."""
    env_steps: int = 0
    """How many moves were made, by all seats."""

    def __len__(self) -> int:
        return len(self.games)

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def links(self, discount: float = 1.0, minimax: bool = False) -> Links:
        """Joins each decision to the same seat's next one.

        Args:
            discount: γ, for each decision.
            minimax: Join it to the next decision of either seat instead, whose value counts against
                it if the mover has changed. This needs self-play, and `is_open_duel`.
        """
        xp, seats = _library(self.games), self.seats
        chains = self.games if minimax else self.games + (seats << 32)
        order = xp.argsort(chains, stable=True)
        earlier, later = order[:-1], order[1:]
        goes_on = chains[earlier] == chains[later]
        following, factors = xp.arange(len(self), device=seats.device), 0.0 * self.rewards
        following[earlier] = xp.where(goes_on, later, earlier)
        factors[earlier] = goes_on * discount * xp.where(seats[earlier] == seats[later], 1.0, -1.0)
        is_last = following == xp.arange(len(self), device=seats.device)
        return Links(self.rewards * is_last if minimax else self.rewards, following, factors)


class _Player:
    """A policy or an agent, as a function of a `View`. It keeps what a policy returns."""

    def __init__(self, game: AnyGame, player: Agent | Policy, device: Any) -> None:
        self._game, self._player, self._device = game, player, device
        self.replies: list[dict[str, Any]] = []

    def _own(self, array: Any) -> Any:
        return array if self._device is None else torch.as_tensor(array, device=self._device)

    def __call__(self, view: View) -> Any:
        if isinstance(self._player, Agent):
            assert isinstance(self._game, Game)
            return self._player.choose_batch(self._game, view.states, view.rngs)
        reply = self._player(
            view._replace(observations=self._own(view[0]), masks=self._own(view[1]))
        )
        if not (isinstance(reply, dict) and "actions" in reply):
            raise ValueError("a policy must return a dict that has its 'actions'")
        if any(column.shape[:1] != view.masks.shape[:1] for column in reply.values()):
            raise ValueError("all that a policy returns must have a row for each decision")
        self.replies.append(reply)
        return reply["actions"] if view.rngs is None else to_numpy(reply["actions"])

    def decisions(self, games: Any, seats: Any, paid: Any, is_due: Any, totals: Any) -> Decisions:
        """From a row for each that the policy was shown, and each game's `totals` by seat.

        `paid` is the seat's total before the decision. A reward is its growth up to the next.
        """
        games, seats, paid, is_due, totals = map(self._own, (games, seats, paid, is_due, totals))
        xp, names = _library(games), self.replies[0] if self.replies else ()
        columns = {name: xp.concatenate([reply[name] for reply in self.replies]) for name in names}
        if not (is_due := is_due & columns.pop("kept", True)).all():
            (rows,) = xp.where(is_due)
            games, seats, paid = games[rows], seats[rows], paid[rows]
            columns = {name: column[rows] for name, column in columns.items()}
        _, following, goes_on = Decisions(games, seats, paid).links()
        later = xp.where(goes_on != 0, paid[following], totals[games, seats])
        return Decisions(games, seats, later - paid, columns)


def _play_boards(
    batch: Any, own_seats: Any, seed: int, policy: _Player, opponent: _Player | None
) -> tuple[Decisions, int]:
    """On the CPU a player sees only its own boards. On a GPU it sees all, to spare a wait."""
    step = batch.reset(seed)
    xp, device = _library(step.movers), step.movers.device
    boards, own_seats = (
        xp.arange(len(own_seats), device=device),
        xp.asarray(own_seats, device=device),
    )
    running, totals, lengths = boards >= 0, 0 * step.returns, 0 * boards
    shown = [(boards[:0], boards[:0], totals[:0, 0], running[:0])]

    def move(player: _Player, is_due: Any) -> Any:
        if xp is not np:
            chosen = player(View(step.observations, step.masks, None, None))
            actions[:] = xp.where(is_due, chosen, actions)
            return boards
        if len(rows := np.flatnonzero(is_due)):
            rngs = batch.rngs[rows]
            view = View(step.observations[rows], step.masks[rows], batch.states[rows], rngs)
            actions[rows], batch.rngs[rows] = player(view), rngs
        return rows

    for ply in itertools.count():
        if (xp is np or ply % _STEPS_BETWEEN_WAITS == 0) and not running.any():
            break
        actions = batch.random_actions()  # for the boards whose game is over
        is_own = running if opponent is None else running & (step.movers == own_seats)
        rows = move(policy, is_own)
        shown.append((rows, seats := step.movers[rows], totals[rows, seats], is_own[rows]))
        if opponent is not None:
            move(opponent, running & ~is_own)
        step = batch.step(actions)
        totals += batch.rewards * running[:, None]
        lengths += running
        running = running & ~(step.terminated | step.truncated)
    games, seats, paid, is_due = map(xp.concatenate, zip(*shown, strict=True))
    return policy.decisions(games, seats, paid, is_due, totals), int(lengths.sum())


def _play_one_by_one(
    game: AnyGame, own_seats: Ints, seed: int, policy: _Player, opponent: Agent | _Player | None
) -> tuple[Decisions, int]:
    env = BoardEnv(game, on_illegal="raise") if isinstance(game, Game) else game.env
    totals, rng = np.zeros((len(own_seats), game.num_players), np.float32), new_rng(seed)
    games, seats, paid, turns = list[int](), list[int](), list[float](), 0

    def decide(env: Any) -> int:
        games.append(number)
        seats.append(env.possible_agents.index(env.agent_selection))
        paid.append(totals[number, seats[-1]])
        return int(policy(view_env(game, env, rng))[0])

    def pay(seat: int, reward: float) -> None:
        nonlocal turns
        totals[number, seat] += reward
        turns += 1

    other: Any = opponent or SimpleNamespace(act=decide)
    if isinstance(opponent, _Player):
        other = SimpleNamespace(act=lambda env: int(opponent(view_env(game, env, rng))[0]))
    for number, own_seat in enumerate(own_seats):
        env.reset(seed=derive_seed(seed, number) % 2**32)
        if isinstance(opponent, Agent):
            opponent.reset(derive_seed(seed, number, 1))
        seated = [other] * game.num_players
        seated[own_seat] = SimpleNamespace(act=decide)
        play_out(env, seated, pay)
    shown = np.array(games, np.int64), np.array(seats, np.int64), np.array(paid, np.float32)
    # Each seat has one more turn after the end of a game, in which it makes no move.
    return policy.decisions(*shown, np.ones(len(games), bool), totals), turns - totals.size


def collect_games(
    game: AnyGame, numbers: range, seed: int, policy: Policy, opponent: Agent | Policy | None,
    device: Any = None, boards_on_device: bool = False,
) -> Decisions:  # fmt: skip
    """As `Learner.collect`. The games' `numbers` in the run and `seed` fix all that is random.

    Without a torch `device`, the policy gets and gives NumPy arrays. Batched boards keep no
    history, so an opponent that needs one gets its games one by one.
    """
    own_seats, seed = np.array(numbers) % game.num_players, derive_seed(seed, numbers.start)
    own, agent = _Player(game, policy, device), opponent if isinstance(opponent, Agent) else None
    other = None if opponent is None else _Player(game, opponent, device)
    if isinstance(game, Game) and not (agent and agent.needs_history):
        place: Any = {"device": str(device)} if boards_on_device and not agent else {"threads": 1}
        batch = make_batch(game, len(numbers), on_illegal="raise", **place)
        made, steps = _play_boards(batch, own_seats, seed, own, other)
    else:
        made, steps = _play_one_by_one(game, own_seats, seed, own, agent or other)
    return Decisions(made.games, made.seats, made.rewards, made.columns, steps)


def is_open_duel(game: AnyGame) -> bool:
    """Returns whether `game` is zero-sum for two, hides nothing and pays only at its end."""
    is_duel = isinstance(game, Game) and game.is_two_player_zero_sum
    return is_duel and not (
        game.has_hidden_information or getattr(game, "rewards_during_play", False)
    )


def check_minimax(game: AnyGame, minimax: bool) -> None:
    """Refuses the option `minimax` unless `game` is an open duel."""
    if minimax and not is_open_duel(game):
        raise ValueError(
            f"minimax=true needs a zero-sum boardgym game for two players that hides nothing "
            f"and pays only at its end, not {game.spec}"
        )


def check_shaping(game: AnyGame, shaping: float) -> None:
    """Refuses the option `shaping` without a heuristic, or where that would see what is hidden."""
    if shaping and (game.has_hidden_information or not getattr(game, "heuristics", None)):
        raise ValueError(f"shaping needs a game with a heuristic and nothing hidden: {game.spec}")
