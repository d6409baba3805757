"""A match: the same agents, game after game, with the seats rotating."""

import copy
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from typing import Any

import boardgym
from boardgym import Game
from boardgym.core.machine import available_cores
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, coerce, quoted
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.arena.playing import PlayedGame, play_game, random_opening
from boardgym_agents.arena.scores import AgentScore, shares, tally

MAX_GAMES = 10_000_000
MAX_OPENING_MOVES = 10_000
MAX_WORKERS = 256
_OPENINGS, _GAMES = range(2)  # streams of seeds


@dataclass(frozen=True)
class MatchResult:
    games: int
    distinct_games: int
    agents: tuple[AgentScore, ...]
    """In the order that they were given."""

    def to_dict(self) -> dict[str, Any]:
        """What `boardgym match --json` prints."""
        return asdict(self)


class _AbandonedError(Exception):
    """Another thread has failed, or the user has interrupted the match."""


class _Match:
    """Plays numbered games and counts them. Each depends on its number and the seed alone."""

    def __init__(
        self,
        game: Game,
        seed: int,
        opening_moves: int,
        on_game: Callable[[PlayedGame], None] | None,
    ) -> None:
        self._game, self._seed, self._opening_moves = game, seed, opening_moves
        self._on_game = on_game
        self._seats = range(game.num_players)
        self._points: list[list[list[float]]] = [[[] for _ in self._seats] for _ in self._seats]
        self._distinct: set[int] = set()
        self._waiting: dict[int, PlayedGame] = {}
        self._counted = 0
        self._lock = threading.Lock()
        self.abandoned = threading.Event()

    def play(self, agents: Sequence[Any], numbers: Iterator[int]) -> None:
        """Play games until `numbers`, which all threads share, runs out."""
        env = boardgym.make(self._game, on_illegal="raise")
        try:
            for number in numbers:
                group, shift = divmod(number, len(agents))
                seating = tuple((seat - shift) % len(agents) for seat in self._seats)
                opening_seed = derive_seed(self._seed, _OPENINGS, group)
                opening = random_opening(self._game, self._opening_moves, opening_seed)
                seated, seed = [agents[i] for i in seating], derive_seed(self._seed, _GAMES, number)
                plies, returns = play_game(env, seated, opening, seed, self._check_wanted)
                self._count(PlayedGame(number, seating, plies, returns))
        except _AbandonedError:
            pass
        except BaseException:
            self.abandoned.set()
            raise

    def _check_wanted(self, seat: int) -> None:
        if self.abandoned.is_set():
            raise _AbandonedError

    def _count(self, finished: PlayedGame) -> None:
        with self._lock:
            self._waiting[finished.number] = finished
            while played := self._waiting.pop(self._counted, None):
                self._counted += 1
                self._distinct.add(hash(played.plies))
                for seat, share in enumerate(shares(played.returns)):
                    self._points[played.seating[seat]][seat].append(share)
                if self._on_game:
                    self._on_game(played)

    def result(self, names: Sequence[str]) -> MatchResult:
        return MatchResult(
            self._counted, len(self._distinct), tuple(map(tally, names, self._points))
        )


def _team(entrants: Sequence[Any], game: Game, cleanup: ExitStack, copies: bool) -> list[Any]:
    """Agents for one thread. Those that are made here are closed by `cleanup`."""
    team = []
    for entrant in entrants:
        if isinstance(entrant, str):
            agent = make_agent(entrant)
        elif hasattr(entrant, "act"):
            agent = copy.deepcopy(entrant) if copies else entrant
        else:
            raise TypeError(f"an agent is a spec or has act(env); got {quoted(entrant)}")
        if isinstance(agent, Agent):
            if agent is not entrant:
                cleanup.callback(agent.close)
            agent.prepare(game)
        team.append(agent)
    return team


def _other_teams(
    entrants: Sequence[Any], game: Game, cleanup: ExitStack, count: int
) -> list[list[Any]]:
    """Teams for more threads; none if copies of the agents might not play as the originals do."""
    if not all(isinstance(entrant, str | Agent) for entrant in entrants):
        return []
    try:
        return [_team(entrants, game, cleanup, copies=True) for _ in range(count)]
    except (TypeError, pickle.PicklingError):
        return []


def play_match(
    game: str | Game,
    agents: Sequence[Any],
    games: int = 100,
    *,
    seed: int | None = None,
    opening_moves: int = 0,
    workers: int | None = None,
    on_game: Callable[[PlayedGame], None] | None = None,
) -> MatchResult:
    """Play `games` games between `agents`, one for each seat: specs, or objects with `act(env)`.

    Seats rotate, and each full rotation starts from the same 0 to `opening_moves` random actions.
    The seed fixes the result, whatever the number of `workers` (by default, every core).
    `on_game` gets each finished game, in order.
    """
    game = boardgym.load_game(game)
    entrants = [agents] if isinstance(agents, str) else list(agents)
    if len(entrants) != game.num_players:
        raise ValueError(f"{game.spec} needs {game.num_players} agents; got {len(entrants)}")
    workers = available_cores() if workers is None else workers
    check_range("games", coerce("games", games, int), 1, MAX_GAMES)
    check_range("opening_moves", coerce("opening_moves", opening_moves, int), 0, MAX_OPENING_MOVES)
    check_range("workers", coerce("workers", workers, int), 1, MAX_WORKERS)
    match = _Match(game, derive_seed(seed), opening_moves, on_game)
    numbers = iter(range(games))
    with ExitStack() as cleanup:
        team = _team(entrants, game, cleanup, copies=False)
        if all(getattr(agent, "is_instant", False) for agent in team):
            workers = 1  # all the time goes to Python, where a second thread only gets in the way
        if any(getattr(agent, "is_interactive", False) for agent in team):
            workers = 1
        others = _other_teams(entrants, game, cleanup, min(workers, games) - 1)
        with ThreadPoolExecutor(max(1, len(others))) as pool:
            try:
                jobs = [pool.submit(match.play, other, numbers) for other in others]
                match.play(team, numbers)
                for job in jobs:
                    job.result()
            finally:
                match.abandoned.set()
    return match.result([e if isinstance(e, str) else type(e).__name__ for e in entrants])
