"""`boardgym train`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Annotated, Any, cast

from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn
from rich.table import Column
from typer import Argument, Exit, Option

from boardgym.core.plugins import factory_of
from boardgym.core.specs import format_spec, option_defaults, parse_spec
from boardgym_agents.apps.cli.arguments import AsJson, GameSpec
from boardgym_agents.apps.cli.output import console, note, plain
from boardgym_agents.experiments.loop import RunStatus
from boardgym_agents.experiments.run import train

_INTERRUPTED = 130


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def _so_far(status: RunStatus) -> str:
    return f"{status.games:,} games, {_clock(status.seconds)}"


def _checkpoint_line(status: RunStatus) -> str:
    scores = [
        f"{found.score:.1%} against {found.opponent} "
        f"(by seat {', '.join(f'{score:.0%}' for score in found.by_seat)})"
        if found.wins + found.draws + found.losses
        else f"mean return {found.mean_return:.3g} with {found.opponent}"
        for found in status.evaluations
    ]
    cost = f"{_so_far(status)} (CPU {_clock(status.cpu_seconds)})"
    if status.evaluations and (settings := status.evaluations[0].settings):
        scores.append(f"scored with {format_spec('', settings)[1:]}")
    rating = [str(status.rating)] if status.rating else []
    return plain("; ".join([f"{status.folder.name}: {cost}", *rating, *scores]))


@contextmanager
def _display(latest: dict[Path, RunStatus]) -> Iterator[Callable[[RunStatus], None]]:
    """Shows a line for each checkpoint, and on a terminal a bar for each learner."""
    screen = console(stderr=True)
    details = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    columns = (
        BarColumn(bar_width=16),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False, table_column=details),
    )
    tasks: dict[Path, TaskID] = {}
    hidden = not screen.is_terminal
    with Progress(*columns, console=screen, disable=hidden, transient=True, expand=True) as bars:

        def show(status: RunStatus) -> None:
            before, latest[status.folder] = latest.get(status.folder), status
            if before is None:
                tasks[status.folder] = bars.add_task("", total=1)
            elif status.games == before.games and status.seconds == before.seconds:
                screen.print(_checkpoint_line(status), soft_wrap=True)
            metrics = [f"{name} {value:.3g}" for name, value in status.metrics.items()]
            text = plain(", ".join([_so_far(status), *metrics]))
            bars.update(tasks[status.folder], completed=status.progress, description=text)

        yield show


def _shorthands(agents: list[str], **flags: Any) -> dict[str, Any]:
    """Returns the flags that were given. They stand for options that every learner must have."""
    given = {key: value for key, value in flags.items() if value is not None}
    for name, key in product((parse_spec(spec)[0] for spec in agents), given):
        if key not in option_defaults(cast(Any, factory_of("learner", name)).Config):
            advice = "; in a league, write it in the specs of the others" if agents[1:] else ""
            raise ValueError(f"{name} has no option {key}, so it takes no --{key}{advice}")
    return given


def command(
    game: GameSpec,
    agents: Annotated[
        list[str],
        Argument(metavar="AGENT...", help="A learner, such as dqn:hidden=[50]; several: a league."),
    ],
    out: Annotated[Path, Option(metavar="FOLDER", help="Where the run goes; then an agent.")],
    games: Annotated[int | None, Option(help="Train for this many games.")] = None,
    minutes: Annotated[float | None, Option(help="Train for this long.")] = None,
    cpu_minutes: Annotated[float | None, Option(help="Train for this much CPU time.")] = None,
    env_steps: Annotated[int | None, Option(help="Train for this many moves.")] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings in TOML.")] = None,
    seed: Annotated[int | None, Option(help="Fixes the weights, dice and choices.")] = None,
    device: Annotated[
        str | None, Option(help="For nets: cpu, cuda, mps or auto.  [default: cpu]")
    ] = None,
    opponent: Annotated[
        list[str] | None,
        Option(metavar="AGENT", help="Train against it; repeat for more.  [default: self]"),
    ] = None,
    evaluate: Annotated[
        list[str] | None,
        Option(metavar="AGENT", help="Play it at checkpoints; repeat for more.  [default: random]"),
    ] = None,
    evaluation_games: Annotated[
        int | None, Option(metavar="N", help="Games against each of those; 0 for none.")
    ] = None,
    opening_moves: Annotated[
        int | None, Option(metavar="K", help="Start evaluation games from 0 to K random moves.")
    ] = None,
    checkpoints: Annotated[
        int | None, Option(help="How many times to save and evaluate.  [default: 10]")
    ] = None,
    keep_checkpoints: Annotated[
        bool, Option("--keep-checkpoints", help="Keep each as an agent, in FOLDER/checkpoints.")
    ] = False,
    rate: Annotated[
        bool, Option("--rate", help="Rate it on the game's ladder at each checkpoint.")
    ] = False,
    rounds: Annotated[
        int | None, Option(help="How often a league's learners meet anew.  [default: 10]")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Threads or actors of self-play: the option workers.")
    ] = None,
    ray: Annotated[
        str | None, Option(metavar="ADDRESS", help="Self-play on this Ray cluster: the option ray.")
    ] = None,
    start_from: Annotated[
        str | None, Option(metavar="FOLDER", help="Begin with this run's weights, or pretrained.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Continue the run in FOLDER.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the run in FOLDER.")] = False,
    as_json: AsJson = False,
) -> None:
    """Train an agent, or a league of them. Ctrl-C saves and stops."""
    options = _shorthands(agents, workers=workers, ray=ray)
    latest: dict[Path, RunStatus] = {}
    try:
        with _display(latest) as show:
            results = train(
                game,
                agents,
                out,
                games=games,
                minutes=minutes,
                cpu_minutes=cpu_minutes,
                env_steps=env_steps,
                config=config,
                seed=seed,
                device=device,
                opponents=opponent or None,
                evaluate=evaluate or None,
                evaluation_games=evaluation_games,
                opening_moves=opening_moves,
                checkpoints=checkpoints,
                keep_checkpoints=keep_checkpoints or None,
                rate=rate or None,
                rounds=rounds,
                start_from=start_from,
                resume=resume,
                overwrite=overwrite,
                on_progress=show,
                **options,
            )
    except KeyboardInterrupt:
        advice = " --resume continues from the last checkpoint." if latest else ""
        note(f"Interrupted.{advice}")
        raise Exit(_INTERRUPTED) from None
    if as_json:
        rated = [asdict(r) | {"rating": r.rating and r.rating.to_dict()} for r in results]
        print(json.dumps(rated, default=str))
        return
    for result in results:
        print(f"{_checkpoint_line(result)}. The agent is {plain(str(result.folder))}")
