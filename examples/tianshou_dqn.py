"""Trains Tianshou's masked DQN against a fixed opponent, then lets it play all seats."""

import argparse
import math
from functools import partial
from typing import Any

import gymnasium
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv, PettingZooEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import boardgym
from boardgym.envs.single import SingleAgentEnv

BOARDS = 16


def renamed(seen: dict[str, Any]) -> dict[str, Any]:
    """Tianshou looks for the keys `obs` and `mask`."""
    return {"obs": seen["observation"], "mask": seen["action_mask"]}


def one_seat(game: str) -> gymnasium.Env:
    env = SingleAgentEnv(game, "random", "random", on_illegal="raise")
    space = gymnasium.spaces.Dict(renamed(env.observation_space))
    return gymnasium.wrappers.TransformObservation(env, renamed, space)


def all_seats(game: str) -> PettingZooEnv:
    return PettingZooEnv(boardgym.make(game, on_illegal="raise"))


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--games", type=int, default=400, help="in the closing evaluation")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    torch.manual_seed(args.seed)
    np.random.seed(args.seed)

    game = boardgym.load_game(args.game)
    envs = DummyVectorEnv([partial(one_seat, args.game)] * BOARDS)
    envs.seed(args.seed)
    inputs = math.prod(game.observation_shape)
    net = Net(state_shape=inputs, action_shape=game.num_actions, hidden_sizes=[128, 128])
    policy = DiscreteQLearningPolicy(
        model=net, action_space=gymnasium.spaces.Discrete(game.num_actions), eps_training=0.2
    )
    dqn = DQN(
        policy=policy,
        optim=AdamOptimizerFactory(lr=1e-3),
        gamma=0.9,
        n_step_return_horizon=3,
        target_update_freq=100,
    )
    collector = Collector(dqn, envs, VectorReplayBuffer(20_000, BOARDS), exploration_noise=True)
    dqn.run_training(
        OffPolicyTrainerParams(
            training_collector=collector,
            max_epochs=1,
            epoch_num_steps=args.steps,
            collection_step_num_env_steps=10 * BOARDS,
            update_step_num_gradient_steps_per_sample=0.05,
            batch_size=128,
            show_progress=False,
        )
    )

    policy.set_eps_inference(0.2)  # or every game would be the same
    tables = DummyVectorEnv([partial(all_seats, args.game)] * BOARDS)
    tables.seed(args.seed)
    played = Collector(dqn, tables, exploration_noise=True).collect(
        n_episode=max(BOARDS, args.games // 10), reset_before_collect=True
    )
    print(f"mean returns of the seats in self-play: {played.returns.mean(axis=0).round(2)}")
    played = Collector(dqn, envs).collect(n_episode=args.games, reset_before_collect=True)
    print(f"mean return against random: {played.returns.mean():+.2f}")
    return float(played.returns.mean())


if __name__ == "__main__":
    main()
