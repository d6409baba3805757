"""DQN's replay. Each decision is stored once, with the distance to the one that follows it."""

from typing import NamedTuple

import numpy as np

from boardgym.native.arrays import Array, Ints
from boardgym_agents.dqn.kinds import Inputs
from boardgym_agents.learning.episodes import Links
from boardgym_agents.learning.foreign import AnyGame
from boardgym_agents.learning.replay import Replay
from boardgym_agents.nets.inputs import InputWriter, symmetries_of
from boardgym_agents.nets.model import Column

NO_ACTION = -1


class Batch(NamedTuple):
    """Transitions (s, a, r, γ, s'), a row for each."""

    inputs: Inputs
    actions: Ints
    illegal: Ints
    """An illegal action that was tried first, or `NO_ACTION`."""
    rewards: Array
    discounts: Array
    """0 where the game ended, and negative where s' is valued for the opponent."""
    next_inputs: Inputs


def columns(game: AnyGame, features: InputWriter | None = None) -> dict[str, Column]:
    """Under the names that checkpoints have for them."""
    observation = game.observation_shape, game.observation_dtype
    return {
        "observations": (features.plain.shape, np.float32) if features else observation,
        "masks": ((-(-game.num_actions // 8),), np.uint8),
        **dict.fromkeys(("nets", "actions", "refused", "distances"), ((), np.int64)),
        **dict.fromkeys(("rewards", "factors"), ((), np.float32)),
    }


class Transitions(Replay):
    """Distances point forward in the ring, so a decision is overwritten before its successor is."""

    def __init__(
        self, game: AnyGame, capacity: int, symmetries: bool, features: InputWriter | None = None
    ) -> None:
        super().__init__(capacity, **columns(game, features))
        self._actions = game.num_actions
        self._symmetries = features.symmetries if features else symmetries_of(game, symmetries)
        self._action_sources = np.argsort(self._symmetries.actions)

    def store(self, inputs: Inputs, actions: Ints, illegal: Ints, links: Links) -> None:
        self.add(
            observations=inputs.observations,
            masks=np.packbits(inputs.masks, axis=1),
            nets=inputs.nets,
            actions=actions,
            refused=illegal,
            rewards=links.rewards,
            factors=links.factors,
            distances=links.following - np.arange(len(actions)),
        )

    def _inputs(self, rows: Ints) -> Inputs:
        observations, masks, nets = self.take(rows, "observations", "masks", "nets").values()
        masks = np.unpackbits(masks, axis=1, count=self._actions).view(bool)
        return Inputs(observations, masks, nets)

    def sample(self, count: int, rng: np.random.Generator) -> Batch:
        """Drawn uniformly, each under a random symmetry."""
        rows = rng.integers(len(self), size=count)
        actions, illegal, rewards, discounts, distances = self.take(
            rows, "actions", "refused", "rewards", "factors", "distances"
        ).values()
        inputs, (planes, moved) = self._inputs(rows), self._symmetries
        if len(planes) > 1:  # s' can stay as it is: only its best value counts
            chosen, seen = rng.integers(len(planes), size=count), inputs.observations
            seen = np.take_along_axis(seen.reshape(count, -1), planes[chosen], axis=1)
            masks = np.take_along_axis(inputs.masks, self._action_sources[chosen], axis=1)
            inputs = Inputs(seen.reshape(inputs.observations.shape), masks, inputs.nets)
            actions = moved[chosen, actions]
            illegal = np.where(illegal == NO_ACTION, NO_ACTION, moved[chosen, illegal])
        return Batch(inputs, actions, illegal, rewards, discounts, self._inputs(rows + distances))
