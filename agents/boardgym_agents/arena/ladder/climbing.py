"""Finds an agent's Elo by games against the rungs that are nearest to it.

The rungs' ratings are taken as exact, since they define the scale. The estimate is the peak of the
posterior, and the interval is where its logarithm stays within 1.92 of that peak.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym_agents.agent import Agent
from boardgym_agents.arena.ratings import PRIOR_SPREAD
from boardgym_agents.playing import PlayedGame, Scoreboard, play_games
from boardgym_agents.playing.game import random_moves
from boardgym_agents.playing.scores import Z_95, has_chance

OPENING_MOVES = 4
"""Random moves before each pair of games, unless chance varies them. It is part of the scale."""
_NEAR = 250  # Elo. Games against a rung that is further away tell little.
_FIRST_ROTATIONS = 4
_GRID = np.arange(-4000, 4000.5, 0.5)  # Elo, from the rung that was met last


class Rung(NamedTuple):
    """An opponent whose rating is known."""

    agent: str
    elo: float
    margin: float = 0.0
    """Half the 95% interval of `elo`, given the rungs below it."""


class Estimate(NamedTuple):
    elo: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return max(self.elo - self.low, self.high - self.elo)


def estimate_elo(results: Mapping[Rung, tuple[float, int]], seats: int, centre: float) -> Estimate:
    """Fits a rating to the score and the number of games against each rung.

    The rung takes all other seats. A wide prior about `centre` keeps a perfect score finite.
    """
    elo, density = centre + _GRID, -((_GRID / PRIOR_SPREAD) ** 2) / 2
    for rung, (score, games) in results.items():
        log_odds = (elo - rung.elo) * math.log(10) / 400 - math.log(seats - 1)
        density = density + games * (score * log_odds - np.logaddexp(0, log_odds))
    credible = elo[density >= density.max() - Z_95**2 / 2]
    return Estimate(float(elo[density.argmax()]), float(credible[0]), float(credible[-1]))


def _rungs_near(rungs: Sequence[Rung], elo: float) -> list[Rung]:
    """Returns the next rung below and the next above if they are near, or else the nearest."""
    by_distance = sorted(rungs, key=lambda rung: abs(rung.elo - elo))
    below = [rung for rung in by_distance if 0 <= elo - rung.elo <= _NEAR]
    above = [rung for rung in by_distance if 0 < rung.elo - elo <= _NEAR]
    return below[:1] + above[:1] or by_distance[:1]


@dataclass(frozen=True)
class Climb:
    """Where an agent stands, and its games against each rung that it met."""

    estimate: Estimate
    scoreboards: dict[Rung, Scoreboard]
    top: float
    """The rating of the top rung, or infinity if the agent never came near enough to find out."""


@dataclass(frozen=True)
class Climber:
    """Plays until the interval is within `margin` Elo, or `most_games` have been played."""

    game: Game
    margin: float
    most_games: int
    workers: int | None = None
    on_game: Callable[[PlayedGame], None] | None = None
    reach: float = 300
    """It gives up on an agent that is clearly this many Elo beyond an end of the ladder."""

    def climb(self, agent: Agent, ladder: Iterator[Rung], seed: int) -> Climb:
        """Starts at the lowest rung. One is drawn from `ladder` only when the agent reaches it."""
        seats, rungs, boards = self.game.num_players, [next(ladder)], dict[Rung, Scoreboard]()
        elo, top, rotations, played = rungs[0].elo, math.inf, _FIRST_ROTATIONS, 0
        batch_seeds = (derive_seed(seed, number) for number in itertools.count())
        while True:
            near = _rungs_near(rungs, elo)
            for rung in near:
                games = min(seats * -(-rotations // len(near)), self.most_games - played)
                if games := games - games % seats:
                    board = boards.setdefault(rung, Scoreboard(self.game, [rung.agent] * seats))
                    self.play(agent, rung.agent, games, next(batch_seeds), board)
                    played += games
            results = {rung: (b.scores()[0].score, b.trials) for rung, b in boards.items()}
            found = estimate_elo(results, seats, near[0].elo)
            elo, highest = found.elo, max(rung.elo for rung in rungs)
            if elo > highest and top == math.inf:
                higher = next(ladder, None)
                rungs += [higher] if higher else []
                top = math.inf if higher else highest
            is_out_of_reach = found.low > top + self.reach or found.high < -self.reach
            is_settled = found.margin <= self.margin or is_out_of_reach
            is_among_rungs = _rungs_near(rungs, elo)[0] in boards
            if (is_settled and is_among_rungs) or played + seats > self.most_games:
                return Climb(found, boards, top)
            # The margin shrinks with the root of the games. At most, double those played nearby.
            nearby = sum(boards[rung].games for rung in _rungs_near(rungs, elo) if rung in boards)
            missing = nearby * min(1, (found.margin / self.margin) ** 2 - 1)
            rotations = max(_FIRST_ROTATIONS, math.ceil(missing / seats))

    def play(self, agent: Agent, opponent: str, games: int, seed: int, board: Scoreboard) -> None:
        """Adds to `board` that many games of the agent, with the opponent in all other seats."""
        game, rng = self.game, random.Random(seed)
        moves = 0 if has_chance(game) or game.num_players == 1 else OPENING_MOVES
        openings = (random_moves(game, moves, rng) for _ in itertools.count())
        team = [agent, *[opponent] * (game.num_players - 1)]
        for played in play_games(
            game, team, games, seed=seed, openings=openings, workers=self.workers
        ):
            board.add(played)
            if self.on_game:
                self.on_game(played)
