"""Trains AgileRL's masked DQN against a fixed opponent, then plays a match with it."""

import argparse
import random

import numpy as np
import torch
from agilerl.algorithms import DQN
from agilerl.components.data import Transition
from agilerl.components.replay_buffer import ReplayBuffer

import boardgym
from boardgym.envs.vector import BoardVectorEnv
from boardgym_agents import play_match

BOARDS, BATCH = 32, 256


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--games", type=int, default=400, help="in the closing evaluation")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    for seed in (torch.manual_seed, np.random.seed, random.seed):
        seed(args.seed)

    # In this mode every step is a real move, so each one can go into the replay buffer.
    envs = BoardVectorEnv(
        game=args.game,
        num_envs=BOARDS,
        opponent="random",
        seat="random",
        layout="flat",
        on_illegal="raise",
        autoreset_mode="SameStep",
    )
    dqn = DQN(envs.single_observation_space, envs.single_action_space, lr=1e-3, gamma=0.9, tau=0.02)
    memory = ReplayBuffer(20_000)
    seen, info = envs.reset(seed=args.seed)
    for _ in range(args.steps // BOARDS):
        action = dqn.get_action(seen, epsilon=0.2, action_mask=info["action_mask"])
        after, reward, terminated, truncated, info = envs.step(action)
        done = terminated | truncated
        step = Transition(obs=seen, action=action, reward=reward, next_obs=after, done=done)
        memory.add(step.to_tensordict().auto_batch_size_(1))
        seen = after
        if len(memory) >= BATCH:
            dqn.learn(memory.sample(BATCH))

    @boardgym.batched
    def policy(seen: dict[str, np.ndarray]) -> np.ndarray:
        flat = seen["observation"].reshape(len(seen["observation"]), -1)
        return dqn.get_action(flat, action_mask=seen["action_mask"])

    others = ["random"] * (boardgym.load_game(args.game).num_players - 1)
    result = play_match(args.game, [policy, *others], args.games, seed=args.seed).agents[0]
    print(f"mean return against random: {result.mean_return:+.2f}")
    return result.mean_return


if __name__ == "__main__":
    main()
