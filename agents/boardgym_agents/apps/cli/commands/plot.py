"""`boardgym plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boardgym.core.files import check_output
from boardgym_agents.apps.cli.arguments import Overwrite
from boardgym_agents.apps.cli.output import plain
from boardgym_agents.arena.exports import is_own_figure
from boardgym_agents.experiments.folders import RUN_FILE
from boardgym_agents.experiments.plotting import Axis, plot_runs

_USUAL_NAME = "curves.png"


def command(
    folders: Annotated[list[Path], Argument(metavar="FOLDER...", help="Runs, or folders of them.")],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="PNG, SVG or PDF.  [default: curves.png in the first folder]"),
    ] = None,
    by_time: Annotated[bool, Option("--by-time", help="Against minutes, not games.")] = False,
    by_steps: Annotated[bool, Option("--by-steps", help="Against environment steps.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Draw the scores and metrics of runs. Those that differ only in their seeds make a band."""
    axis: Axis = "minutes" if by_time else "env_steps" if by_steps else "games"
    out = out or folders[0] / _USUAL_NAME
    is_the_runs = out.name == _USUAL_NAME and out.with_name(RUN_FILE).is_file()
    if folders[0].is_dir():  # or else the error is that it holds no run
        check_output(out, overwrite or is_the_runs or is_own_figure(out))
    plot_runs(folders, out, axis)
    print(f"Wrote {plain(str(out))}")
