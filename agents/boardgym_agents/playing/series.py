"""Plays the same agents game after game, with the seats rotating."""

import copy
import itertools
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Any, TypeVar

from boardgym import Game
from boardgym.core.rng import derive_seed
from boardgym.core.threads import MAX_THREADS, available_cores, run_jobs
from boardgym.envs.aec import BoardEnv
from boardgym_agents.agent import Agent, AgentLike
from boardgym_agents.playing import lockstep
from boardgym_agents.playing.game import (
    GameOrEnv,
    Opening,
    PlannedGame,
    PlayedGame,
    Stop,
    play_game,
    random_opening,
    ready_agent,
)

REMOTE_WORKERS = 8
"""How many games wait for a server at once, by default."""
_OPENINGS, _GAMES = range(2)  # streams of seeds
T = TypeVar("T")


def _in_order(numbered: Any) -> Generator[Any, None, None]:
    """Yields the values of a generator of `(number, value)`, sorted by number from 0.

    After an error it first yields those that were waiting for an earlier one, so none is lost.
    """
    waiting, due = {}, 0
    with closing(numbered):
        try:
            for number, value in numbered:
                waiting[number] = value
                while due in waiting:
                    yield waiting.pop(due)
                    due += 1
        except Exception:
            yield from (waiting[number] for number in sorted(waiting))
            raise


def run_in_order(
    work: Callable[[Any, Any], T], workers: Sequence[Any], jobs: Iterable[Any], stop: Callable
) -> Generator[T, None, None]:
    """Works as `run_jobs` does, but yields the results in the order of the jobs."""
    return _in_order(
        run_jobs(lambda w, job: (job[0], work(w, job[1])), workers, enumerate(jobs), stop)
    )


def default_workers(is_remote: bool = False) -> int:
    """Returns one for each core, or several if the games only wait for a server."""
    return REMOTE_WORKERS if is_remote else min(available_cores(), MAX_THREADS)


def _plans(seats: int, openings: Iterable[Opening | None], seed: int) -> Iterator[PlannedGame]:
    for rotation, opening in enumerate(openings):
        for shift in range(seats):
            number = rotation * seats + shift
            seating = tuple((seat - shift) % seats for seat in range(seats))
            yield PlannedGame(number, seating, opening, derive_seed(seed, _GAMES, number))


def _play_in_threads(
    tables: Sequence[tuple[Any, Sequence[Agent]]], plans: Iterator[PlannedGame]
) -> Generator[PlayedGame, None, None]:
    """Each thread has a table: an environment and a team of its own."""
    stop = Stop()
    return run_in_order(lambda t, plan: play_game(t[0], t[1], plan, stop), tables, plans, stop.set)


def _play(
    game: GameOrEnv, team: list[Agent], plans: Iterator[PlannedGame], games: int,
    workers: int | None, cleanup: ExitStack,
) -> Generator[PlayedGame, None, None]:  # fmt: skip
    """Plays in lockstep if an agent gains from batches, and else one game in each thread."""

    def copies(indices: Iterable[int]) -> lockstep.Team:
        made = {index: cleanup.enter_context(copy.deepcopy(team[index])) for index in indices}
        for agent in made.values():
            agent.prepare(game)
        return made

    if not isinstance(game, Game):
        return _play_in_threads([(game, team)], plans)
    is_remote = any(agent.is_remote for agent in team)
    workers = workers or default_workers(is_remote)
    # In lockstep no game ends early, so a server that died would take them all with it.
    batched = {i: agent for i, agent in enumerate(team) if agent.plays_in_batches and not is_remote}
    others = {index: agent for index, agent in enumerate(team) if index not in batched}
    stateless = {index: agent for index, agent in others.items() if not lockstep.is_stateful(agent)}
    stateful = [index for index in others if index not in stateless]
    width = min(games, lockstep.MAX_GAMES_AT_ONCE, *(team[index].max_copies for index in stateful))
    # With instant agents all the time goes to Python, where threads only get in the way.
    if all(a.is_instant for a in others.values()) or any(a.max_copies == 1 for a in team):
        workers = 1
    teams = [team]
    with suppress(TypeError, pickle.PicklingError):  # one that cannot be copied plays game by game
        if batched and all(team[index].max_copies > 1 for index in stateful):
            boards = [lockstep.Board(game, copies(stateful)) for _ in range(width)]
            shared = [stateless, *(copies(stateless) for _ in range(min(workers, width) - 1))]
            finished = lockstep.play_in_lockstep(boards, batched, shared, plans)
            return _in_order((played.number, played) for played in finished)
        teams += [[*copies(range(len(team))).values()] for _ in range(min(workers, games) - 1)]
    return _play_in_threads([(BoardEnv(game, on_illegal="raise"), t) for t in teams], plans)


def play_games(
    game: GameOrEnv,
    agents: Sequence[AgentLike],
    games: int,
    *,
    seed: int | None = None,
    opening_moves: int = 0,
    openings: Iterable[Opening | None] | None = None,
    workers: int | None = 1,
) -> Generator[PlayedGame, None, None]:
    """Yields the games between agents in order, as `PlayedGame`. Closing the generator stops them.

    Args:
        game: A `Game`, or another library's environment, which plays one game at a time.
        agents: One for each seat. The seats rotate.
        games: How many to play.
        seed: A game depends on this and on its number alone.
        opening_moves: Each rotation of the seats starts from 0 to so many random actions.
        openings: Internal: the starts to take instead, for as long as they last.
        workers: How many threads play. With `None`, one for each core.
    """
    seed = derive_seed(seed)
    if not isinstance(game, Game):
        openings = itertools.repeat(None)
    elif openings is None:
        seeds = (derive_seed(seed, _OPENINGS, rotation) for rotation in itertools.count())
        openings = (random_opening(game, opening_moves, each) for each in seeds)
    plans = itertools.islice(_plans(len(agents), openings, seed), games)
    with ExitStack() as cleanup:
        team = [cleanup.enter_context(ready_agent(form, game)) for form in agents]
        yield from _play(game, team, plans, games, workers, cleanup)
