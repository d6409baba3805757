"""Nets as lists of layers, which `inference` runs in NumPy and `torch_net` in torch.

The layers follow each other, with a ReLU after each but the last, unless a `ResNet` arranges them.
"""

from dataclasses import dataclass
from math import prod
from typing import Any

from boardgym.core.specs import check_range
from boardgym_agents.nets.board import RESNET, Board
from boardgym_agents.nets.layers import WINDOW, Layer
from boardgym_agents.nets.model import Sized
from boardgym_agents.nets.own import NetChoice, NetFactory, find_factory
from boardgym_agents.nets.resnet.net import ResNet

MAX_WEIGHTS = 200_000_000
_NECK_PLANES = 8


@dataclass(frozen=True)
class Architecture:
    """A net for one game: built-in `layers`, or a user's `factory`."""

    game: Sized
    layers: tuple[Layer, ...] = ()
    factory: NetFactory | None = None
    has_values: bool = False
    """Whether it is a policy and value net, or else a Q-net."""
    resnet: ResNet | None = None

    def __post_init__(self) -> None:
        weights = sum(prod(layer.shape) for layer in self.layers)
        check_range("the number of weights", weights, 0, MAX_WEIGHTS)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Architecture":
        return self

    @property
    def has_features(self) -> bool:
        """Whether it is shown the game's `board_features`, and not the observation."""
        return self.resnet is not None and self.resnet.board.has_features


def q_net(
    game: Sized, net: NetChoice, channels: tuple[int, ...], hidden: tuple[int, ...], dueling: bool
) -> Architecture:
    """With `net="conv"` convolutions, then fully connected layers.

    The last gives a number for each action and, in a dueling net, one more for the position. A
    `ResNet` has a block for each of `channels`, and is always dueling.
    """
    if factory := find_factory(net):
        return Architecture(game, factory=factory)
    if net == RESNET:
        if len(set(channels)) != 1:
            raise ValueError(f"with net={RESNET}, channels has the same number for each block")
        return policy_value_net(game, net, channels[0], len(channels), features=True)
    shape, layers = game.observation_shape, []
    for index, planes in enumerate(channels if net == "conv" else ()):
        if len(shape) != 3:
            raise ValueError(f"net=conv needs observations of height, width and planes: {shape}")
        layers.append(Layer(f"convolutions.{index}", (planes, shape[2], *WINDOW)))
        shape = (*shape[:2], planes)
    for index, width in enumerate((*hidden, game.num_actions + dueling)):
        layers.append(Layer(f"linears.{index}", (width, prod(shape)), flattens=index == 0))
        shape = (width,)
    return Architecture(game, (*layers[:-1], layers[-1]._replace(starts_at_zero=True)))


def q_values(outputs: Any, masks: Any) -> Any:
    """A Q-net's outputs as values, in NumPy or torch. `masks` are floats.

    A dueling net has an extra output: Q = V + A - the mean A of the legal actions.
    """
    if outputs.shape == masks.shape:
        return outputs
    actions = masks.shape[1]
    advantages = outputs[:, :actions]
    mean = (advantages * masks).sum(1) / masks.sum(1)
    return advantages + (outputs[:, actions] - mean)[:, None]


def policy_value_net(
    game: Sized, net: NetChoice, width: int, blocks: int, features: bool = False,
    pooling: bool = True, ownership: bool = False,
) -> Architecture:  # fmt: skip
    """A stem, residual blocks of two layers, and one linear head.

    The head gives a logit for each action, a value for each player from the mover on, and the
    mover's final margin. After convolutions a 1×1 neck narrows the planes. There is no
    normalisation: each block starts as the identity instead (Zhang, Dauphin and Ma, 2019).
    The last three arguments are for a `ResNet`.
    """
    if factory := find_factory(net):
        return Architecture(game, factory=factory, has_values=True)
    if net == RESNET:
        resnet = ResNet(Board.of(game, features), width, blocks, pooling, ownership)
        return Architecture(game, resnet.layers(), has_values=True, resnet=resnet)
    check_range("width", width, 1, 8192)
    check_range("blocks", blocks, 0, 64)
    *board, planes = game.observation_shape
    outputs = game.num_actions + game.num_players + 1
    if net == "conv":
        window: tuple[int, ...] = WINDOW
        stem = Layer("stem", (width, planes, *window))
        head = [
            Layer("neck", (_NECK_PLANES, width)),
            Layer(
                "head", (outputs, prod(board) * _NECK_PLANES), flattens=True, starts_at_zero=True
            ),
        ]
    else:
        window, head = (), [Layer("head", (outputs, width), starts_at_zero=True)]
        stem = Layer("stem", (width, prod(board) * planes), flattens=True)
    tower = [
        Layer(f"layer{index}", (width, width, *window), ends_block=ends, starts_at_zero=ends)
        for index, ends in enumerate([False, True] * blocks)
    ]
    return Architecture(game, (stem, *tower, *head), has_values=True)
