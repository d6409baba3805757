"""Counts results, and says how sure a score is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

_Z_95 = NormalDist().inv_cdf(0.975)


def shares(returns: Sequence[float]) -> list[float]:
    """Each seat's part of one point, which those with the highest return split."""
    leaders = [value == max(returns) for value in returns]
    return [leads / sum(leaders) for leads in leaders]


def wilson_interval(score: float, trials: int) -> tuple[float, float]:
    """The 95% interval of a mean from 0 to 1. Draws only make it wider than it needs to be."""
    spread = _Z_95**2 / trials
    centre = (score + spread / 2) / (1 + spread)
    half = math.sqrt(spread * score * (1 - score) + spread**2 / 4) / (1 + spread)
    return max(0.0, min(score, centre - half)), min(1.0, max(score, centre + half))


@dataclass(frozen=True)
class SeatScore:
    seat: int
    games: int
    wins: int
    draws: int
    losses: int


@dataclass(frozen=True)
class AgentScore:
    agent: str
    wins: int
    draws: int
    losses: int
    score: float
    """From 0 to 1. A draw counts half between two players, and a third among three."""
    interval: tuple[float, float]
    by_seat: tuple[SeatScore, ...]


def _count(points: Sequence[float]) -> tuple[int, int, int]:
    wins, losses = points.count(1), points.count(0)
    return wins, len(points) - wins - losses, losses


def tally(agent: str, points_by_seat: Sequence[Sequence[float]]) -> AgentScore:
    """Sum up an agent's `shares` of the games that it played in each seat."""
    points = [share for seat in points_by_seat for share in seat]
    score = math.fsum(points) / len(points)
    by_seat = tuple(SeatScore(seat, len(p), *_count(p)) for seat, p in enumerate(points_by_seat))
    return AgentScore(agent, *_count(points), score, wilson_interval(score, len(points)), by_seat)
