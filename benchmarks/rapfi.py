"""Rapfi, the gomoku engine, as the agent `rapfi`, through the Gomocup protocol.

Build it from github.com/dhbloo/rapfi, and put `pbrain-rapfi` on PATH. Beside it go two files of
github.com/dhbloo/rapfi-networks: `model220723.bin`, and `gomocalc-classical220723.toml` as
`config.toml`.
"""

import re
import time
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from boardgym import Game, Position
from boardgym_agents import register
from boardgym_agents.arena.openings import distinct_openings
from boardgym_agents.engines.engine_agent import EngineAgent
from boardgym_agents.engines.process import Process, find_program

_MOVE = re.compile(r"(\d+),(\d+)\s*")
_JUDGING_NODES, _MOST_LEAD = 100_000, 150


@register("rapfi")
class Rapfi(EngineAgent[Process]):
    """It searches so many `nodes` for each move."""

    def __init__(self, nodes: int = 20_000, seed: int | None = None) -> None:
        super().__init__(60, seed)
        self._nodes = nodes

    def _start(self, game: Any) -> Process:
        session = Process([find_program("pbrain-rapfi", "pbrain-rapfi")])
        session.send(f"START {game.size}", f"INFO RULE {int(game.params[2])}")
        session.send(f"INFO MAX_NODE {self._nodes}", "INFO TIMEOUT_TURN 60000")
        return session

    def search(self, position: Position) -> tuple[int, str]:
        """Returns its move, and its last score as it wrote it."""
        game: Any = position.game
        marks, session = "".join(game.marks(position.state)), self._session(game)
        stones = [
            [
                f"{cell % game.size},{cell // game.size},{1 + (player != position.player)}"
                for cell, mark in enumerate(marks)
                if mark == "XO"[player]
            ]
            for player in range(2)
        ]
        session.send("BOARD", *(s for pair in zip_longest(*stones) for s in pair if s), "DONE")
        *messages, move = session.read_until(lambda line: bool(_MOVE.fullmatch(line)), 70)
        time.sleep(0.05)  # it ignores commands for a moment after its move
        column, row = map(int, move.split(","))
        return row * game.size + column, ["", *re.findall(r"Eval (\S+)", " ".join(messages))][-1]

    def _choose_turn(self, position: Position) -> list[int]:
        return [self.search(position)[0]]


def even_openings(game: Game, plies: int, seed: int) -> Iterator[Position]:
    """Yields the random openings in which Rapfi finds neither side far ahead."""
    with Rapfi(_JUDGING_NODES // 50) as glance, Rapfi(_JUDGING_NODES) as judge:
        for opening in distinct_openings(game, plies, seed):
            if all(_is_even(each.search(opening.position)[1]) for each in (glance, judge)):
                yield opening.position


def _is_even(score: str) -> bool:
    return bool(re.fullmatch(r"-?\d+", score)) and abs(int(score)) <= _MOST_LEAD
