"""Random games for the checks to look at."""

import random
from collections.abc import Iterator

from boardgym.core.game import Game
from boardgym.core.position import Position
from boardgym.core.specs import check_range

MAX_PLIES = 100_000


class ConformanceError(AssertionError):
    """A game breaks a promise that agents or trainers rely on."""


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise ConformanceError(complaint)


class Samples:
    def __init__(self, game: Game, games: int, seed: int) -> None:
        check_range("games", games, 1)
        self.game = game
        self.seeds = range(seed, seed + games)
        self.current: Position | None = None

    def plies(self) -> Iterator[tuple[Position, int | None]]:
        """Each position and what is played there; `None` at a game's end."""
        for seed in self.seeds:
            rng, position = random.Random(seed), self.game.position()
            for _ in range(MAX_PLIES):
                self.current = position
                if position.is_over:
                    yield position, None
                    break
                branches = position.branches()
                expect(branches, "the game is not over, yet nothing can be played")
                action = rng.choice(branches)
                yield position, action
                position = position.child(action)
            expect(position.is_over, f"a random game has not ended after {MAX_PLIES:,} plies")

    def positions(self) -> Iterator[Position]:
        return (position for position, _ in self.plies())

    def place(self) -> str:
        if self.current is None:
            return ""
        try:
            return self.current.text
        except Exception:  # the notation may be what is broken
            return str(self.current.state.tolist())
