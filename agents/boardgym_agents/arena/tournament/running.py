"""Plays a tournament's games on all cores, and resumes one that was stopped."""

import contextlib
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from boardgym import Game, load_game
from boardgym.core.extras import MissingExtraError
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, quoted
from boardgym.records.jsonl import to_json
from boardgym_agents.arena.limits import MAX_OPENING_MOVES, time_limit, whole_number, worker_count
from boardgym_agents.arena.saving import distinct_names, name_of, record_of
from boardgym_agents.arena.tournament.journal import Journal, result_of, tags_of
from boardgym_agents.arena.tournament.referee import Referee, worker_setup
from boardgym_agents.arena.tournament.reports import write_plot, write_tables
from boardgym_agents.arena.tournament.schedule import MAX_AGENTS, MAX_TABLES, Schedule, count_tables
from boardgym_agents.arena.tournament.standings import TournamentResult, summarise

MAX_GAMES = 1_000_000


def _field(game: Game, agents: Sequence[Any] | Mapping[str, Any]) -> dict[str, Any]:
    """The entrants by name."""
    if isinstance(agents, Mapping):
        field = {str(name): entrant for name, entrant in agents.items()}
    else:
        entrants = [agents] if isinstance(agents, str) else list(agents)
        check_range("the number of agents", len(entrants), 0, MAX_AGENTS)
        field = dict(zip(distinct_names(list(map(name_of, entrants))), entrants, strict=True))
    what = f"the number of agents for {game.name}"
    check_range(what, len(field), max(2, game.num_players), MAX_AGENTS)
    if game.num_players < 2:
        raise ValueError(f"{game.name} has one player, so there is nobody to meet")
    for name, entrant in field.items():
        if isinstance(entrant, os.PathLike):
            field[name] = os.fspath(entrant)
        elif not isinstance(entrant, str) and not hasattr(entrant, "act"):
            raise TypeError(f"an agent is a spec or has act(env); got {quoted(entrant)}")
    return field


class _Games:
    """The games that are finished, and those that are not."""

    def __init__(
        self,
        game: Game,
        names: Sequence[str],
        schedule: Schedule,
        total: int,
        journal: Journal | None,
        on_game: Callable[[int], None] | None,
    ) -> None:
        self._game, self._names, self._schedule = game, names, schedule
        self._journal, self._on_game = journal, on_game
        earlier = journal.results(schedule) if journal else ()
        self.results = {result.fixture.number: result for result in earlier}
        if max(self.results, default=0) >= total:
            begun = self.results[max(self.results)].fixture.round
            raise ValueError(f"that tournament has begun round {begun}; ask for as many or more")
        waiting = [number for number in range(total) if number not in self.results]
        self._count, self._waiting = len(waiting), iter(waiting)
        self._lock = threading.Lock()

    def play(self, referee: Referee) -> None:
        """Play until no game is waiting. Several threads may do so at once."""
        for number in self._waiting:
            fixture = self._schedule.fixture(number)
            played, forfeit = referee.play(fixture)
            record = record_of(self._game, self._names, played)
            entry = to_json(replace(record, tags=tags_of(fixture, forfeit)))
            with self._lock:
                if self._journal:
                    self._journal.add(entry)
                self.results[number] = result_of(entry, self._schedule)
                if self._on_game:
                    self._on_game(self._count)

    def play_all(self, referees: Sequence[Referee]) -> None:
        with ThreadPoolExecutor(len(referees)) as pool:
            try:
                jobs = [pool.submit(self.play, referee) for referee in referees]
                for job in wait(jobs, return_when=FIRST_EXCEPTION).done:
                    job.result()
            except BaseException:
                for referee in referees:
                    referee.abandon()
                raise


def run_tournament(
    game: str | Game,
    agents: Sequence[Any] | Mapping[str, Any],
    rounds: int = 10,
    *,
    gauntlet: bool = False,
    opening_moves: int = 4,
    move_seconds: float = 60.0,
    seed: int | None = None,
    workers: int | None = None,
    folder: str | os.PathLike[str] | None = None,
    on_game: Callable[[int], None] | None = None,
) -> TournamentResult:
    """A round robin, or with `gauntlet` the first agent against the others.

    Agents are specs, or objects with `act(env)` that pickle; a mapping gives them names.
    One that raises, plays illegally or takes more than `move_seconds` forfeits that game.
    Games and reports go to `folder`, and a second call with it plays only what is missing.
    `on_game` is called as each game ends, with the number of games that this call has to play.
    """
    game = load_game(game)
    field = _field(game, agents)
    names, workers = list(field), worker_count(workers)
    tables = count_tables(len(field), game.num_players, gauntlet)
    check_range("the number of pairings", tables, 1, MAX_TABLES)
    per_round = tables * game.num_players
    rounds = whole_number("rounds", rounds, 1, MAX_GAMES // per_round)
    opening_moves = whole_number("opening_moves", opening_moves, 0, MAX_OPENING_MOVES)
    move_seconds = time_limit("move_seconds", move_seconds)
    fresh_seed = derive_seed(seed) % 2**32  # also refuses a bad one
    own_seed = fresh_seed if seed is None else int(seed)
    setup = worker_setup(game, list(field.values()), names, opening_moves)
    with ExitStack() as cleanup:
        referees = [
            cleanup.enter_context(closing(Referee(game, setup, opening_moves, move_seconds)))
            for _ in range(min(workers, rounds * per_round))
        ]
        for referee in referees:
            referee.wait_until_ready()
        journal = None
        if folder is not None:
            journal = cleanup.enter_context(closing(Journal(Path(folder))))
            settings = {"game": game.spec, "agents": names, "gauntlet": bool(gauntlet)}
            settings |= {"opening_moves": opening_moves, "seed": own_seed}
            own_seed = journal.settle(settings, seed_is_given=seed is not None)
        schedule = Schedule(len(field), game.num_players, gauntlet, own_seed)
        games = _Games(game, names, schedule, rounds * per_round, journal, on_game)
        games.play_all(referees)
        result = summarise(game.spec, own_seed, names, list(games.results.values()))
        if folder is not None:
            write_tables(result, Path(folder))
            with contextlib.suppress(MissingExtraError):
                write_plot(result, Path(folder))
    return result
