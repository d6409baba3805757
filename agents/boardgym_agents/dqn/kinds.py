"""Shares a game's decisions among the nets and another agent, by their kind."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boardgym_agents import make_agent
from boardgym_agents.learning import View
from boardgym_agents.nets import q_values

NO_NET = -1


class Inputs(NamedTuple):
    """A row for each decision, in NumPy or torch."""

    observations: Any
    masks: Any
    nets: Any
    """The number of the net that makes it."""


def values_by_kind(nets: Any, inputs: Inputs) -> Any:
    """Returns each decision's values by its own net. One without a net gets any values."""
    observations, masks, numbers = inputs
    masks = masks.astype(np.float32) if isinstance(masks, np.ndarray) else masks.float()
    if len(nets) == 1:
        return q_values(nets[0](observations), masks)
    values = 0 * masks
    for number, net in enumerate(nets):
        if (rows := numbers == number).any():
            values[rows] = q_values(net(observations[rows]), masks[rows])
    return values


class Router:
    """Net `i` is for `kinds[i]`. Without kinds, net 0 makes every decision."""

    def __init__(self, game: Any, kinds: Sequence[str], fallback: str) -> None:
        check_kinds(kinds, game.decision_kinds, game.spec)
        self._game, self._kinds = game, tuple(kinds)
        self._fallback = make_agent(fallback if kinds else "random")
        if kinds:
            self._fallback.prepare(game)

    def nets(self, view: View, active: Sequence[str]) -> np.ndarray:
        """Returns each decision's net, or `NO_NET` unless its kind is among the `active`."""
        if not self._kinds:
            return np.zeros(len(view.masks), np.int64)
        nets = [self._kinds.index(k) if k in active else NO_NET for k in self._game.decision_kinds]
        return np.array(nets)[view.kinds(self._game)]

    def delegate(self, view: View, nets: np.ndarray, actions: np.ndarray) -> np.ndarray:
        """Returns `actions`, with the other agent's in the decisions that have no net."""
        if (rows := nets == NO_NET).any():
            actions[rows] = view.ask(self._fallback, self._game, rows)
        return actions

    def close(self) -> None:
        self._fallback.close()


def check_kinds(kinds: Sequence[str], known: Sequence[str], owner: str) -> None:
    for kind in kinds:
        if kind not in known:
            listed = ", ".join(known) or "none"
            raise ValueError(f"{owner} has no kind of decision {kind!r}; it has {listed}")
