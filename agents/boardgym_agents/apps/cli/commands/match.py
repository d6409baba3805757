"""`boardgym match`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from boardgym import Game, load_game
from boardgym_agents.apps.cli.arguments import (
    AgentSpecs,
    AsJson,
    GameSpec,
    Overwrite,
    Seed,
    Workers,
)
from boardgym_agents.apps.cli.output import print_counts, print_result, print_table, progress_bar
from boardgym_agents.arena.match import MatchResult, play_match
from boardgym_agents.arena.sprt import SPRT, SPRTResult
from boardgym_agents.playing.scores import AgentScore, SeatScore, has_winner

_GAMES, _SPRT_GAMES = 100, 100_000


def _wins(entry: AgentScore) -> list[str]:
    parts: list[AgentScore | SeatScore] = [entry, *entry.by_seat]
    counts = [f"{part.wins}-{part.draws}-{part.losses}" for part in parts]
    return [f"{entry.score:.1%}", "{:.1%}–{:.1%}".format(*entry.interval), *counts]


def _returns(entry: AgentScore) -> list[str]:
    interval = "{:z.3f} to {:z.3f}".format(*entry.return_interval) if entry.return_interval else ""
    return [f"{entry.mean_return:z.3f}", interval]


def _print_test(test: SPRT, found: SPRTResult) -> None:
    interval = " (95% interval {:+z.0f} to {:+z.0f})".format(*found.interval or (0, 0))
    print(f"Elo {found.elo:+z.0f}{interval * bool(found.interval)}; pairs {list(found.pairs)}.")
    verdict = f"{found.accepted} accepted" if found.accepted else "undecided"
    print(
        f"SPRT of H0: {test.elo0:+g} Elo against H1: {test.elo1:+g} Elo: {verdict} "
        f"(LLR {found.llr:.2f}, bounds {found.bounds[0]:.2f} and {found.bounds[1]:.2f})."
    )


def _print_match(game: Game, test: SPRT | None, result: MatchResult) -> None:
    headers, rows = ["Agent"], [[entry.agent] for entry in result.agents]
    if has_winner(game):
        headers += ["Score", "95% interval", "All", *(f"Seat {seat}" for seat in range(len(rows)))]
        rows = [row + _wins(entry) for row, entry in zip(rows, result.agents, strict=True)]
    if not has_winner(game) or game.max_return > 1:
        headers += ["Mean return", "95% interval"]
        rows = [row + _returns(entry) for row, entry in zip(rows, result.agents, strict=True)]
    print_table(headers, rows)
    legend = "Results are wins-draws-losses. " * has_winner(game)
    print(f"{legend}{result.games} games, {result.distinct_games} distinct.")
    for entry in result.agents:
        print_counts(entry.agent, entry.counts)
    if result.varied_games:
        print(f"The agents repeated their games, so the last {result.varied_games} had openings.")
    if test and result.sprt:
        _print_test(test, result.sprt)


def command(
    game: GameSpec,
    agents: AgentSpecs,
    games: Annotated[
        int | None, Option(help=f"[default: {_GAMES}; with --sprt, at most {_SPRT_GAMES:,}]")
    ] = None,
    seed: Seed = None,
    opening_moves: Annotated[
        int | None,
        Option(
            metavar="K",
            help="Start each rotation of seats from 0 to K random moves.  "
            "[default: the usual start, unless the games repeat]",
        ),
    ] = None,
    openings: Annotated[
        str | None,
        Option(metavar="N|FILE", help="Or from distinct openings: of N moves, or from a file."),
    ] = None,
    sprt: Annotated[
        bool, Option("--sprt", help="Stop once it is clear whether the first agent is stronger.")
    ] = False,
    elo0: Annotated[float, Option(help="SPRT: its lead under H0.")] = SPRT.elo0,
    elo1: Annotated[float, Option(help="SPRT: its lead under H1.")] = SPRT.elo1,
    alpha: Annotated[float, Option(help="SPRT: the chance of a false H1.")] = SPRT.alpha,
    beta: Annotated[float, Option(help="SPRT: the chance of a false H0.")] = SPRT.beta,
    workers: Workers = None,
    save: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the games: .jsonl, or the game's own, such as .pgn."),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Play a match, with one agent for each seat. The seats rotate."""
    rules, asked = load_game(game), SPRT(elo0, elo1, alpha, beta)
    if asked != SPRT() and not sprt:
        raise ValueError("--elo0, --elo1, --alpha and --beta need --sprt")
    test = asked if sprt else None
    games = (_SPRT_GAMES if sprt else _GAMES) if games is None else games
    with progress_bar(rules.name, None if sprt else games) as advance:
        result = play_match(
            rules,
            agents,
            games,
            seed=seed,
            opening_moves=opening_moves,
            openings=int(openings) if openings and openings.isdecimal() else openings,
            sprt=test,
            workers=workers,
            save=save,
            overwrite=overwrite,
            on_game=lambda played: advance(),
        )
    print_result(result, as_json, partial(_print_match, rules, test))
