"""Trains one masked PPO policy in RLlib: against a fixed opponent, or in all seats at once."""

import argparse
from typing import Any

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.env.wrappers.pettingzoo_env import PettingZooEnv
from ray.rllib.examples.rl_modules.classes.action_masking_rlm import ActionMaskingTorchRLModule
from ray.tune.registry import register_env

import boardgym
from boardgym.envs.rllib import RLlibObservations
from boardgym.envs.single import SingleAgentEnv
from boardgym_agents.local_ray import local_ray


def one_seat(config: dict[str, Any]) -> SingleAgentEnv:
    return SingleAgentEnv(config["game"], "random", "random", layout="rllib", on_illegal="raise")


def all_seats(config: dict[str, Any]) -> PettingZooEnv:
    return PettingZooEnv(RLlibObservations(boardgym.make(config["game"], on_illegal="raise")))


def mean_return(module: Any, game: str, games: int) -> float:
    """Against random moves."""
    env, returns = one_seat({"game": game}), []
    for seed in range(games):
        (observation, _), ended = env.reset(seed=seed), False
        while not ended:
            batch = {key: torch.from_numpy(value)[None] for key, value in observation.items()}
            logits = module.forward_inference({"obs": batch})["action_dist_inputs"]
            observation, reward, terminated, truncated, _ = env.step(int(logits.argmax()))
            ended = terminated or truncated
        returns.append(reward)
    return float(np.mean(returns))


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--self-play", action="store_true")
    parser.add_argument("--iterations", type=int, default=20, help="of 2,000 steps each")
    parser.add_argument("--env-runners", type=int, default=0, help="processes that play")
    parser.add_argument("--games", type=int, default=400, help="in the closing evaluation")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)

    with local_ray(cpus=args.env_runners + 1):
        register_env("boardgym", all_seats if args.self_play else one_seat)
        masked = RLModuleSpec(
            ActionMaskingTorchRLModule, model_config={"fcnet_hiddens": [128, 128]}
        )
        config = (
            PPOConfig()
            .environment("boardgym", env_config={"game": args.game})
            .env_runners(num_env_runners=args.env_runners, num_envs_per_env_runner=16)
            .training(train_batch_size_per_learner=2000, minibatch_size=250, num_epochs=4)
            .training(lr=1e-3, gamma=0.97, lambda_=0.9, use_kl_loss=False, clip_param=0.2)
            .rl_module(rl_module_spec=masked)
            .debugging(seed=args.seed)
        )
        policy = "shared" if args.self_play else "default_policy"  # which means a single agent
        if args.self_play:
            config.environment(disable_env_checking=True)  # the check ignores masks, so would raise
            config.multi_agent(policies={policy}, policy_mapping_fn=lambda *_, **__: policy)
        algorithm = config.build_algo()
        for iteration in range(1, args.iterations + 1):
            played = algorithm.train()["env_runners"].get("num_episodes_lifetime", 0)
            print(f"iteration {iteration}: {played:.0f} games so far")
        result = mean_return(algorithm.get_module(policy), args.game, args.games)
        algorithm.stop()
    print(f"mean return against random: {result:+.2f}")
    return result


if __name__ == "__main__":
    main()
