"""The value below which self-play resigns, set from the games that are played out."""

from typing import Any

import numpy as np

NEVER = -2.0
_HIGHEST = -0.8
_WINDOW = 2000
_FEWEST = 100
# The threshold is fitted to past games, so it aims lower than what later games must meet.
_SAFETY = 0.5


class Resignation:
    """Keeps, for each player of recent played-out games, their lowest value and if they lost.

    Values are shares of the game's highest return.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self.record: Any = np.empty((0, 2), np.float32)
        self.threshold = NEVER

    def add(self, rows: Any) -> dict[str, float]:
        """Take in new games. The metrics judge the threshold that was in force for them."""
        resigners = rows[rows[:, 0] < self.threshold]
        metrics = (
            {"false_resignations": 1 - float(resigners[:, 1].mean())} if len(resigners) else {}
        )
        self.record = np.concatenate([self.record, rows])[-_WINDOW:]
        lows, lost = self.record[self.record[:, 0].argsort()].T
        counts = np.arange(1, len(lows) + 1)
        false_share = np.cumsum(1 - lost) / counts
        is_safe = (false_share < _SAFETY * self._tolerance) & (counts >= _FEWEST)
        is_safe &= np.diff(lows, append=np.inf) > 0  # equal values resign together or not at all
        self.threshold = min(_HIGHEST, float(lows[is_safe].max())) if is_safe.any() else NEVER
        return metrics | {"resign_threshold": max(self.threshold, -1.0)}
