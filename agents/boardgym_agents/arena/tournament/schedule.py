"""Who plays whom. A game's number and the settings decide everything about it."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym_agents.playing.game import Forfeit, PlannedGame, random_opening

MAX_AGENTS = 100
MAX_PAIRINGS = 10_000
_OPENINGS, _ORDERS, _GAMES = range(3)  # streams of seeds


class Fixture(NamedTuple):
    """One game of the schedule."""

    number: int
    round: int
    seating: tuple[int, ...]
    """For each seat, the index of its agent."""
    opening_seed: int
    seed: int

    def plan(self, game: Game, opening_moves: int) -> PlannedGame:
        opening = random_opening(game, opening_moves, self.opening_seed)
        return PlannedGame(self.number, self.seating, opening, self.seed)


class Result(NamedTuple):
    """A finished game."""

    fixture: Fixture
    returns: tuple[float, ...]
    forfeit: Forfeit | None
    digest: bytes
    """A hash of the moves, to count the distinct games."""
    counts: tuple[dict[str, int], ...] = ()
    """The whole numbers of each seat's `Agent.report`."""


def count_pairings(agents: int, seats: int, gauntlet: bool) -> int:
    return math.comb(agents - 1, seats - 1) if gauntlet else math.comb(agents, seats)


@dataclass(frozen=True)
class Schedule:
    """In each round, every pairing plays the round's opening once in each rotation of the seats."""

    agents: int
    seats: int
    gauntlet: bool
    seed: int

    @cached_property
    def _pairings(self) -> list[tuple[int, ...]]:
        # Those with the first agent come first, and they are a gauntlet's.
        pairings = itertools.combinations(range(self.agents), self.seats)
        count = count_pairings(self.agents, self.seats, self.gauntlet)
        return list(itertools.islice(pairings, count))

    @property
    def games_per_round(self) -> int:
        return len(self._pairings) * self.seats

    def fixture(self, number: int) -> Fixture:
        round_index, place = divmod(number, self.games_per_round)
        pairing, shift = divmod(place, self.seats)
        order = list(self._pairings[pairing])
        if self.seats > 2:  # rotation alone would always give an agent the same neighbours
            random.Random(derive_seed(self.seed, _ORDERS, round_index, pairing)).shuffle(order)
        return Fixture(
            number,
            round_index + 1,
            seating=tuple(order[(seat - shift) % self.seats] for seat in range(self.seats)),
            opening_seed=derive_seed(self.seed, _OPENINGS, round_index),
            seed=derive_seed(self.seed, _GAMES, number),
        )
