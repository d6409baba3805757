"""What a tournament's games add up to."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from boardgym import Game
from boardgym_agents.arena.common import Printable
from boardgym_agents.arena.ratings import fit_ratings
from boardgym_agents.arena.tournament.schedule import Result
from boardgym_agents.playing import PlayedGame
from boardgym_agents.playing.scores import Scoreboard, has_chance, mean, shares


@dataclass(frozen=True)
class Standing:
    """An agent's line in a tournament's table.

    Attributes:
        agent: Its name.
        elo: Its rating. Those of a tournament average 0.
        interval: The 95% interval of `elo`. Without chance, only distinct games narrow it.
        games: How many it played.
        score: From 0 to 1, with draws shared.
        wins: Games in which it alone had the highest return.
        draws: Games in which it shared the highest return.
        losses: The other games, forfeits included.
        forfeits: Games that it lost by an error, an illegal move or the clock.
        counts: The sums of the whole numbers in its `Agent.report`, such as a model's tokens.
    """

    agent: str
    elo: float
    interval: tuple[float, float]
    games: int
    score: float
    wins: int
    draws: int
    losses: int
    forfeits: int
    counts: dict[str, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class ForfeitedGame:
    """The number of the `game`, from 1, the `agent` that forfeited it, and the `reason`."""

    game: int
    agent: str
    reason: str


@dataclass(frozen=True)
class TournamentResult(Printable):
    """What `run_tournament` returns.

    Attributes:
        game: The game's spec.
        seed: The one that repeats this tournament.
        games: How many were played, those before a resumption included.
        distinct_games: How many differ in their moves.
        standings: From the highest rating.
        cross_table: In the order of `standings`, the row's score against the column; `None` if
            they did not meet.
        forfeits: The games that were forfeited.
    """

    game: str
    seed: int
    games: int
    distinct_games: int
    standings: tuple[Standing, ...]
    cross_table: tuple[tuple[float | None, ...], ...]
    forfeits: tuple[ForfeitedGame, ...]

    def to_dict(self) -> dict[str, Any]:
        """Returns what `boardgym tournament --json` prints."""
        return {"version": 1, **super().to_dict()}


def _weights(game: Game, results: Sequence[Result]) -> list[float]:
    """Weighs each game. Without chance, a pairing weighs as much as its distinct games."""
    if has_chance(game):
        return [1.0] * len(results)
    pairings = [frozenset(result.fixture.seating) for result in results]
    distinct = {(pairing, r.digest) for pairing, r in zip(pairings, results, strict=True)}
    played, trials = Counter(pairings), Counter(pairing for pairing, _ in distinct)
    return [trials[pairing] / played[pairing] for pairing in pairings]


def summarise(
    game: Game, seed: int, names: Sequence[str], results: Sequence[Result]
) -> TournamentResult:
    """Rates the agents and counts their results."""
    results = sorted(results, key=lambda result: result.fixture.number)
    scoreboard, weighted = Scoreboard(game, names), []
    against: dict[tuple[int, int], list[float]] = defaultdict(list)
    for result, weight in zip(results, _weights(game, results), strict=True):
        number, seating = result.fixture.number, result.fixture.seating
        split = shares(result.returns)
        scoreboard.add(PlayedGame(number, seating, (), result.returns, reports=result.counts))
        weighted.append((seating, [weight * share for share in split]))
        for seat, other in permutations(range(len(seating)), 2):
            against[seating[seat], seating[other]].append(split[seat])
    forfeits = tuple(
        ForfeitedGame(fixture.number + 1, names[fixture.seating[forfeit.seat]], forfeit.reason)
        for fixture, _, forfeit, *_ in results
        if forfeit
    )
    standings = []
    for total, rating in zip(scoreboard.scores(), fit_ratings(len(names), weighted), strict=True):
        outcomes = total.wins, total.draws, total.losses
        forfeited = sum(entry.agent == total.agent for entry in forfeits)
        figures = *rating, sum(outcomes), total.score, *outcomes, forfeited
        standings.append(Standing(total.agent, *figures, total.counts))
    order = sorted(range(len(names)), key=lambda agent: -round(standings[agent].elo, 3))
    return TournamentResult(
        game.spec,
        seed,
        games=len(results),
        distinct_games=len({result.digest for result in results}),
        standings=tuple(standings[agent] for agent in order),
        cross_table=tuple(tuple(mean(against[row, column]) for column in order) for row in order),
        forfeits=forfeits,
    )
