"""How far an agent's backgammon is from GNU Backgammon's."""

import math
import os
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from queue import SimpleQueue
from typing import Any

from boardgym import Game, load_game
from boardgym.games.backgammon import Backgammon
from boardgym_agents.arena.limits import whole_number, worker_count
from boardgym_agents.arena.match import play_match
from boardgym_agents.arena.playing import PlayedGame
from boardgym_agents.arena.saving import distinct_names, name_of, record_of
from boardgym_agents.engines.gnubg_session import MAX_PLIES, Errors, GnubgSession, find_gnubg

DEFAULT_GAMES = 20
MAX_GRADED_GAMES = 100_000
# GNU Backgammon's words, each for error rates below a number of mEMG.
_RATINGS = (
    (2, "Supernatural"),
    (5, "World class"),
    (8, "Expert"),
    (12, "Advanced"),
    (18, "Intermediate"),
    (26, "Casual player"),
    (35, "Beginner"),
    (math.inf, "Awful!"),
)


@dataclass(frozen=True)
class ErrorRate:
    games: int
    plies: int
    unforced_moves: int
    memg: float
    """Thousandths of a point of equity lost, per unforced move."""
    interval: tuple[float, float] | None
    """The 95% interval of `memg`; `None` for a single game."""
    rating: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def rating_word(memg: float) -> str:
    return next(word for limit, word in _RATINGS if memg < limit)


def pooled(games: Sequence[Errors], plies: int) -> ErrorRate:
    """The total error over the total of moves; games are the independent samples."""
    moves = sum(game.unforced_moves for game in games)
    rate = 1000 * math.fsum(game.equity_lost for game in games) / max(moves, 1)
    interval = None
    if len(games) > 1:
        residuals = [1000 * game.equity_lost - rate * game.unforced_moves for game in games]
        spread = statistics.stdev(residuals) * math.sqrt(len(games)) / max(moves, 1)
        half = statistics.NormalDist().inv_cdf(0.975) * spread
        interval = (max(0.0, rate - half), rate + half)
    return ErrorRate(len(games), plies, moves, rate, interval, rating_word(rate))


def can_judge(game: Game) -> bool:
    return isinstance(game, Backgammon)


def error_rate(
    agent: Any,
    game: str | Game = "backgammon",
    *,
    games: int = DEFAULT_GAMES,
    plies: int = 2,
    opponent: Any = None,
    seed: int | None = None,
    workers: int | None = None,
    gnubg: str | None = None,
    save: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    on_game: Callable[[], None] | None = None,
) -> ErrorRate:
    """Have GNU Backgammon analyse `games` games of `agent`, looking `plies` ahead.

    Without an `opponent` the agent plays itself, and both sides count.
    `on_game` is called as each analysis ends.
    """
    rules = load_game(game)
    if not can_judge(rules):
        raise ValueError(f"GNU Backgammon judges only backgammon, not {rules.name}")
    games = whole_number("games", games, 1, MAX_GRADED_GAMES)
    plies, workers = whole_number("plies", plies, 0, MAX_PLIES), worker_count(workers)
    program = find_gnubg(gnubg)
    entrants = [agent, agent if opponent is None else opponent]
    names = distinct_names([name_of(entrant) for entrant in entrants])
    idle: SimpleQueue[GnubgSession] = SimpleQueue()

    def analyse(played: PlayedGame) -> Errors:
        session = idle.get()
        try:
            seats = session.analyse(record_of(rules, names, played), plies)
        finally:
            idle.put(session)
        if on_game:
            on_game()
        own = seats if opponent is None else [seats[played.seating.index(0)]]
        return Errors(sum(e.equity_lost for e in own), sum(e.unforced_moves for e in own))

    with ExitStack() as cleanup:
        pool = ThreadPoolExecutor(min(workers, games))
        cleanup.callback(pool.shutdown, cancel_futures=True)  # after the sessions have closed
        for _ in range(min(workers, games)):
            idle.put(cleanup.enter_context(GnubgSession(program)))
        finished: list[PlayedGame] = []
        play_match(
            rules, entrants, games, seed=seed, workers=workers, on_game=finished.append,
            save=save, overwrite=overwrite,
        )  # fmt: skip
        return pooled(list(pool.map(analyse, finished)), plies)
