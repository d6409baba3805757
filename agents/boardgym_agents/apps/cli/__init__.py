"""The `boardgym` command."""

import importlib.metadata
import io
import os
import pkgutil
import re
import sys
import warnings
from functools import cache, partial
from typing import Annotated, get_args

import typer

from boardgym.core.extras import MissingExtraError
from boardgym.core.linking import DEBUG_VARIABLE, Debug, checked_debug
from boardgym.core.plugins import added, import_file
from boardgym.native.cache import compile_listeners
from boardgym_agents.apps.cli import commands
from boardgym_agents.apps.cli.output import note, plain

COMPILING = "note: compiling machine code, which is kept for later runs"
_KINDS = ("game", "agent", "learner", "net")
_IMPORT_HELP = "Run a Python file that registers games, agents, learners or nets; anywhere."
_DEBUG_HELP = "Run the rules as Python, or compiled with bounds checks; show whole tracebacks."


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print("boardgym", importlib.metadata.version("boardgym"))
        raise typer.Exit


def _program(
    files: Annotated[
        list[str] | None, typer.Option("--import", metavar="FILE", help=_IMPORT_HELP)
    ] = None,
    debug: Annotated[str | None, typer.Option(metavar="python|bounds", help=_DEBUG_HELP)] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Board games for reinforcement learning, and agents that play them."""


def _take(option: str, arguments: list[str]) -> list[str]:
    """Remove each use of `option` from `arguments`, and return its values."""
    values, index = [], 0
    while index < len(arguments) and arguments[index] != "--":
        name, equals, value = arguments[index].partition("=")
        if name != option:
            index += 1
            continue
        del arguments[index]
        if not equals and index == len(arguments):
            raise ValueError(f"{option} needs a value")
        values.append(value if equals else arguments.pop(index))
    return values


def _apply_shared_options(arguments: list[str]) -> None:
    for mode in _take("--debug", arguments):
        os.environ[DEBUG_VARIABLE] = checked_debug(mode) or ""  # workers inherit it
    known, files = list(map(added, _KINDS)), _take("--import", arguments)
    for file in files:
        import_file(file)
    if files and list(map(added, _KINDS)) == known:
        warnings.warn(
            "--import found no new game, agent, learner or net; is @register missing?", stacklevel=1
        )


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


def _one_line(message: Warning | str, *_origin: object, **_source: object) -> str:
    return f"warning: {plain(str(message))}\n"


def uci() -> None:
    """Runs `boardgym uci`, for chess programs that give an engine no arguments."""
    main("uci")


def usi() -> None:
    """Runs `boardgym usi`, for shogi programs that give an engine no arguments."""
    main("usi")


def main(*command: str) -> None:
    """Runs a command. Bad input ends in one line on standard error and exit status 1."""
    arguments = [*command, *sys.argv[1:]]
    warnings.formatwarning = _one_line
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may not have every character
        sys.stdout.reconfigure(errors="backslashreplace")
    compile_listeners.append(notice := cache(partial(note, COMPILING)))  # so only once
    try:
        _apply_shared_options(arguments)
        _build_app(arguments)(arguments, prog_name="boardgym")
    except (ValueError, OSError, MemoryError, MissingExtraError) as error:
        if os.environ.get(DEBUG_VARIABLE) in get_args(Debug):
            raise
        may_be_own = re.search(f"unknown ({'|'.join(_KINDS)}) '", str(error))
        note(f"error: {error}" + "; for your own, add --import FILE" * bool(may_be_own))
        sys.exit(1)
    finally:
        compile_listeners.remove(notice)
