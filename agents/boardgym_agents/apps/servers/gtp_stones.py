"""Tells a Go program which stones are dead at the end of a game."""

import numpy as np

from boardgym import Position
from boardgym.core import dispatch
from boardgym.core.rng import mix

_PLAYOUTS = 200
_SURE = 0.2  # a stone is dead if the other player ends with its point this much more often


def dead_points(position: Position) -> set[int]:
    """Returns the stones that the game's rollouts lose. The game must be able to go on."""
    game, compiled = position.game, position.game.compiled
    rollout, ownership = (
        compiled.caller(compiled.extra(name)) for name in ("rollout", "ownership")
    )
    owners = np.zeros((_PLAYOUTS, game.num_actions - 1), np.float32)
    for number, row in enumerate(owners):
        words, bits, action = position.words(), mix(number), -1
        while compiled.rules[dispatch.MOVER](words, 0, 0) >= 0:
            action = rollout(words, bits := mix(bits + 1), action)
            compiled.rules[dispatch.APPLY](words, action, 0)
        ownership(words, row, np.array([0, len(row)], np.int64))
    for_black = owners.mean(axis=0)
    stones = game.gtp_stones(position)  # type: ignore[attr-defined]
    return {point for player, point in stones if for_black[point] * (1 - 2 * player) < -_SURE}
