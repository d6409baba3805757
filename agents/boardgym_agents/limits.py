"""What the owner of a clock, such as a chess program, asks of one search."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Limits:
    """Set as `agent.limits` for the length of one move. An agent may ignore what it has no use for.

    They take the place of the agent's default budget. A budget in its spec still holds, so that
    `mcts:simulations=100` stays weak whatever the clock. A search always ends with a legal move.
    """

    seconds: float | None = None
    """The most that the move may take. With `math.inf`, search until `stop` is set."""
    nodes: int | None = None
    """Simulations, for a Monte Carlo search."""
    depth: int | None = None
    """In plies."""
    stop: threading.Event | None = None
    """Another thread sets it to end the search. Look at it every 20 ms or sooner."""
    report: Callable[[Any], None] | None = None
    """Call it with an `Analysis` after each depth, or a few times a second, and at the end."""
    mate: int | None = None
    """Plies within which a forced win must not be missed. `depth` should be no less."""

    @property
    def has_budget(self) -> bool:
        return (self.seconds, self.nodes, self.depth) != (None, None, None)

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def within(
        self, seconds: float | None = None, nodes: int | None = None, depth: int | None = None
    ) -> "Limits":
        """Returns the tighter of these limits and those that the agent's options give."""

        def least(*values: Any) -> Any:
            return min((value for value in values if value is not None), default=None)

        return replace(
            self,
            seconds=least(self.seconds, seconds),
            nodes=least(self.nodes, nodes),
            depth=least(self.depth, depth),
        )
