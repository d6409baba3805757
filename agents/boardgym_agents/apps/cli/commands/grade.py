"""`boardgym grade`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from boardgym import load_game
from boardgym_agents.apps.cli.arguments import AsJson, GameSpec, Overwrite, Seed
from boardgym_agents.apps.cli.output import print_counts, print_result, print_table, progress_bar
from boardgym_agents.arena.error_rate import (
    DEFAULT_GAMES,
    ErrorRate,
    PartRate,
    can_judge,
    error_rate,
)
from boardgym_agents.arena.grading import Grade, grade


def _print_grade(result: Grade) -> None:
    rows = [
        [part.outcome, part.positions, part.kept, f"{part.kept / part.positions:.1%}"]
        for part in result.by_outcome
        if part.positions
    ]
    print_table(["Exact result", "Positions", "Kept", "Share"], rows)
    low, high = result.interval
    print(
        f"{result.share:.1%} of moves kept the exact result ({result.kept} of {result.positions}; "
        f"95% interval {low:.1%}–{high:.1%})."
    )
    if result.unsolved:
        print(f"{result.unsolved} more positions were past the solver's budget, and are left out.")


def _rate_line(rate: ErrorRate | PartRate, unit: str) -> str:
    interval = " (95% interval {:.1f}–{:.1f})".format(*rate.interval) if rate.interval else ""
    return f"{rate.memg:.1f} mEMG per {unit}{interval}: {rate.rating}"


def _print_error_rate(result: ErrorRate) -> None:
    if result.checkers and result.cube:
        print(f"Overall   {_rate_line(result, 'decision')}")
        print(f"Checkers  {_rate_line(result.checkers, 'unforced move')}")
        print(f"Cube      {_rate_line(result.cube, 'close decision')}")
    else:
        print(_rate_line(result, "unforced move"))
    print(
        f"{result.unforced_moves} unforced moves in {result.games} games, "
        f"by GNU Backgammon's {result.plies}-ply analysis."
    )


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def command(
    game: GameSpec,
    agent: Annotated[str, Argument(metavar="AGENT", help="The agent to grade.")],
    positions: Annotated[
        int | None, Option(help="How many positions.  [default: 1000, or all of --file]")
    ] = None,
    file: Annotated[
        Path | None, Option(help="Take the positions from here instead of sampling them.")
    ] = None,
    seconds: Annotated[
        float | None, Option(help="The solver's budget for each position.  [default: 60]")
    ] = None,
    games: Annotated[
        int | None, Option(help=f"Backgammon: how many games.  [default: {DEFAULT_GAMES}]")
    ] = None,
    plies: Annotated[
        int | None, Option(help="Backgammon: the depth of the analysis.  [default: 2]")
    ] = None,
    opponent: Annotated[
        str | None, Option(help="Backgammon: whom the agent plays.  [default: itself]")
    ] = None,
    gnubg: Annotated[str | None, Option(help="Backgammon: the path of gnubg.")] = None,
    save: Annotated[Path | None, Option(help="Backgammon: save the games here.")] = None,
    overwrite: Overwrite = False,
    seed: Seed = None,
    workers: Annotated[int | None, Option(help="How many at once.  [default: one a core]")] = None,
    as_json: AsJson = False,
) -> None:
    """Grade an agent's moves by exact play, or at backgammon by GNU Backgammon."""
    rules = load_game(game)
    for_solver = _given(positions=positions, file=file, seconds=seconds)
    for_gnubg = _given(games=games, plies=plies, opponent=opponent, gnubg=gnubg, save=save)
    for_gnubg |= _given(overwrite=overwrite or None)
    if misplaced := for_solver if can_judge(rules) else for_gnubg:
        raise ValueError(f"--{next(iter(misplaced))} does not apply to {rules.name}")
    result: Grade | ErrorRate
    common = _given(agent=agent, game=rules, seed=seed, workers=workers)
    with progress_bar(game, (games or DEFAULT_GAMES) if can_judge(rules) else None) as advance:
        if can_judge(rules):
            result = error_rate(on_game=advance, **common, **for_gnubg)
        else:
            result = grade(on_position=advance, **common, **for_solver)
    print_result(result, as_json, _print_error_rate if can_judge(rules) else _print_grade)
    if isinstance(result, Grade) and not as_json:
        print_counts(agent, result.counts)
