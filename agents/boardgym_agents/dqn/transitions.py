"""DQN's replay. Each decision is stored once, with the distance to the one that follows it."""

from typing import Any, NamedTuple

import numpy as np

from boardgym_agents.learning import Links, NetInputs, Replay
from boardgym_agents.nets import Column, torch

from .kinds import Inputs

NO_ACTION = -1


class Batch(NamedTuple):
    """Transitions (s, a, r, γ, s'), as tensors with a row for each."""

    inputs: Inputs
    actions: Any
    illegal: Any
    """An illegal action that was tried first, or `NO_ACTION`."""
    rewards: Any
    discounts: Any
    """0 where the game ended, and negative where s' is valued for the opponent."""
    next_inputs: Inputs


def columns(inputs: Column, actions: int) -> dict[str, Column]:
    """Returns the replay's columns, under the names that checkpoints have for them."""
    return {
        "observations": inputs,
        "masks": ((-(-actions // 8),), np.uint8),  # eight to a byte
        **dict.fromkeys(("nets", "actions", "refused", "distances"), ((), np.int64)),
        **dict.fromkeys(("rewards", "factors"), ((), np.float32)),
    }


class Transitions(Replay):
    """Distances point forward in the ring, so a decision is overwritten before its successor is."""

    def __init__(self, capacity: int, device: Any, inputs: NetInputs) -> None:
        self._planes, self._moved = (
            torch.as_tensor(table.astype(np.int64), device=device) for table in inputs.symmetries
        )
        self._sources, self._actions = self._moved.argsort(), self._moved.shape[1]
        self._bits = torch.tensor([128 >> bit for bit in range(8)], device=device).byte()
        super().__init__(capacity, device, **columns(inputs.column, self._actions))

    def store(self, inputs: Inputs, actions: Any, illegal: Any, links: Links) -> None:
        masks = torch.nn.functional.pad(inputs.masks, (0, -self._actions % 8))
        self.add(
            observations=inputs.observations,
            masks=(masks.unflatten(1, (-1, 8)) * self._bits).sum(2, dtype=torch.uint8),
            nets=inputs.nets,
            actions=actions,
            refused=illegal,
            rewards=links.rewards,
            factors=links.factors,
            distances=links.following - torch.arange(len(actions), device=self.device),
        )

    def _inputs(self, rows: Any) -> Inputs:
        observations, packed, nets = self.take(rows, "observations", "masks", "nets").values()
        masks = (packed[:, :, None] & self._bits).bool().flatten(1)[:, : self._actions]
        return Inputs(observations, masks, nets)

    def sample(self, count: int) -> Batch:
        """Draws transitions uniformly, each under a random symmetry."""
        rows = torch.randint(len(self), (count,), device=self.device)
        actions, illegal, rewards, discounts, distances = self.take(
            rows, "actions", "refused", "rewards", "factors", "distances"
        ).values()
        seen, masks, nets = self._inputs(rows)
        if len(self._planes) > 1:  # s' can stay as it is, since only its best value counts
            chosen = torch.randint(len(self._planes), (count,), device=self.device)
            seen = seen.flatten(1).gather(1, self._planes.index_select(0, chosen)).view(seen.shape)
            masks = masks.gather(1, self._sources.index_select(0, chosen))
            actions = self._moved[chosen, actions]
            illegal = self._moved[chosen, illegal].masked_fill(illegal == NO_ACTION, NO_ACTION)
        following = self._inputs(rows + distances)
        return Batch(Inputs(seen, masks, nets), actions, illegal, rewards, discounts, following)
