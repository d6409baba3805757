"""Helpers that tests share."""

import random
import subprocess
import sys

import numpy as np
import pytest

from boardgym.records import Record
from boardgym_agents.apps.cli import COMPILING


class OpenSpielModule:
    """Skips the tests that use it, and no others, on a Python that OpenSpiel has no build for."""

    def __init__(self, name):
        self._name = name

    def __getattr__(self, attribute):
        if attribute.startswith(("_", "pytest")):  # pytest asks while it collects
            raise AttributeError(attribute)
        return getattr(pytest.importorskip(self._name), attribute)


pyspiel = OpenSpielModule("pyspiel")


def random_branch(position, rng):
    if position.is_chance:
        outcomes, odds = zip(*position.chance_outcomes(), strict=True)
        return rng.choices(outcomes, odds)[0]
    return rng.choice(position.legal_actions())


def random_game(game, seed):
    """Every position of one random game, chance nodes and the end included."""
    rng, position = random.Random(seed), game.position()
    yield position
    while not position.is_over:
        position = position.child(random_branch(position, rng))
        yield position


def random_record(game, seed, most=None, players=()):
    """One random game, or the turns that take it past `most` plies."""
    rng, position, plies = random.Random(seed), game.position(), []
    while not position.is_over:
        plies.append(random_branch(position, rng))
        mover, position = position.player, position.child(plies[-1])
        if most and len(plies) >= most and 0 <= mover != position.player:
            break
    return Record(game.position(), tuple(plies), players)


def decisions(game, seed):
    """The positions of one random game where a player is to move."""
    return [position for position in random_game(game, seed) if position.player >= 0]


def after(position, moves):
    """The position after moves given as text, with spaces between them."""
    for move in moves.split():
        position = position.child(position.parse_move(move))
    return position


def run_cli(*arguments, **options):
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    done.stderr = done.stderr.replace(f"{COMPILING}\n", "")  # depends on which tests ran before
    return done


def feature_planes(position):
    """A row of the game's `board_features` for each cell, by its uncompiled rules."""
    game, declared = position.game, position.game.board_features
    planes = np.zeros((np.prod(game.observation_shape[:2]), declared.planes), np.float32)
    numbers = np.zeros(declared.numbers, np.float32)
    declared.write(position.state, np.array(game.params), position.player, planes, numbers)
    return planes
