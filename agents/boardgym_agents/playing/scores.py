"""Counts results, and says how sure a score is.

A score is the mean over all games. Its interval rests on the games that are evidence: in a game
without chance those are the distinct ones, since agents without randomness only repeat themselves.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from boardgym import Game
from boardgym_agents.playing.game import GameOrEnv, PlayedGame

Z_95 = NormalDist().inv_cdf(0.975)


def shares(returns: Sequence[float]) -> list[float]:
    """Splits one point among the seats that have the highest return."""
    leaders = [value == max(returns) for value in returns]
    return [leads / sum(leaders) for leads in leaders]


def wilson_interval(score: float, trials: int) -> tuple[float, float]:
    """Returns the 95% interval of a mean from 0 to 1. With draws it is wider than it need be."""
    spread = Z_95**2 / trials
    centre = (score + spread / 2) / (1 + spread)
    half = math.sqrt(spread * score * (1 - score) + spread**2 / 4) / (1 + spread)
    return max(0.0, min(score, centre - half)), min(1.0, max(score, centre + half))


def margin_of_mean(samples: Sequence[float], trials: int | None = None) -> float:
    """Returns half the width of the normal 95% interval of the mean of two or more samples.

    `trials` is how many of them are independent, and by default all are.
    """
    return Z_95 * float(np.std(samples)) / math.sqrt((trials or len(samples)) - 1)


def has_chance(game: GameOrEnv) -> bool:
    """Whether dice or cards are known to vary the games, so that a repeat is evidence too."""
    return isinstance(game, Game) and game.max_chance_outcomes > 0


def has_winner(game: GameOrEnv) -> bool:
    """Whether the seats' returns say who won. With one player, or a common goal, they do not."""
    if isinstance(game, Game):
        return game.zero_sum and game.num_players > 1
    return len(game.possible_agents) > 1


@dataclass(frozen=True)
class SeatScore:
    """An agent's results in one seat, counted from 0. The other fields are as in `AgentScore`."""

    seat: int
    games: int
    wins: int
    draws: int
    losses: int
    score: float | None = None


@dataclass(frozen=True)
class AgentScore:
    """An agent's results in a match.

    A game that is not zero-sum, or has one player, has no winner. There `wins`, `draws` and
    `losses` are 0, and `score` is the mean return, scaled from the worst (0) to the best (1).

    Attributes:
        agent: Its spec, or the name of its class or function.
        wins: Games in which it alone had the highest return.
        draws: Games in which it shared the highest return.
        losses: The other games.
        score: From 0 to 1. A draw counts half between two players, and a third among three.
        interval: Wilson's 95% interval of `score`. Without chance, only distinct games narrow it.
        by_seat: The same counts for each seat.
        mean_return: In the game's own unit, such as chips or points.
        return_interval: The normal 95% interval of `mean_return`; `None` after one distinct game.
        counts: The sums of the whole numbers in its `Agent.report`, such as a model's tokens.
    """

    agent: str
    wins: int
    draws: int
    losses: int
    score: float
    interval: tuple[float, float]
    by_seat: tuple[SeatScore, ...]
    mean_return: float | None = None
    return_interval: tuple[float, float] | None = None
    counts: dict[str, int] = field(default_factory=dict, hash=False)


def add_counts(counts: dict[str, int], report: Mapping[str, Any]) -> dict[str, int]:
    """Adds the whole numbers of an `Agent.report` to `counts`, and returns it."""
    for key, value in report.items():
        if type(value) is int:
            counts[key] = counts.get(key, 0) + value
    return counts


def mean(values: Sequence[float]) -> float | None:
    return math.fsum(values) / len(values) if values else None


def tally(
    agent: str,
    points_by_seat: Sequence[Sequence[float]],
    returns: Sequence[float] = (),
    counts_wins: bool = True,
    trials: int | None = None,
) -> AgentScore:
    """Sums up an agent's `shares` in each seat. `trials` of the games are evidence, or all."""

    def count(points: Sequence[float]) -> tuple[int, int, int]:
        wins, losses = points.count(1), points.count(0)
        return (wins, len(points) - wins - losses, losses) if counts_wins else (0, 0, 0)

    points = [share for seat in points_by_seat for share in seat]
    seats = tuple(SeatScore(s, len(p), *count(p), mean(p)) for s, p in enumerate(points_by_seat))
    score, paid, spread = math.fsum(points) / len(points), mean(returns), None
    trials = trials or len(points)
    if paid is not None and trials > 1:
        margin = margin_of_mean(returns, trials)
        spread = paid - margin, paid + margin
    interval = wilson_interval(score, trials)
    return AgentScore(agent, *count(points), score, interval, seats, paid, spread)


class Scoreboard:
    """Collects the points and returns of the agents that `PlayedGame.seating` refers to."""

    def __init__(self, game: GameOrEnv, names: Sequence[str]) -> None:
        self._names, self._has_winner = names, has_winner(game)
        self._range = (game.worst_return, game.max_return) if isinstance(game, Game) else (-1, 1)
        self._points: list[list[list[float]]] = [[[] for _ in names] for _ in names]
        self._returns: list[list[float]] = [[] for _ in names]
        self._counts: list[dict[str, int]] = [{} for _ in names]
        self._has_chance, self._seen = has_chance(game), set[int]()

    @property
    def games(self) -> int:
        return len(self._returns[0])

    @property
    def distinct_games(self) -> int:
        return len(self._seen)

    @property
    def trials(self) -> int:
        """How many of the games are evidence."""
        return self.games if self._has_chance else self.distinct_games

    def add(self, played: PlayedGame) -> None:
        returns = played.returns
        self._seen.add(hash((played.start, played.plies, returns)))
        points = shares(returns) if self._has_winner else np.interp(returns, self._range, (0, 1))
        for seat, agent in enumerate(played.seating):
            self._points[agent][seat].append(float(points[seat]))
            self._returns[agent].append(returns[seat])
        for agent, report in zip(played.seating, played.reports, strict=False):
            add_counts(self._counts[agent], report)

    def scores(self) -> tuple[AgentScore, ...]:
        agents = zip(self._names, self._points, self._returns, strict=True)
        found = [tally(*agent, self._has_winner, self.trials) for agent in agents]
        return tuple(replace(s, counts={**c}) for s, c in zip(found, self._counts, strict=True))
