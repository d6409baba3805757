"""`boardgym play`."""

import importlib
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import boardgym
from boardgym import records
from boardgym_agents.apps.cli.arguments import Encoding, GameSpec, PositionText, Seed
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import LEVELS, LevelAgent
from boardgym_agents.apps.terminal.play import play, seating
from boardgym_agents.arena.common import refuse


def command(
    game: GameSpec,
    agents: Annotated[
        list[str] | None,
        Argument(
            metavar="[AGENT]...",
            help="Who sits in the other seats; human for another person.  "
            "[default: pretrained, or mcts where none ships]",
        ),
    ] = None,
    level: Annotated[
        str | None, Option(metavar="NAME", help=f"In place of agents: {', '.join(LEVELS)}.")
    ] = None,
    seat: Annotated[int | None, Option(metavar="N", help="Your seat; 0 moves first.")] = None,
    position: PositionText = None,
    resume: Annotated[
        Path | None, Option(metavar="FILE", help="Go on with the first game of a saved file.")
    ] = None,
    adviser: Annotated[
        str | None, Option(metavar="AGENT", help="The agent that gives hints.")
    ] = None,
    seed: Seed = None,
    encoding: Encoding = None,
) -> None:
    """Play in the terminal, against agents or other people."""
    if resume and position is not None:
        raise ValueError("give --position or --resume, not both")
    if level and agents:
        raise ValueError("give --level or agents, not both")
    rules = boardgym.load_game(game)
    history = GameHistory(rules.position(position), (), seed)
    if resume:
        found = records.read(resume, game=rules, on_error=refuse, encoding=encoding)
        if (record := next(found, None)) is None:
            raise ValueError(f"{resume} holds no game")
        history = GameHistory(record.start, record.plies, seed)
    if sys.stdin and sys.stdin.isatty():
        with suppress(ImportError):  # gives the prompt line editing, where Python has it
            importlib.import_module("readline")
    game_played = history.position.game
    with LevelAgent(game_played, level, seed) if level else nullcontext() as opponent:
        others = [opponent] if opponent else agents or []
        play(history, seating(game_played, others, seat), seed, adviser)
