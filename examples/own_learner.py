"""REINFORCE (Williams, 1992) with a learned baseline, as a learner of your own.

boardgym train tictactoe reinforce --import examples/own_learner.py --out runs/mine --games 50000
boardgym match tictactoe runs/mine random --import examples/own_learner.py
"""

import math
from dataclasses import dataclass
from typing import Annotated

import torch
from torch import Tensor, nn

from boardgym_agents import Agent, Learner, register_learner
from boardgym_agents.learning import Range, Report, Setup, View, ramp


@dataclass(frozen=True)
class ReinforceConfig:
    width: Annotated[int, Range(1)] = 128
    boards: Annotated[int, Range(1)] = 64  # games in an update
    learning_rate: Annotated[float, Range(0)] = 0.02
    entropy_weight: Annotated[float, Range(0)] = 0.1


class Net(nn.Module):
    def __init__(self, inputs: int, width: int, actions: int) -> None:
        super().__init__()
        self.body = nn.Sequential(nn.Flatten(), nn.Linear(inputs, width), nn.ReLU())
        self.policy, self.value = nn.Linear(width, actions), nn.Linear(width, 1)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        features = self.body(observations.float())
        return self.policy(features), self.value(features)[:, 0]


@register_learner("reinforce")
class Reinforce(Learner):
    """Makes the moves of won games likelier."""

    Config = ReinforceConfig

    def __init__(self, setup: Setup, config: ReinforceConfig) -> None:
        super().__init__(setup, config)
        game = setup.environment
        self.net = Net(math.prod(game.observation_shape), config.width, game.num_actions)
        self.net.to(self.device)
        self.optimiser = torch.optim.Adam(self.net.parameters())

    @torch.no_grad()
    def act(self, view: View) -> dict[str, Tensor]:
        logits, _ = self.net(view.observations)
        actions = view.pick(logits, temperature=1)
        return {"observations": view.observations, "masks": view.masks, "actions": actions}

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        games = min(games, self.config.boards)
        made = self.collect(self.act, games, opponent)
        if not len(made):  # the opponent ended every game before our first move
            return Report(games, env_steps=made.env_steps)
        returns = made.links(discount=1.0).returns()

        logits, values = self.net(made["observations"])
        policy = torch.distributions.Categorical(logits=logits.masked_fill(~made["masks"], -1e8))
        advantages = returns - values
        policy_loss = -(policy.log_prob(made["actions"]) * advantages.detach()).mean()
        value_loss, entropy = advantages.square().mean(), policy.entropy().mean()

        self.optimiser.param_groups[0]["lr"] = ramp(self.config.learning_rate, 0, progress)
        self.optimiser.zero_grad()
        (policy_loss + value_loss - self.config.entropy_weight * entropy).backward()
        self.optimiser.step()
        return Report(games, {"value_loss": value_loss, "entropy": entropy}, made.env_steps)
