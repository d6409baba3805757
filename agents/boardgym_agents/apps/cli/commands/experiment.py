"""`boardgym experiment`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from boardgym_agents.apps.cli.arguments import AsJson
from boardgym_agents.apps.cli.output import note, print_result, print_table, progress_bar
from boardgym_agents.experiments.experiment import run_experiment
from boardgym_agents.experiments.report import REPORT_FILE, ExperimentResult, table_of


def _print_tables(result: ExperimentResult) -> None:
    for rows in filter(None, (result.summary, result.comparisons)):
        print_table(*table_of(rows), text_columns=3)
        print()


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="The experiment, in TOML.")],
    out: Annotated[Path, Option(metavar="FOLDER", help="For the runs and the report.")],
    workers: Annotated[
        int | None, Option(help="How many runs at once.  [default: one a core]")
    ] = None,
    ray: Annotated[str | None, Option(metavar="ADDRESS", help="Train on this cluster.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compare learners over games, options and seeds. The same command resumes."""
    with progress_bar("runs") as show:
        result = run_experiment(
            file, out, workers=workers, ray=ray, on_progress=lambda done, total: show(total, done)
        )
    print_result(result, as_json, _print_tables)
    for run in result.failures:
        note(f"error: {run.method} at {run.game} with seed {run.seed} failed: {run.reason}")
    note(f"The report is {out / REPORT_FILE}")
    if result.failures:
        raise Exit(1)
