"""Trains MaskablePPO against a pool of its past selves."""

import argparse
from pathlib import Path

from sb3_contrib import MaskablePPO

from boardgym_agents import Agent, make_agent, play_match
from boardgym_agents.sb3 import BoardFeatures, BoardVecEnv

POOL_SIZE = 5


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="connect_four")
    parser.add_argument("--generations", type=int, default=8)
    parser.add_argument("--steps", type=int, default=10_000, help="in each generation")
    parser.add_argument("--games", type=int, default=1000, help="in the closing match")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/ppo_self_play"))
    args = parser.parse_args(arguments)

    envs = BoardVecEnv(args.game, 128, seat="random", layout="channels_first", on_illegal="raise")
    model = MaskablePPO(
        "CnnPolicy",
        envs,
        n_steps=16,
        batch_size=256,
        n_epochs=3,
        learning_rate=1e-3,
        gamma=0.97,
        gae_lambda=0.9,
        ent_coef=0.01,
        policy_kwargs={"features_extractor_class": BoardFeatures, "net_arch": []},
        seed=args.seed,
    )
    args.out.mkdir(parents=True, exist_ok=True)
    past_selves: list[Agent] = []
    for generation in range(1, args.generations + 1):
        model.learn(args.steps, reset_num_timesteps=False)
        path = args.out / f"generation_{generation}.zip"
        model.save(path)
        # A past self samples its moves; otherwise one line of play would beat it every time.
        past_selves = [*past_selves, make_agent("sb3", load=path, temperature=1)][-POOL_SIZE:]
        envs.env_method("set_opponent", ["random", *past_selves])
        print(f"generation {generation} joins the pool")

    team = [make_agent("sb3", load=path), *["random"] * (envs.game.num_players - 1)]
    score = play_match(args.game, team, games=args.games, seed=args.seed).agents[0].score
    print(f"sb3:load={path} scores {score:.1%} against random, over all seats")
    return score


if __name__ == "__main__":
    main()
