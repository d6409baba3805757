"""Shares a game's decisions among the nets and another agent, by their kind."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.specs import unknown
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Agent, make_agent
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.views import View, ask
from boardgym_agents.nets.architectures import Architecture, q_values
from boardgym_agents.nets.inputs import InputWriter, inputs_of

NO_NET = -1


class Inputs(NamedTuple):
    """A row for each decision."""

    observations: Array
    masks: Array
    nets: Ints
    """The number of the net that makes it."""


def feature_writer(architecture: Architecture, symmetries: bool = False) -> InputWriter | None:
    """For a net that sees the game's board features."""
    game = architecture.game
    has_features = architecture.has_features and isinstance(game, Game)
    return InputWriter.allocate(cast(Game, game), True, symmetries) if has_features else None


def seen_by_net(game: AnyGame, features: InputWriter | None, view: View) -> Array:
    return inputs_of(cast(Game, game), features, view.states) if features else view.observations


def values_by_kind(nets: Any, inputs: Inputs) -> Any:
    """Each decision's values by its own net, in NumPy or torch; zeros where it has none."""
    observations, masks, numbers = inputs
    if isinstance(masks, np.ndarray):
        masks = masks.astype(np.float32)
    if len(numbers) and numbers[0] != NO_NET and (numbers == numbers[0]).all():
        return q_values(nets[numbers[0]](observations), masks)
    values = 0 * masks
    for number, net in enumerate(nets):
        if len(rows := np.flatnonzero(numbers == number)):
            values[rows] = q_values(net(observations[rows]), masks[rows])
    return values


@jit
def _find_kinds(table: Ints, entry: int, states: Ints, kinds: Ints) -> None:
    for row in range(len(states)):
        kinds[row] = dispatch.invoke(entry, table, states[row], 0, 0)


class Router:
    """Net `i` is for `kinds[i]`. Without kinds, net 0 makes every decision."""

    def __init__(self, game: AnyGame, kinds: Sequence[str], fallback: str) -> None:
        for kind in kinds:
            if kind not in game.decision_kinds:
                raise unknown(f"{game.spec} kind of decision", kind, game.decision_kinds)
        self._kinds = tuple(kinds)
        self._shared: tuple[Game, Agent] | None = None
        if kinds and isinstance(game, Game):
            self._shared = game, make_agent(fallback)
            self._shared[1].prepare(game)

    def nets(self, view: View, active: Sequence[str]) -> Ints:
        """For each decision its net, or `NO_NET` unless its kind is among the `active`."""
        found = np.zeros(len(view.masks), np.int64)
        if self._shared is None:
            return found
        game = self._shared[0]
        _find_kinds(game.compiled.table, game.compiled.extra("decision_kind"), view.states, found)
        nets = [self._kinds.index(k) if k in active else NO_NET for k in game.decision_kinds]
        return np.array(nets)[found]

    def delegate(self, view: View, nets: Ints) -> Ints:
        """The other agent's action for each decision that has no net, and 0 for the rest."""
        actions, rows = np.zeros_like(nets), nets == NO_NET
        if self._shared is not None and rows.any():
            game, agent = self._shared
            actions[rows] = ask(agent, game, view.states, view.rngs, rows)
        return actions

    def close(self) -> None:
        if self._shared is not None:
            self._shared[1].close()
