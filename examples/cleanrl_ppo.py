"""Masked PPO in one file, in the style of CleanRL. It needs only torch and Gymnasium."""

import argparse

import numpy as np
import torch
from gymnasium.wrappers.vector import RecordEpisodeStatistics
from torch import Tensor, nn
from torch.distributions import Categorical

from boardgym.envs.vector import BoardVectorEnv

BOARDS, ROLLOUT, EPOCHS, MINIBATCH = 128, 16, 4, 512
GAMMA, LAMBDA, CLIP, ENTROPY_WEIGHT = 0.99, 0.95, 0.2, 0.01


class ActorCritic(nn.Module):
    def __init__(self, inputs: int, actions: int) -> None:
        super().__init__()
        self.body = nn.Sequential(nn.Linear(inputs, 128), nn.Tanh(), nn.Linear(128, 128), nn.Tanh())
        self.actor, self.critic = nn.Linear(128, actions), nn.Linear(128, 1)

    def forward(self, seen: Tensor, mask: Tensor) -> tuple[Categorical, Tensor]:
        hidden = self.body(seen)
        logits = self.actor(hidden).masked_fill(~mask, -1e8)
        return Categorical(logits=logits), self.critic(hidden).squeeze(-1)


def tensors(seen: np.ndarray, info: dict[str, np.ndarray]) -> tuple[Tensor, Tensor]:
    return torch.tensor(seen).float(), torch.tensor(info["action_mask"]).bool()


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    torch.manual_seed(args.seed)

    # CleanRL's loop expects the step that ends a game to return the next game's first observation.
    envs = BoardVectorEnv(
        game=args.game,
        num_envs=BOARDS,
        opponent="random",
        seat="random",
        layout="flat",
        on_illegal="raise",
        autoreset_mode="SameStep",
    )
    envs = RecordEpisodeStatistics(envs, buffer_length=1000)
    net = ActorCritic(envs.single_observation_space.shape[0], envs.single_action_space.n)
    optimiser = torch.optim.Adam(net.parameters(), lr=1e-3, eps=1e-5)
    seen, mask = tensors(*envs.reset(seed=args.seed))

    for _ in range(args.steps // (BOARDS * ROLLOUT)):
        with torch.no_grad():
            # 1. Act.
            rollout = []
            for _ in range(ROLLOUT):
                policy, value = net(seen, mask)
                action = policy.sample()
                after, reward, terminated, truncated, info = envs.step(action.numpy())
                outcome = torch.tensor(reward).float(), torch.tensor(~(terminated | truncated))
                rollout.append((seen, mask, action, policy.log_prob(action), value, *outcome))
                seen, mask = tensors(after, info)
            *decisions, values, rewards, goes_on = map(torch.stack, zip(*rollout, strict=True))

            # 2. Estimate advantages, by GAE.
            advantages, running, next_value = torch.zeros_like(values), 0, net(seen, mask)[1]
            for t in reversed(range(ROLLOUT)):
                error = rewards[t] + GAMMA * goes_on[t] * next_value - values[t]
                advantages[t] = running = error + GAMMA * LAMBDA * goes_on[t] * running
                next_value = values[t]

        # 3. Learn, with the clipped loss.
        batch = [column.flatten(0, 1) for column in (*decisions, advantages, advantages + values)]
        for _ in range(EPOCHS):
            for rows in torch.randperm(BOARDS * ROLLOUT).split(MINIBATCH):
                planes, legal, action, log_prob, advantage, target = (c[rows] for c in batch)
                policy, value = net(planes, legal)
                ratio = (policy.log_prob(action) - log_prob).exp()
                advantage = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
                gain = torch.min(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
                loss = (value - target) ** 2 / 2 - gain - ENTROPY_WEIGHT * policy.entropy()
                optimiser.zero_grad()
                loss.mean().backward()
                nn.utils.clip_grad_norm_(net.parameters(), 0.5)
                optimiser.step()

    result = float(np.mean(envs.return_queue))
    print(f"mean return of the last {len(envs.return_queue)} games against random: {result:+.2f}")
    return result


if __name__ == "__main__":
    main()
