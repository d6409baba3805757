"""Learns one net for all seats by Monte Carlo control, through TorchRL's PettingZooWrapper."""

import argparse
import math

import numpy as np
import torch
from tensordict import TensorDictBase
from tensordict.nn import TensorDictModule
from torch import nn
from torchrl.data import LazyTensorStorage, ReplayBuffer
from torchrl.envs import PettingZooWrapper
from torchrl.modules import MaskedCategorical, ProbabilisticActor

import boardgym
from boardgym.envs.vector import BoardVectorEnv

TEMPERATURE = 0.4
UPDATES_A_GAME = 2
PLANES, MASK = ("player", "observation", "observation"), ("player", "action_mask")


class Logits(nn.Module):
    """Each action's expected return, over the temperature."""

    def __init__(self, game: boardgym.Game) -> None:
        super().__init__()
        inputs = math.prod(game.observation_shape)
        self.layers = nn.Sequential(
            nn.Linear(inputs, 128), nn.ReLU(), nn.Linear(128, game.num_actions)
        )

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        return self.layers(planes.flatten(-3).float()) / TEMPERATURE


def moves_of(played: TensorDictBase) -> TensorDictBase:
    """The wrapper has every seat act at every step; `mask` tells whose action counted."""
    moves = played["player"].select("observation", "action")
    moves["return"] = played["next", "player", "reward"][-1, :, 0].expand(moves.shape)
    return moves[played["player", "mask"]]


def loss(net: Logits, moves: TensorDictBase) -> torch.Tensor:
    values = TEMPERATURE * net(moves["observation", "observation"])
    return nn.functional.mse_loss(values.gather(1, moves["action"][:, None])[:, 0], moves["return"])


def mean_return(net: Logits, game: boardgym.Game, games: int) -> float:
    """Against random moves: the first game on each of many boards."""
    envs = BoardVectorEnv(game, games, seat="random", on_illegal="raise")
    seen, _ = envs.reset(seed=0)
    total, playing = 0.0, np.ones(games, bool)
    while playing.any():
        logits = net(torch.from_numpy(seen["observation"])).detach().numpy()
        actions = np.where(seen["action_mask"], logits, -np.inf).argmax(axis=1)
        seen, rewards, terminated, truncated, _ = envs.step(actions)
        total += rewards[playing].sum()
        playing &= ~(terminated | truncated)
    return float(total / games)


def main(arguments: list[str] | None = None) -> float:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", default="tictactoe")
    parser.add_argument("--training-games", type=int, default=1500)
    parser.add_argument("--games", type=int, default=1000, help="in the closing evaluation")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    torch.manual_seed(args.seed)

    aec = boardgym.make(args.game, on_illegal="raise")
    env = PettingZooWrapper(
        aec, use_mask=True, group_map={"player": aec.possible_agents}, seed=args.seed
    )
    net = Logits(aec.game)
    actor = ProbabilisticActor(
        TensorDictModule(net, in_keys=[PLANES], out_keys=[("player", "logits")]),
        in_keys={"logits": ("player", "logits"), "mask": MASK},
        out_keys=[("player", "action")],
        distribution_class=MaskedCategorical,
        default_interaction_type="random",
    )
    optimiser = torch.optim.Adam(net.parameters(), lr=2e-3)
    memory = ReplayBuffer(storage=LazyTensorStorage(5000), batch_size=256)
    for _ in range(args.training_games):
        with torch.no_grad():
            memory.extend(moves_of(env.rollout(100_000, actor)))
        for _ in range(UPDATES_A_GAME):
            optimiser.zero_grad()
            loss(net, memory.sample()).backward()
            optimiser.step()

    result = mean_return(net, aec.game, args.games)
    print(f"mean return against random: {result:+.2f}")
    return result


if __name__ == "__main__":
    main()
