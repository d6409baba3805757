"""A match: the same agents, game after game, with the seats rotating."""

import copy
import os
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from typing import Any

import boardgym
from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym.core.specs import quoted
from boardgym.records import Writer
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.arena.limits import MAX_OPENING_MOVES, whole_number, worker_count
from boardgym_agents.arena.lockstep import Lockstep
from boardgym_agents.arena.playing import PlannedGame, PlayedGame, play_game, random_opening
from boardgym_agents.arena.saving import distinct_names, name_of, record_of
from boardgym_agents.arena.scores import AgentScore, shares, tally

MAX_GAMES = 10_000_000
_OPENINGS, _GAMES = range(2)  # streams of seeds
_COPYING_ERRORS = (TypeError, pickle.PicklingError)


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
    """Plans numbered games and counts them. Each depends on its number and the seed alone."""

    def __init__(self, game: Game, seed: int, opening_moves: int) -> None:
        self._game, self._seed, self._opening_moves = game, seed, opening_moves
        self.listeners: list[Callable[[PlayedGame], None]] = []
        self._seats = range(game.num_players)
        self._points: list[list[list[float]]] = [[[] for _ in self._seats] for _ in self._seats]
        self._distinct: set[int] = set()
        self._waiting: dict[int, PlayedGame] = {}
        self._counted = 0
        self._lock = threading.Lock()
        self._abandoned = threading.Event()

    def plan(self, number: int) -> PlannedGame:
        group, shift = divmod(number, len(self._seats))
        opening_seed = derive_seed(self._seed, _OPENINGS, group)
        return PlannedGame(
            number,
            seating=tuple((seat - shift) % len(self._seats) for seat in self._seats),
            opening=random_opening(self._game, self._opening_moves, opening_seed),
            seed=derive_seed(self._seed, _GAMES, number),
        )

    def play_in_threads(self, teams: Sequence[Sequence[Any]], games: int) -> None:
        numbers = iter(range(games))
        with ThreadPoolExecutor(len(teams)) as pool:
            try:
                jobs = [pool.submit(self._play, team, numbers) for team in teams[1:]]
                self._play(teams[0], numbers)
                for job in jobs:
                    job.result()
            finally:
                self._abandoned.set()

    def _play(self, agents: Sequence[Any], numbers: Iterator[int]) -> None:
        """Play games until `numbers`, which all threads share, runs out."""
        env = boardgym.make(self._game, on_illegal="raise")
        try:
            for plan in map(self.plan, numbers):
                seated = [agents[index] for index in plan.seating]
                outcome = play_game(env, seated, plan.opening, plan.seed, self._check_wanted)
                self.count(PlayedGame(plan.number, plan.seating, *outcome))
        except _AbandonedError:
            pass
        except BaseException:
            self._abandoned.set()
            raise

    def _check_wanted(self) -> None:
        if self._abandoned.is_set():
            raise _AbandonedError

    def count(self, finished: PlayedGame) -> None:
        with self._lock:
            self._waiting[finished.number] = finished
            while played := self._waiting.pop(self._counted, None):
                self._counted += 1
                self._distinct.add(hash(played.plies))
                for seat, share in enumerate(shares(played.returns)):
                    self._points[played.seating[seat]][seat].append(share)
                for listener in self.listeners:
                    listener(played)

    def result(self, names: Sequence[str]) -> MatchResult:
        return MatchResult(
            self._counted, len(self._distinct), tuple(map(tally, names, self._points))
        )


def _team(entrants: Sequence[Any], game: Game, cleanup: ExitStack, copies: bool) -> list[Any]:
    """Agents for one thread. Those that are made here are closed by `cleanup`."""
    team: list[Any] = []
    for entrant in entrants:
        if isinstance(entrant, str | os.PathLike):
            agent = make_agent(os.fspath(entrant))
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


def _play_all(
    match: _Match, game: Game, entrants: Sequence[Any], games: int, workers: int, cleanup: ExitStack
) -> None:
    team = _team(entrants, game, cleanup, copies=False)
    teams, lockstep = [team], None
    # Copies of other objects might not play as the originals do.
    if all(isinstance(agent, Agent) and not agent.is_interactive for agent in team):
        try:
            if any(agent.plays_in_batches for agent in team):
                lockstep = Lockstep(game, team, games, workers, cleanup)
            # With instant agents all the time goes to Python, where threads only get in the way.
            elif not all(agent.is_instant for agent in team):
                more = range(min(workers, games) - 1)
                teams += [_team(entrants, game, cleanup, copies=True) for _ in more]
        except _COPYING_ERRORS:
            pass
    if lockstep:
        lockstep.play(map(match.plan, range(games)), match.count)
    else:
        match.play_in_threads(teams, games)


def play_match(
    game: str | Game,
    agents: Sequence[Any],
    games: int = 100,
    *,
    seed: int | None = None,
    opening_moves: int = 0,
    workers: int | None = None,
    save: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    on_game: Callable[[PlayedGame], None] | None = None,
) -> MatchResult:
    """Play `games` games between `agents`, one for each seat: specs, or objects with `act(env)`.

    Seats rotate, and each full rotation starts from the same 0 to `opening_moves` random actions.
    The seed fixes the result, whatever the number of `workers` (by default, every core).
    Each finished game goes, in order, to the file `save` and to `on_game`. The file's suffix names
    its format, and one that exists is replaced only with `overwrite`.
    """
    game = boardgym.load_game(game)
    entrants = [agents] if isinstance(agents, str) else list(agents)
    if len(entrants) != game.num_players:
        raise ValueError(f"{game.spec} needs {game.num_players} agents; got {len(entrants)}")
    games = whole_number("games", games, 1, MAX_GAMES)
    opening_moves = whole_number("opening_moves", opening_moves, 0, MAX_OPENING_MOVES)
    workers = worker_count(workers)
    match, names = _Match(game, derive_seed(seed), opening_moves), list(map(name_of, entrants))
    with ExitStack() as cleanup:
        if save is not None:
            writer = cleanup.enter_context(Writer(save, game, overwrite=overwrite))
            players = distinct_names(names)
            match.listeners.append(lambda played: writer.add(record_of(game, players, played)))
        if on_game:
            match.listeners.append(on_game)
        _play_all(match, game, entrants, games, workers, cleanup)
    return match.result(names)
