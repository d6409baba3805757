"""The games of a match as records."""

import os
from collections.abc import Sequence

from boardgym import Game
from boardgym.records import Record
from boardgym_agents.arena.playing import PlayedGame


def record_of(game: Game, names: Sequence[str], played: PlayedGame) -> Record:
    """`names` are those of the agents, in the order that `played.seating` refers to."""
    players = tuple(names[agent] for agent in played.seating)
    return Record(game.position(), played.plies, players, played.returns)


def distinct_names(specs: Sequence[str]) -> list[str]:
    """The specs, numbered where one is given twice."""
    return [
        f"{spec} #{specs[: index + 1].count(spec)}" if specs.count(spec) > 1 else spec
        for index, spec in enumerate(specs)
    ]


def name_of(entrant: object) -> str:
    return os.fspath(entrant) if isinstance(entrant, str | os.PathLike) else type(entrant).__name__
