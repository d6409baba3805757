"""The sequential probability ratio test, over pairs of games that share an opening.

A pair gives the first agent 0, 1/2, 1, 3/2 or 2 points: five counts, the pentanomial. Counting
pairs takes out the luck of the opening. The test is the generalised one (GSPRT): each hypothesis
fixes only the mean score, and stands for the likeliest distribution that has this mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from boardgym.core.specs import Options, Range, coerce
from boardgym_agents.playing.scores import Z_95, margin_of_mean

_PAIR_SCORES = (0, 0.25, 0.5, 0.75, 1)
_LEAST_COUNT = 1e-3  # keeps every result possible, so that any mean has a likeliest distribution
_BISECTIONS = 40
_Elo = Annotated[float, Range(-1000, 1000)]
_Chance = Annotated[float, Range(1e-9, 0.49)]


def _elo(score: float) -> float:
    """Returns the lead that a score stands for. A perfect score gets 1,200."""
    score = min(max(score, 1 / 1001), 1000 / 1001)
    return 400 * math.log10(score / (1 - score))


def _log_likelihood(pairs: Sequence[int], elo: float) -> float:
    """Compares the likeliest distribution whose mean is `elo`'s score with the observed one.

    That distribution is the observed one over `1 + multiplier * (score - mean)`, for the one
    Lagrange multiplier which gives it this mean.
    """
    mean = 1 / (1 + 10 ** (-elo / 400))
    terms = [
        (n or _LEAST_COUNT, score - mean) for n, score in zip(pairs, _PAIR_SCORES, strict=True)
    ]
    low, high = -1 / (1 - mean), 1 / mean
    for _ in range(_BISECTIONS):
        multiplier = (low + high) / 2
        is_above = sum(count * gap / (1 + multiplier * gap) for count, gap in terms) > 0
        low, high = (multiplier, high) if is_above else (low, multiplier)
    return -sum(count * math.log1p(multiplier * gap) for count, gap in terms)


@dataclass(frozen=True)
class SPRTResult:
    """Where a sequential test ended.

    Attributes:
        accepted: `"H1"` or `"H0"`; `None` if the games or the openings ran out first.
        llr: The log-likelihood ratio of H1 to H0.
        bounds: H0 is accepted at the first, and H1 at the second.
        pairs: How many pairs gave the first agent 0, 1/2, 1, 3/2 and 2 points. Without chance,
            a pair that only repeats earlier games is left out.
        elo: The first agent's lead. A test that stops early tends to overstate it.
        interval: The 95% interval of `elo`; `None` before the second pair.
    """

    accepted: Literal["H0", "H1"] | None
    llr: float
    bounds: tuple[float, float]
    pairs: tuple[int, ...]
    elo: float
    interval: tuple[float, float] | None


@dataclass(frozen=True)
class SPRT(Options):
    """A test of whether the first of two agents is stronger, for `play_match`.

    Attributes:
        elo0: Its lead under the hypothesis H0, in logistic Elo.
        elo1: Its lead under H1. Half the distance from `elo0` takes four times the games.
        alpha: The chance of accepting H1 if H0 is true.
        beta: The chance of accepting H0 if H1 is true.

    Raises:
        ValueError: `elo1` is not above `elo0`, or a chance is not between 0 and a half.

    Examples:
        >>> test = boardgym_agents.SPRT(elo0=0, elo1=50)
        >>> agents = ["alphabeta:depth=4", "greedy"]
        >>> result = boardgym_agents.play_match("connect_four", agents, 1000, sprt=test, seed=0)
        >>> result.sprt.accepted
        'H1'
    """

    elo0: _Elo = 0.0
    elo1: _Elo = 10.0
    alpha: _Chance = 0.05
    beta: _Chance = 0.05

    def __post_init__(self) -> None:
        vars(self).update({name: coerce(name, value, float) for name, value in vars(self).items()})
        super().__post_init__()
        if self.elo1 <= self.elo0:
            raise ValueError(f"elo1 must be above elo0; got {self.elo1:g} and {self.elo0:g}")

    @property
    def bounds(self) -> tuple[float, float]:
        """Wald's bounds on the log-likelihood ratio."""
        return math.log(self.beta / (1 - self.alpha)), math.log((1 - self.beta) / self.alpha)

    def llr(self, pairs: Sequence[int]) -> float:
        """The log-likelihood ratio, given how many pairs scored 0, 1/2, 1, 3/2 and 2 points."""
        return _log_likelihood(pairs, self.elo1) - _log_likelihood(pairs, self.elo0)

    def accepts(self, pairs: Sequence[int]) -> Literal["H0", "H1"] | None:
        """The hypothesis that these counts settle on, if any."""
        llr, (low, high) = self.llr(pairs), self.bounds
        return "H0" if llr <= low else "H1" if llr >= high else None

    def result(self, pairs: Sequence[int]) -> SPRTResult:
        """Internal: returns the verdict and the estimate that follow from these counts."""
        scores = [score for n, score in zip(pairs, _PAIR_SCORES, strict=True) for _ in range(n)]
        mean, interval = sum(scores) / len(scores), None
        if len(scores) > 1:
            # A few equal pairs have no spread, but do not rule out a share of other results.
            unseen = Z_95**2 / (len(scores) + Z_95**2)
            margin = margin_of_mean(scores)
            low, high = max(margin, unseen * mean), max(margin, unseen * (1 - mean))
            interval = _elo(mean - low), _elo(mean + high)
        found = self.accepts(pairs), self.llr(pairs), self.bounds
        return SPRTResult(*found, tuple(pairs), _elo(mean), interval)
