"""`boardgym list`."""

import inspect

from boardgym.core.extras import MissingExtraError
from boardgym.core.registry import factory_of, list_agents, list_games
from boardgym.core.specs import format_spec, option_defaults
from boardgym_agents.cli.output import print_table


def _row(kind: str, name: str) -> tuple[str, str, str]:
    try:
        factory = factory_of(kind, name)
    except MissingExtraError as error:
        return name, str(error), ""
    options = [
        f"{key}=..." if default is inspect.Parameter.empty else format_spec("", {key: default})[1:]
        for key, default in option_defaults(factory).items()
        if key != "seed"
    ]
    return name, (inspect.getdoc(factory) or "").partition("\n")[0], " ".join(options)


def command() -> None:
    """List the games and agents, with their options."""
    print_table(["Game", "", "Options"], [_row("game", name) for name in list_games()], 3)
    print()
    print_table(["Agent", "", "Options"], [_row("agent", name) for name in list_agents()], 3)
