"""Trains MaskablePPO against a fixed opponent, saves it, and plays a match with the saved file."""

import argparse
from functools import partial
from pathlib import Path

from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.callbacks import MaskableEvalCallback
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecEnv, VecMonitor

from boardgym import load_game
from boardgym.envs.single import SingleAgentEnv
from boardgym_agents import make_agent, play_match
from boardgym_agents.sb3 import BoardFeatures, BoardVecEnv

ROLLOUT = 2048


def make_envs(kind: str, game: str, opponent: str) -> VecEnv:
    options = {"seat": "random", "layout": "channels_first", "on_illegal": "raise"}
    if kind == "native":
        return VecMonitor(BoardVecEnv(game, 64, opponent, **options))
    make_one = partial(SingleAgentEnv, game, opponent, **options)  # what gymnasium.make builds
    return VecMonitor(
        DummyVecEnv([make_one] * 16) if kind == "dummy" else SubprocVecEnv([make_one] * 2)
    )


def train(game: str, opponent: str, steps: int, kind: str, seed: int, out: Path) -> None:
    envs, eval_envs = make_envs(kind, game, opponent), make_envs("native", game, opponent)
    eval_envs.seed(seed + 1000)
    model = MaskablePPO(
        "CnnPolicy",
        envs,
        n_steps=ROLLOUT // envs.num_envs,
        batch_size=256,
        n_epochs=3,
        learning_rate=1e-3,
        gamma=0.97,
        gae_lambda=0.9,
        ent_coef=0.01,
        policy_kwargs={"features_extractor_class": BoardFeatures, "net_arch": []},
        seed=seed,
    )
    every = max(1, steps // 5 // envs.num_envs)
    model.learn(steps, MaskableEvalCallback(eval_envs, eval_freq=every, n_eval_episodes=128))
    out.parent.mkdir(parents=True, exist_ok=True)
    model.save(out)
    envs.close()


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--opponent", default="random")
    parser.add_argument("--steps", type=int, default=60_000)
    parser.add_argument("--vec-env", choices=["native", "dummy", "subproc"], default="native")
    parser.add_argument("--games", type=int, default=2000, help="in the closing match")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/ppo.zip"))
    args = parser.parse_args(arguments)
    train(args.game, args.opponent, args.steps, args.vec_env, args.seed, args.out)
    others = [args.opponent] * (load_game(args.game).num_players - 1)
    team = [make_agent("sb3", load=args.out), *others]
    score = play_match(args.game, team, games=args.games, seed=args.seed).agents[0].score
    print(f"sb3:load={args.out} scores {score:.1%} against {args.opponent}, over all seats")
    return score


if __name__ == "__main__":
    main()
