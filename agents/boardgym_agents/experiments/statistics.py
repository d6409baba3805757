"""Sums up results over seeds, as Agarwal and others (2021) recommend."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from boardgym.core.extras import require

Curve = Sequence[tuple[float, float]]
_RESAMPLES = 5000
_POINTS = 101


class Estimate(NamedTuple):
    """A figure, or an array of them, with its 95% bootstrap interval. One seed gives NaN ends."""

    value: Any
    low: Any
    high: Any


def _bootstrap(samples: Sequence[Any], statistic: Callable[..., Any]) -> Estimate:
    """Resamples each of `samples` on its own, along its last axis."""
    samples = [np.asarray(sample, float) for sample in samples]
    value = statistic(*samples, axis=-1)
    if min(sample.shape[-1] for sample in samples) < 2:
        return Estimate(value, value * np.nan, value * np.nan)
    found = require("scipy.stats", "train").bootstrap(
        samples, statistic, n_resamples=_RESAMPLES, axis=-1, method="percentile", rng=0
    )
    return Estimate(value, *found.confidence_interval)


def interquartile_mean(scores: Any) -> Estimate:
    """Returns the mean of the middle half of `scores`, whose last axis runs over the seeds."""
    trim_mean = require("scipy.stats", "train").trim_mean
    return _bootstrap([scores], lambda sample, axis: trim_mean(sample, 0.25, axis))


def probability_of_improvement(pairs: Sequence[tuple[Any, Any]]) -> Estimate:
    """Returns how likely a run of one method is to beat a run of another, with ties as half.

    `pairs` has both methods' scores for each game. The result is the mean over the games.
    """

    def statistic(*samples: Any, axis: int) -> Any:
        by_game = zip(samples[::2], samples[1::2], strict=True)
        signs = [np.sign(a[..., :, None] - b[..., None, :]).mean((-2, -1)) for a, b in by_game]
        return (1 + np.mean(signs, axis=0)) / 2

    return _bootstrap([scores for pair in pairs for scores in pair], statistic)


def band(curves: Sequence[Curve]) -> tuple[Any, Estimate]:
    """Returns points of the span that all `curves` cover, and their interquartile mean there."""
    start, end = max(curve[0][0] for curve in curves), min(curve[-1][0] for curve in curves)
    xs = np.linspace(start, max(start, end), min(_POINTS, max(map(len, curves))))
    values = [np.interp(xs, *np.transpose(curve)) for curve in curves]
    return xs, interquartile_mean(np.transpose(values))
