"""Checks what a game declares, before any rule is trusted with memory of those sizes."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING

import numpy as np

from boardgym.core.contract import Heuristic, Rules
from boardgym.core.specs import quoted

if TYPE_CHECKING:
    from boardgym.core.game import Game

_REQUIRED = ("name", "rules", "state_size", "num_actions", "observation_shape")
_LEAST = {
    "state_size": 1,
    "num_actions": 1,
    "num_players": 1,
    "max_legal_actions": 0,
    "max_chance_outcomes": 0,
    "turn_length": 1,
}
_STATE_TYPES = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32)


def _is_count(value: object, least: int) -> bool:
    return isinstance(value, numbers.Integral) and int(value) >= least


def _sets(game: Game, name: str) -> bool:
    """Whether anything overrides the default in `Game`."""
    return sum(name in vars(owner) for owner in (game, *type(game).__mro__)) > 1


def _fault(game: Game) -> str | None:
    if missing := [name for name in _REQUIRED if not hasattr(game, name)]:
        return f"must set {', '.join(missing)}"
    if not isinstance(game.rules, Rules):
        return "must set rules to a Rules(...)"
    for name, least in _LEAST.items():
        if not _is_count(value := getattr(game, name), least):
            return f"must set {name} to a whole number from {least} up, not {quoted(value)}"
    shape = game.observation_shape
    if not (isinstance(shape, tuple) and len(shape) == 3 and all(_is_count(n, 1) for n in shape)):
        return f"must set observation_shape to (height, width, planes), not {quoted(shape)}"
    if not any(game.observation_dtype is kind for kind in (np.int8, np.float32)):
        return "must set observation_dtype to np.int8 or np.float32"
    if not any(game.state_dtype is kind for kind in _STATE_TYPES):
        return "must set state_dtype to a NumPy integer type such as np.int64 or np.int8"
    params = np.asarray(game.params)
    if params.ndim != 1 or (params.size and params.dtype.kind not in "iub"):
        return f"must set params to a flat sequence of whole numbers, not {quoted(game.params)}"
    if game.max_chance_outcomes and not game.rules.chance_outcomes:
        return "sets max_chance_outcomes, so it needs a chance_outcomes rule"
    if game.rules.chance_outcomes and not _sets(game, "max_chance_outcomes"):
        return "has a chance_outcomes rule, so it must set max_chance_outcomes"
    if game.turn_length > 1 and not _is_count(game.max_afterstates, 1):
        return "must set max_afterstates along with turn_length"
    if not all(isinstance(heuristic, Heuristic) for heuristic in game.heuristics.values()):
        return "must wrap each of its heuristics in a Heuristic(...)"
    return None


def check_declaration(game: Game) -> None:
    if fault := _fault(game):
        raise ValueError(f"the game {type(game).__name__} {fault}")
