"""The `boardgym` command."""

import importlib
import pkgutil
import sys

import typer

from boardgym.core.extras import MissingExtraError
from boardgym_agents.cli import commands
from boardgym_agents.cli.output import plain


def _program() -> None:
    """Board games for reinforcement learning, and agents that play them."""


def _build_app(arguments: list[str]) -> typer.Typer:
    """Imports only the command that `arguments` name, since start-up time counts."""
    app = typer.Typer(
        callback=_program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in arguments[:1] if arguments and arguments[0] in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    """Run a command. Bad input ends in one line on standard error and exit status 1."""
    try:
        _build_app(sys.argv[1:])(prog_name="boardgym")
    except (ValueError, OSError, MissingExtraError) as error:
        print(f"error: {plain(str(error))}", file=sys.stderr)
        sys.exit(1)
