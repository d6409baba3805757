"""How far an agent's backgammon is from GNU Backgammon's."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from boardgym import Game, load_game
from boardgym.core.specs import whole_number
from boardgym.games.backgammon import Backgammon
from boardgym.records.backgammon_matches import has_cube
from boardgym_agents.agent import AgentLike
from boardgym_agents.arena import common
from boardgym_agents.arena.common import File, Printable, worker_count
from boardgym_agents.arena.match import play_match
from boardgym_agents.engines.gnubg_session import MAX_PLIES, Errors, GnubgSession
from boardgym_agents.engines.process import find_program
from boardgym_agents.playing import PlayedGame
from boardgym_agents.playing.scores import margin_of_mean
from boardgym_agents.playing.series import run_in_order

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
class PartRate:
    """The error rate over some of the `decisions`; the other fields are as in `ErrorRate`."""

    decisions: int
    memg: float
    interval: tuple[float, float] | None
    rating: str


@dataclass(frozen=True)
class ErrorRate(Printable):
    """What `error_rate` returns.

    Attributes:
        games: How many were analysed.
        plies: How far the analysis looked ahead.
        unforced_moves: The agent's moves that offered a choice.
        memg: Thousandths of a point of equity lost, per unforced move. With the cube, its errors
            count too, and so do its close decisions.
        interval: The 95% interval of `memg`; `None` for a single game.
        rating: GNU Backgammon's word for that rate, such as `Expert`.
        checkers: With the cube, the rate of the unforced moves alone.
        cube: With the cube, the rate of the close or actual cube decisions alone.
    """

    games: int
    plies: int
    unforced_moves: int
    memg: float
    interval: tuple[float, float] | None
    rating: str
    checkers: PartRate | None = None
    cube: PartRate | None = None


def rating_word(memg: float) -> str:
    return next(word for limit, word in _RATINGS if memg < limit)


def _rate(games: Sequence[tuple[float, int]]) -> PartRate:
    """Returns the total error over the total of decisions; games are the independent samples."""
    decisions = sum(count for _, count in games)
    rate = 1000 * math.fsum(lost for lost, _ in games) / max(decisions, 1)
    interval = None
    if len(games) > 1:
        residuals = [1000 * lost - rate * count for lost, count in games]
        half = margin_of_mean(residuals) * len(games) / max(decisions, 1)
        interval = (max(0.0, rate - half), rate + half)
    return PartRate(decisions, rate, interval, rating_word(rate))


def pooled(games: Sequence[Errors], plies: int, with_cube: bool = False) -> ErrorRate:
    checkers = _rate([(game.equity_lost, game.unforced_moves) for game in games])
    cube = _rate([(game.cube_equity_lost, game.close_cube_decisions) for game in games])
    both = _rate([(lost + more, moves + close) for lost, moves, more, close in games])
    parts = (checkers, cube) if with_cube else (None, None)
    moves = checkers.decisions
    return ErrorRate(len(games), plies, moves, both.memg, both.interval, both.rating, *parts)


def can_judge(game: Game) -> bool:
    return isinstance(game, Backgammon)


def error_rate(
    agent: AgentLike,
    game: str | Game = "backgammon",
    *,
    games: int = DEFAULT_GAMES,
    plies: int = 2,
    opponent: AgentLike = None,
    seed: int | None = None,
    workers: int | None = None,
    gnubg: str | None = None,
    save: File | None = None,
    overwrite: bool = False,
    on_game: Callable[[], None] | None = None,
) -> ErrorRate:
    """Have GNU Backgammon analyse an agent's games.

    Args:
        agent: In any form that `play_match` takes.
        game: `backgammon`, with any options.
        games: How many to play. A whole match counts as one.
        plies: How far the analysis looks ahead, from 0 to 4.
        opponent: Whom the agent plays. Without one it plays itself, and both sides count.
        seed: Fixes the games.
        workers: How many games at once; by default, one a core.
        gnubg: The path of the program, if it is not on `PATH` or in `/usr/games`.
        save: A file for the games.
        overwrite: Whether `save` may replace a file.
        on_game: Called as each analysis ends.

    Returns:
        The equity lost per unforced move, with its interval.

    Raises:
        ValueError: The game is another, or an argument is out of range.
        OSError: GNU Backgammon is missing, or has failed.

    Examples:
        >>> boardgym_agents.error_rate("random", games=2, plies=0, seed=0).rating
        'Awful!'
    """
    rules = load_game(game)
    if not can_judge(rules):
        raise ValueError(f"GNU Backgammon judges only backgammon, not {rules.name}")
    games = whole_number("games", games, 1, MAX_GRADED_GAMES)
    plies, workers = whole_number("plies", plies, 0, MAX_PLIES), worker_count(workers)
    program, agents = find_program("gnubg", gnubg), [agent, agent if opponent is None else opponent]
    names, finished, errors = common.distinct_names(agents), list[PlayedGame](), []

    def analyse(session: GnubgSession, played: PlayedGame) -> Errors:
        seats = session.analyse(common.record_of(names, played), plies)
        own = seats if opponent is None else [seats[played.seating.index(0)]]
        return Errors(*map(sum, zip(*own, strict=True)))

    with ExitStack() as stack:
        sessions = [stack.enter_context(GnubgSession(program)) for _ in range(min(workers, games))]
        play_match(
            rules, agents, games, seed=seed, workers=workers, on_game=finished.append,
            opening_moves=0, save=save, overwrite=overwrite,
        )  # fmt: skip
        with closing(run_in_order(analyse, sessions, finished, stack.close)) as analyses:
            for analysis in analyses:
                errors.append(analysis)
                if on_game:
                    on_game()
    return pooled(errors, plies, has_cube(rules))
