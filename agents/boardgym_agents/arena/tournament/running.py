"""Plays a tournament's games on all cores, and resumes one that was stopped."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from boardgym import Game, load_game
from boardgym.core.extras import MissingExtraError
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, whole_number
from boardgym.core.threads import run_jobs
from boardgym.records.jsonl import to_json
from boardgym_agents.agent import AgentLike, as_agent, name_of
from boardgym_agents.arena import common, processes
from boardgym_agents.arena.common import File, time_limit
from boardgym_agents.arena.tournament.journal import Journal, result_of, tags_of
from boardgym_agents.arena.tournament.referee import Referee
from boardgym_agents.arena.tournament.reports import write_plot, write_tables
from boardgym_agents.arena.tournament.schedule import (
    MAX_AGENTS,
    MAX_PAIRINGS,
    Schedule,
    count_pairings,
)
from boardgym_agents.arena.tournament.standings import TournamentResult, summarise
from boardgym_agents.playing.scores import has_winner
from boardgym_agents.playing.series import default_workers

MAX_GAMES = 1_000_000


def _by_name(game: Game, agents: Any) -> dict[str, AgentLike]:
    is_named = isinstance(agents, Mapping)
    forms = common.listed(agents.values() if is_named else agents)
    check_range(f"the number of agents for {game.name}", len(forms), game.num_players, MAX_AGENTS)
    for form in forms:
        if not isinstance(form, str | os.PathLike | type):
            as_agent(form)  # refuses what is no agent; the others are made in the workers
    names = map(str, agents) if is_named else common.distinct_names(forms)
    return dict(zip(names, forms, strict=True))


def run_tournament(
    game: str | Game,
    agents: Sequence[AgentLike] | Mapping[str, AgentLike],
    rounds: int = 10,
    *,
    gauntlet: bool = False,
    opening_moves: int = 4,
    move_seconds: float = 60.0,
    seed: int | None = None,
    workers: int | None = None,
    folder: File | None = None,
    on_game: Callable[[int], None] | None = None,
) -> TournamentResult:
    """Play a round robin or a gauntlet in worker processes, and rate the agents in Elo.

    Args:
        game: A zero-sum game of two or more players, or its spec.
        agents: In any form that `play_match` takes; objects must pickle. A mapping names them.
        rounds: In a round, each pairing plays once in each seat.
        gauntlet: Whether only the first agent meets each of the others.
        opening_moves: A round's games start from the same 0 to this many random actions.
        move_seconds: An agent that takes longer forfeits that game, as does one that raises,
            crashes or plays illegally. An agent that asks a server keeps its own time.
        seed: Fixes the result, whatever the number of workers.
        workers: How many games at once; by default one a core, or 8 if a server makes the moves.
        folder: For the games and reports. A second call with it plays only what is missing.
        on_game: Called as each game ends, with the number of games that this call has to play.

    Returns:
        The standings, the cross table and the forfeits.

    Raises:
        ValueError: The game has no winner, an argument is out of range, an agent cannot be made or
            cannot play the game, or `folder` holds a tournament with other settings.
        OSError: `folder` holds other files, or another tournament is running in it.
        ConnectionError: An agent's server has failed. The finished games are kept.

    Examples:
        >>> result = boardgym_agents.run_tournament("tictactoe", ["random", "greedy"], 20, seed=0)
        >>> result.standings[0].agent
        'greedy'
    """
    game = load_game(game)
    if not has_winner(game):
        raise ValueError(f"{game.name} has no winner to rate; a match reports its mean returns")
    forms, at_once = _by_name(game, agents), common.worker_count(workers)
    names, pairings = list(forms), count_pairings(len(forms), game.num_players, gauntlet)
    check_range("the number of pairings", pairings, 1, MAX_PAIRINGS)
    per_round = pairings * game.num_players
    total = per_round * whole_number("rounds", rounds, 1, MAX_GAMES // per_round)
    opening_moves = whole_number("opening_moves", opening_moves, 0, common.MAX_OPENING_MOVES)
    move_seconds = time_limit("move_seconds", move_seconds)
    fresh_seed = derive_seed(seed) % 2**32  # also refuses a bad one
    own_seed = fresh_seed if seed is None else int(seed)
    setup = processes.pack((game, forms, opening_moves), " ".join(map(name_of, forms.values())))
    journal = None

    def play(referee: Referee, number: int) -> dict[str, Any]:
        fixture = schedule.fixture(number)
        record = common.record_of(names, referee.play(fixture))
        return to_json(replace(record, tags={**tags_of(fixture), **record.tags}))

    def launch(count: int) -> list[Referee]:
        new = [
            cleanup.enter_context(closing(Referee(game, setup, opening_moves, move_seconds)))
            for _ in range(count)
        ]
        for referee in new:
            referee.wait_until_ready()
        return new

    def abandon() -> None:
        for referee in referees:
            referee.abandon()

    with ExitStack() as cleanup:
        referees = launch(min(at_once, total))
        if workers is None and referees[0].remote_agents:
            referees += launch(min(default_workers(is_remote=True), total) - len(referees))
        if folder is not None:
            journal = cleanup.enter_context(closing(Journal(Path(folder))))
            settings = {"game": game.spec, "agents": names, "gauntlet": bool(gauntlet)}
            settings |= {"opening_moves": opening_moves, "seed": own_seed}
            own_seed = journal.open_settings(settings, seed_is_given=seed is not None)
        schedule = Schedule(len(names), game.num_players, gauntlet, own_seed)
        results = {r.fixture.number: r for r in journal.results(schedule)} if journal else {}
        if max(results, default=0) >= total:
            begun = results[max(results)].fixture.round
            raise ValueError(f"that tournament has begun round {begun}; ask for as many or more")
        waiting = [number for number in range(total) if number not in results]
        for entry in cleanup.enter_context(closing(run_jobs(play, referees, waiting, abandon))):
            if journal:
                journal.add(entry)
            finished = result_of(entry, schedule)
            results[finished.fixture.number] = finished
            if on_game:
                on_game(len(waiting))
        result = summarise(game, own_seed, names, list(results.values()))
        if folder is not None:
            write_tables(result, Path(folder))
            with suppress(MissingExtraError):
                write_plot(result, Path(folder))
    return result
