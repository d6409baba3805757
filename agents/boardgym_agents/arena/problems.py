"""Positions to grade an agent on: sampled from random games, or read from a file."""

import os
import random
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from boardgym import Game, Position
from boardgym.core.specs import quoted
from boardgym.records.text import read_lines
from boardgym_agents.playing.game import random_ply
from boardgym_agents.solver.base import Solver, sign

MAX_PROBLEMS = 1_000_000
_MAX_LINE = 25_000
_MOST_MISSES_IN_A_ROW = 300
_MOVES_AND_SCORE = re.compile(r"(\S+?)(?:[\s,;]+([+-]?\d{1,3}))?")
_MOVE_AND_SCORE = re.compile(r"(.+?)\s*:\s*([+-]?\d{1,3})")


@dataclass(frozen=True)
class Problem:
    position: Position
    outcome: int | None = None
    """1, 0 or -1 for the mover, if the file says."""
    move_outcomes: Mapping[int, int] = field(default_factory=dict)


def choices_in_random_game(game: Game, rng: random.Random) -> Iterator[Position]:
    """Plays a random game, and yields each position that has more than one legal action."""
    position = game.position()
    while not position.is_over:
        if len(position.legal_actions()) > 1:
            yield position
        position = position.child(random_ply(position, rng))


def sample_problems(solver: Solver, count: int, seed: int) -> list[Problem]:
    """Returns distinct positions with a choice that are quick to solve, one from each random game.

    There are fewer than `count` if the game runs out of them.
    """
    rng, misses = random.Random(seed), 0
    found: dict[Position, Problem] = {}
    while len(found) < count and misses < _MOST_MISSES_IN_A_ROW:
        choices = choices_in_random_game(solver.game, rng)
        fresh = [place for place in choices if place not in found and solver.is_quick(place)]
        misses = 0 if fresh else misses + 1
        if fresh:
            position = rng.choice(fresh)
            found[position] = Problem(position)
    if not found:
        raise ValueError(f"random games of {solver.game.spec} reach nothing that is quick to solve")
    return list(found.values())


def _after_moves(game: Game, moves: str) -> Position:
    """Returns the position after moves that are run together, such as `4453`."""
    position, rest = game.position(), moves.lower()
    while rest:
        texts = {position.move_text(action).lower(): action for action in position.branches()}
        move = max((text for text in texts if rest.startswith(text)), key=len, default=None)
        if move is None and list(texts) == ["pass"]:
            position = position.child(texts["pass"])
        elif move is None:
            raise ValueError(f"no legal move begins {quoted(rest)}")
        else:
            position, rest = position.child(texts[move]), rest[len(move) :]
    return position


def _with_move_scores(position: Position, fields: list[str]) -> Problem:
    outcomes = {}
    for text in filter(None, map(str.strip, fields)):
        scored = _MOVE_AND_SCORE.fullmatch(text)
        if not scored:
            raise ValueError(f"expected a move and its score, such as G8:+18; got {quoted(text)}")
        outcomes[position.parse_move(scored[1])] = sign(int(scored[2]))
    is_complete = outcomes and len(outcomes) == len(position.legal_actions())
    return Problem(position, max(outcomes.values()) if is_complete else None, outcomes)


def _problem(game: Game, text: str) -> Problem:
    # In `4453;2` the score belongs to the moves, though `4453` alone is a position too.
    first, *fields = [text] if re.fullmatch(r"\d+;[+-]?\d+", text) else text.split(";")
    try:
        position = game.position(first)
    except ValueError as error:
        line = _MOVES_AND_SCORE.fullmatch(text)
        if not line:
            raise
        try:
            position = _after_moves(game, line[1])
        except ValueError as other:
            raise ValueError(f"{error}; and as a line of moves, {other}") from None
        return Problem(position, sign(int(line[2])) if line[2] else None)
    return _with_move_scores(position, fields)


def read_problems(game: Game, path: str | os.PathLike[str]) -> Iterator[Problem]:
    """A line is a position, which `; move:score` pairs may follow, or moves and then a score."""
    for number, line in read_lines(path):
        text = line.strip()
        if not text or text.startswith(("#", "%")):
            continue
        try:
            if len(text) > _MAX_LINE:
                raise ValueError(f"it is longer than {_MAX_LINE:,} characters")
            problem = _problem(game, text)
            if problem.position.player < 0:
                raise ValueError("no player is to move there")
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}, line {number}: {error}") from None
        yield problem
