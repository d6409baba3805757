"""The `boardgym` command. Each module here has one command, and imports its heavy parts late."""

import sys

import typer

from boardgym.core.extras import MissingExtraError
from boardgym_agents.cli import listing, match, perft
from boardgym_agents.cli.output import plain

app = typer.Typer(
    help="Board games for reinforcement learning, and agents that play them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(listing.list_all)
app.command()(match.match)
app.command()(perft.perft)


def main() -> None:
    """Run a command. Bad input ends in one line on standard error and exit status 1."""
    try:
        app(prog_name="boardgym")
    except (ValueError, OSError, MissingExtraError) as error:
        print(f"error: {plain(str(error))}", file=sys.stderr)
        sys.exit(1)
