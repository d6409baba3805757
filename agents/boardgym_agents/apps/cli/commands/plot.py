"""`boardgym plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boardgym_agents.apps.cli.output import plain
from boardgym_agents.experiments.plotting import plot_runs


def command(
    folders: Annotated[list[Path], Argument(metavar="FOLDER...", help="Runs or leagues.")],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="PNG, SVG or PDF.  [default: curves.png in the first folder]"),
    ] = None,
    by_time: Annotated[
        bool, Option("--by-time", help="Against minutes of training instead of games.")
    ] = False,
) -> None:
    """Draw the scores of runs, seat by seat, and their learners' metrics."""
    out = out or folders[0] / "curves.png"
    plot_runs(folders, out, "minutes" if by_time else "games")
    print(f"Wrote {plain(str(out))}")
