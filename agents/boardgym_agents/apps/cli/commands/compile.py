"""`boardgym compile`."""

from typing import Annotated

from typer import Argument, Option

import boardgym
from boardgym.native import cache
from boardgym_agents import make_agent
from boardgym_agents.apps.precompile import compile_games


def command(
    games: Annotated[
        list[str] | None, Argument(metavar="[GAME]...", help="By default, all.")
    ] = None,
    agents: Annotated[
        list[str] | None,
        Option("--agent", metavar="AGENT", help="Compile this agent too; repeat for more."),
    ] = None,
    is_native: Annotated[
        bool, Option("--native", help="For this very processor, not for its whole family.")
    ] = False,
) -> None:
    """Compile environments and the usual agents ahead of time, as for a Docker image."""
    specs = [boardgym.load_game(game).spec for game in games or boardgym.list_games()]
    for agent in agents or ():
        make_agent(agent).close()  # so that a mistake shows before the wait
    if not cache.is_writable(boardgym.make):  # type: ignore[arg-type]
        raise ValueError(f"no folder for the cache is writable; set {cache.FOLDER_VARIABLE} to one")
    for spec in compile_games(specs, agents or (), is_native):
        print("compiled", spec, flush=True)
