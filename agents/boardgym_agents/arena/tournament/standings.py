"""What a tournament's games add up to."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import permutations
from typing import Any

from boardgym_agents.arena.ratings import fit_ratings
from boardgym_agents.arena.scores import shares, tally
from boardgym_agents.arena.tournament.schedule import Result


@dataclass(frozen=True)
class Standing:
    agent: str
    elo: float
    interval: tuple[float, float]
    """The 95% interval of `elo`."""
    games: int
    score: float
    wins: int
    draws: int
    losses: int
    forfeits: int


@dataclass(frozen=True)
class ForfeitedGame:
    game: int
    """Its number, from 1."""
    agent: str
    reason: str


@dataclass(frozen=True)
class TournamentResult:
    game: str
    seed: int
    games: int
    distinct_games: int
    standings: tuple[Standing, ...]
    """From the highest rating."""
    cross_table: tuple[tuple[float | None, ...], ...]
    """In the order of `standings`: the row's score in its games with the column, if they met."""
    forfeits: tuple[ForfeitedGame, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `boardgym tournament --json` prints."""
        return {"version": 1, **asdict(self)}


def _mean(points: Sequence[float]) -> float | None:
    return math.fsum(points) / len(points) if points else None


def summarise(
    game: str, seed: int, names: Sequence[str], results: Sequence[Result]
) -> TournamentResult:
    results = sorted(results, key=lambda result: result.fixture.number)
    games = [(result.fixture.seating, shares(result.returns)) for result in results]
    points: list[list[float]] = [[] for _ in names]
    against: dict[tuple[int, int], list[float]] = defaultdict(list)
    for seating, split in games:
        for agent, share in zip(seating, split, strict=True):
            points[agent].append(share)
        for seat, other in permutations(range(len(seating)), 2):
            against[seating[seat], seating[other]].append(split[seat])
    forfeits = tuple(
        ForfeitedGame(fixture.number + 1, names[fixture.seating[forfeit.seat]], forfeit.reason)
        for fixture, _, forfeit, _ in results
        if forfeit
    )
    standings = []
    for name, rating, own in zip(names, fit_ratings(len(names), games), points, strict=True):
        total, forfeited = tally(name, [own]), sum(entry.agent == name for entry in forfeits)
        counts = total.wins, total.draws, total.losses, forfeited
        standings.append(Standing(name, *rating, len(own), total.score, *counts))
    order = sorted(range(len(names)), key=lambda agent: -round(standings[agent].elo, 3))
    return TournamentResult(
        game,
        seed,
        games=len(results),
        distinct_games=len({result.digest for result in results}),
        standings=tuple(standings[agent] for agent in order),
        cross_table=tuple(tuple(_mean(against[row, column]) for column in order) for row in order),
        forfeits=forfeits,
    )
