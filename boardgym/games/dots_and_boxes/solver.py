"""Dots and boxes, by working out every subset of the lines that are left.

A score is the final difference in points if all boxes were played out; its sign is the result.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boardgym.authoring import Array, GameSolver, Ints, Position, jit, lowest_bit, without_lowest
from boardgym.games.dots_and_boxes.rules import NEIGHBOURS, TOTAL, VALUE

MAX_LINES = 26
_QUICK_LINES = 20
_MOST_LINES_TO_KEEP = 24
_SUBSETS_BETWEEN_PAUSES = 1 << 20


@jit
def _fill(gains: Array, start: int, stop: int, sides: Ints, values: Ints) -> None:
    """`gains[undrawn]` is what the mover nets from the boxes that are still open.

    `sides` and `values` are (lines, 2): each box beside a line, as a set of lines and a value.
    """
    for undrawn in range(start, stop):
        best, untried = -(1 << 15), undrawn
        while untried:
            line = np.uint64(lowest_bit(untried))
            rest = undrawn ^ (untried & -untried)
            untried = without_lowest(untried)
            closed = values[line, 0] * (rest & sides[line, 0] == 0)
            closed += values[line, 1] * (rest & sides[line, 1] == 0)
            then = np.int64(gains[np.uint64(rest)])
            best = max(best, closed + then if closed else -then)  # type: ignore[assignment]
        gains[undrawn] = best


class DotsAndBoxesSolver(GameSolver):
    """Looks scores up in a table of all subsets of the lines that are left, with no search."""

    def __init__(self, game: Any) -> None:
        super().__init__(game)
        self._parts = game.parts
        self._boxes_beside = np.asarray(game.params)[NEIGHBOURS:].reshape(-1, 2)
        self._bits: dict[int, int] = {}
        self._values = b""
        self._gains = np.zeros(0, np.int16)

    def prepare(
        self, position: Position, seconds: float, check_time: Callable[[], None]
    ) -> str | None:
        undrawn = position.legal_actions()
        values = self._parts(position.state)[1][:, VALUE]
        if len(undrawn) > MAX_LINES:
            return f"{len(undrawn)} lines are left, and it can take {MAX_LINES}"
        if values.tobytes() != self._values or not self._bits.keys() >= set(undrawn):
            if values.tobytes() == self._values and self._keeps_whole_game():
                undrawn = list(range(self.game.num_actions))  # more such positions will come
            self._gains = self._work_out(undrawn, values, check_time)
            self._bits = {line: 1 << index for index, line in enumerate(undrawn)}
            self._values = values.tobytes()
        return None

    def _keeps_whole_game(self) -> bool:
        return self.game.num_actions <= _MOST_LINES_TO_KEEP and not self.game.max_chance_outcomes

    def is_quick(self, position: Position) -> bool:
        return self._keeps_whole_game() or len(position.legal_actions()) <= _QUICK_LINES

    def _work_out(self, undrawn: list[int], values: Array, check_time: Callable[[], None]) -> Array:
        beside = self._boxes_beside[undrawn]  # -1, the edge, picks a last box that is worth nothing
        box_sides = np.zeros(len(values) + 1, np.int64)
        np.bitwise_or.at(box_sides, beside, 1 << np.arange(len(undrawn))[:, None])
        sides, points = box_sides[beside], np.append(values, 0).astype(np.int64)[beside]
        gains = np.zeros(1 << len(undrawn), np.int16)
        for start in range(1, len(gains), _SUBSETS_BETWEEN_PAUSES):
            check_time()
            _fill(gains, start, min(start + _SUBSETS_BETWEEN_PAUSES, len(gains)), sides, points)
        return gains

    def score(self, position: Position, player: int) -> int:
        state = position.state
        undrawn = np.flatnonzero(self._parts(state)[0] == 0).tolist()
        gain = int(self._gains[sum(self._bits[line] for line in undrawn)])
        return int(state[player] - state[1 - player]) + gain

    def thresholds(self, position: Position) -> Sequence[int]:
        total = int(position.state[TOTAL])
        return range(1 - total, total + 1)
