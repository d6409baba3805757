"""`boardgym tournament`."""

import itertools
import time
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Option

from boardgym import load_game
from boardgym.core.extras import MissingExtraError, require
from boardgym_agents.apps.cli.arguments import AgentSpecs, AsJson, GameSpec, Seed, Workers
from boardgym_agents.apps.cli.output import (
    note,
    plain,
    print_counts,
    print_result,
    print_table,
    progress_bar,
)
from boardgym_agents.arena.tournament.running import run_tournament
from boardgym_agents.arena.tournament.standings import TournamentResult

_REASONS_SHOWN = 10


def _print_standings(result: TournamentResult) -> None:
    rows = [
        [
            rank,
            entry.agent,
            f"{round(entry.elo):+}",
            "{:+} to {:+}".format(*map(round, entry.interval)),
            f"{entry.score:.1%}",
            f"{entry.wins}-{entry.draws}-{entry.losses}",
            entry.forfeits,
        ]
        for rank, entry in enumerate(result.standings, 1)
    ]
    print_table(["", "Agent", "Elo", "95% interval", "Score", "W-D-L", "Forfeits"], rows, 2)
    print()
    cross = [
        [*row[:2], *("" if score is None else f"{score:.0%}" for score in scores)]
        for row, scores in zip(rows, result.cross_table, strict=True)
    ]
    print_table(["", "Score against", *(str(row[0]) for row in rows)], cross, 2)
    print(f"\n{result.games} games, {result.distinct_games} distinct; seed {result.seed}.")
    for entry in result.standings:
        print_counts(entry.agent, entry.counts)
    reasons = Counter((forfeit.agent, forfeit.reason) for forfeit in result.forfeits)
    for (agent, reason), count in reasons.most_common(_REASONS_SHOWN):
        print(plain(f"{agent} forfeited {count} game{'s' * (count > 1)}: {reason}"))
    if len(reasons) > _REASONS_SHOWN:
        print("results.json gives the reasons for the other forfeits.")


def _new_folder(game: str) -> Path:
    stem = f"{game}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := Path("tournaments", name)).exists())


def command(
    game: GameSpec,
    agents: AgentSpecs,
    rounds: Annotated[int, Option(help="In a round each pairing plays once in each seat.")] = 10,
    gauntlet: Annotated[
        bool, Option("--gauntlet", help="Only the first agent against each of the others.")
    ] = False,
    opening_moves: Annotated[
        int, Option(metavar="K", help="A round's games start from the same 0 to K random moves.")
    ] = 4,
    move_seconds: Annotated[
        float, Option(help="An agent that takes longer over a move forfeits the game.")
    ] = 60,
    out: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="For the games and reports; give it again to resume.  [default: a new one]",
        ),
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Play a round robin or a gauntlet, and rate the agents."""
    rules = load_game(game)
    folder = out or _new_folder(rules.name)
    announced = out is not None
    with progress_bar(game) as advance:

        def on_game(total: int) -> None:
            nonlocal announced
            if not announced:
                note(f"If this is stopped, add --out {folder} to resume.")
                announced = True
            advance(total)

        result = run_tournament(
            rules,
            agents,
            rounds,
            gauntlet=gauntlet,
            opening_moves=opening_moves,
            move_seconds=move_seconds,
            seed=seed,
            workers=workers,
            folder=folder,
            on_game=on_game,
        )
    print_result(result, as_json, _print_standings)
    note(f"The games and reports are in {folder}.")
    try:
        require("matplotlib", "train")
    except MissingExtraError as error:
        note(f"There is no plot: {error}")
