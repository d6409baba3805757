"""The strongest search for a game, among those that need no weights."""

from collections.abc import Collection, Iterator
from typing import Any

from boardgym import Game
from boardgym.core.plugins import factory_of
from boardgym.core.specs import option_defaults

_MOST_MOVES_FOR_PVS = 64  # on wider boards, rollouts judge better than a heuristic
_SIMULATIONS = 10_000

Choice = tuple[str, dict[str, Any]]
"""An agent's name and its options."""


def _candidates(game: Game) -> Iterator[Choice]:
    if game.has_hidden_information:
        yield "ismcts", {}
    elif game.rules.rollout:
        yield "mcts", {"rave": True, "rollout_policy": "game", "simulations": _SIMULATIONS}
    elif game.is_two_player_zero_sum and not game.has_chance_in_play and game.heuristics:
        start = game.position()
        if start.is_chance or len(start.legal_actions()) <= _MOST_MOVES_FOR_PVS:
            yield "pvs", {}


def best_search(game: Game, options: Collection[str] = ()) -> Choice:
    """The best that has all these `options`, or else `mcts`."""
    for name, settings in _candidates(game):
        if option_defaults(factory_of("agent", name)).keys() >= set(options):
            return name, settings
    return "mcts", {}
