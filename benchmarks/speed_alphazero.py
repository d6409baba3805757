"""The residual net against eager torch, and where the time of self-play goes, on one thread.

python benchmarks/speed_alphazero.py
"""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
import torch

from boardgym import load_game
from boardgym.native.arrays import Array
from boardgym_agents.alphazero.learner import AlphaZeroLearner, SelfPlay
from boardgym_agents.alphazero.resignation import NEVER
from boardgym_agents.experiments.plan import LearnerSpec
from boardgym_agents.learning.learner import Setup
from boardgym_agents.learning.shipped import ranked_shipped
from boardgym_agents.learning.trained import find_model
from boardgym_agents.nets.architectures import policy_value_net
from boardgym_agents.nets.board import RESNET
from boardgym_agents.nets.inference import trained_net
from boardgym_agents.nets.model import ANY_BOARD, GameShape, Model
from boardgym_agents.nets.resnet.in_torch import TorchOperations
from boardgym_agents.nets.torch_net import TorchNet
from boardgym_agents.nets.torch_state import net_tensors
from timing import print_header, print_ratio, rates

WIDTH, BLOCKS = 32, 4
GAMES = ("go", "hex", "connect_four", "risk")
ITERATIONS = 8


def compare_nets() -> None:
    """The same weights and operations. Torch gets channels last, which is its quickest layout."""
    game = load_game("go")
    architecture = policy_value_net(game, RESNET, WIDTH, BLOCKS, features=True)
    resnet, net = architecture.resnet, TorchNet(architecture)
    assert resnet
    compiled = trained_net(architecture, Model("", GameShape.of(game), {}, net_tensors(net)))
    net.freeze()
    eager = TorchOperations(resnet.board, net, net.device, is_compiled=False)

    def in_torch(inputs: Array) -> object:
        with torch.inference_mode():
            return resnet.forward(eager, torch.from_numpy(inputs))

    def work(evaluate: Callable[[Array], object], inputs: Array) -> float:
        evaluate(inputs)
        return len(inputs)

    print_header()
    for rows in (1, 16, 64, 256):
        inputs = np.random.default_rng(0).random((rows, resnet.board.inputs), np.float32)
        ours, theirs = rates(partial(work, compiled, inputs), partial(work, in_torch, inputs))
        print_ratio(f"positions, {rows} at once", "go", ours, "torch", theirs)


def profile(spec: str) -> list[str]:
    """With the game's recipe and its shipped weights, whose searches are those of a late run."""
    setup, names = Setup(game := load_game(spec), seed=0), ("alphazero",)
    entry = next(each for each in ranked_shipped(game, names) if ANY_BOARD in each.settings)
    model = find_model(str(entry.folder), game, names)
    shape = AlphaZeroLearner.shape_of(model)
    config = LearnerSpec("alphazero", {}).fresh_config(setup, shape=shape)
    learner = AlphaZeroLearner(setup, config)
    learner.start_from(model)
    actor = SelfPlay(learner._net.architecture, config, config.boards, seed=0)
    weights, totals = learner.model().tensors, Counter[str]()
    play = partial(actor.play, weights, game.max_return, NEVER, config.boards)
    while not play().totals["games"]:  # by then all its code is compiled
        pass
    for _ in range(ITERATIONS):
        totals.update(play().totals)
    return [
        f"`{spec}`",
        f"{config.blocks}×{config.width}",
        str(config.simulations),
        f"{totals['moves'] / totals['seconds']:,.0f}",
        f"{totals['hits'] / totals['lookups']:.0%}",
        f"{1 - totals['net_seconds'] / totals['seconds']:.0%}",
    ]


def main() -> None:
    torch.set_num_threads(1)
    compare_nets()
    print("\n| Game | Blocks×width | Simulations | Moves a second | Cached | Outside the net |")
    print("|---|---|--:|--:|--:|--:|")
    for spec in GAMES:
        print(f"| {' | '.join(profile(spec))} |", flush=True)


if __name__ == "__main__":
    main()
