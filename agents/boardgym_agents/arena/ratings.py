"""Elo ratings by Bayesian logistic regression.

In a game, agent i wins with probability 10^(r_i/400) over the sum of that for all who play it;
for two this is Elo's curve. A draw counts as a share of a win. A wide normal prior keeps every
rating finite. The interval is where the log posterior, maximised over the other ratings, stays
within 1.92 of its mode, so it is lopsided where the evidence is, as after a perfect score.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from boardgym.native.arrays import Floats
from boardgym_agents.playing.scores import Z_95

PRIOR_SPREAD = 800
_ELO_PER_UNIT = 400 / math.log(10)
_PRECISION = (_ELO_PER_UNIT / PRIOR_SPREAD) ** 2
_TOLERANCE = 1e-7
_MAX_STEPS = 100


class FittedRating(NamedTuple):
    elo: float
    """The ratings of a field average 0."""
    interval: tuple[float, float]


class _Posterior:
    """The posterior of the agents' strengths, which are Elo ratings in natural units."""

    def __init__(self, agents: int, games: Iterable[tuple[Sequence[int], Sequence[float]]]) -> None:
        self.points = np.zeros(agents)
        counts = defaultdict[tuple[int, ...], float](float)
        for seating, shares in games:
            counts[tuple(sorted(seating))] += sum(shares)
            self.points[list(seating)] += shares
        self.pairings = np.array(list(counts) or [(0, 0)])
        self.counts = np.array(list(counts.values()) or [0])

    def _log_totals(self, strengths: Floats) -> Floats:
        return np.logaddexp.reduce(strengths[self.pairings], axis=1)

    def log_density(self, strengths: Floats) -> float:
        likelihood = self.points @ strengths - self.counts @ self._log_totals(strengths)
        return float(likelihood - _PRECISION * strengths @ strengths / 2)

    def derivatives(self, strengths: Floats) -> tuple[Floats, Floats]:
        """Returns the gradient of the log density, and its curvature: minus its Hessian."""
        size, pairings = len(strengths), self.pairings
        odds = np.exp(strengths[pairings] - self._log_totals(strengths)[:, None])
        wins = self.counts[:, None] * odds
        expected = np.bincount(pairings.ravel(), wins.ravel(), size)
        pairs = (size * pairings[:, :, None] + pairings[:, None, :]).ravel()
        shared = np.bincount(pairs, (wins[:, :, None] * odds[:, None, :]).ravel(), size * size)
        curvature = np.diag(expected + _PRECISION) - shared.reshape(size, size)
        return self.points - expected - _PRECISION * strengths, curvature

    def maximise(self, start: Floats, constraint: Floats | None = None) -> Floats:
        """Finds the peak by Newton's method. The product with `constraint` stays as it is."""
        strengths = start
        for _ in range(_MAX_STEPS):
            gradient, curvature = self.derivatives(strengths)
            step = np.linalg.solve(curvature, gradient)
            if constraint is not None:
                direction = np.linalg.solve(curvature, constraint)
                step -= direction * (constraint @ step) / (constraint @ direction)
            if gradient @ step < _TOLERANCE:
                return strengths + step
            density = self.log_density(strengths)
            while self.log_density(strengths + step) < density:
                step /= 2
            strengths = strengths + step
        return strengths

    def limit(self, mode: Floats, contrast: Floats) -> float:
        """Returns the highest product of `contrast` and the strengths that is still credible."""
        cutoff = self.log_density(mode) - Z_95**2 / 2
        direction = np.linalg.solve(self.derivatives(mode)[1], contrast)
        strengths = mode + Z_95 * direction / math.sqrt(contrast @ direction)
        for _ in range(_MAX_STEPS):  # Newton's method again, which is safe on a concave profile
            strengths = self.maximise(strengths, constraint=contrast)
            excess = self.log_density(strengths) - cutoff
            if abs(excess) < 1000 * _TOLERANCE:
                break
            gradient = self.derivatives(strengths)[0]
            strengths = strengths - excess / (gradient @ direction) * direction
        return float(contrast @ strengths)


def fit_ratings(
    agents: int, games: Iterable[tuple[Sequence[int], Sequence[float]]]
) -> list[FittedRating]:
    """Rates the agents, who are numbered from 0.

    Each game is the agents who played it and their shares of its point. Shares that add up to
    less than 1 give the game less weight.
    """
    posterior = _Posterior(agents, games)
    mode = posterior.maximise(np.zeros(agents))
    ratings = []
    for contrast in np.eye(agents) - 1 / agents:
        low, high = -posterior.limit(mode, -contrast), posterior.limit(mode, contrast)
        elo = _ELO_PER_UNIT * float(contrast @ mode)
        ratings.append(FittedRating(elo, (_ELO_PER_UNIT * low, _ELO_PER_UNIT * high)))
    return ratings
