"""A user's own net: how it is named, and found again when a run is opened.

A run stores only a label. The label is looked up among the nets that code in this process has
registered, so opening a run never imports anything.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from boardgym.core import plugins
from boardgym.core.registry import check_name
from boardgym.core.specs import quoted
from boardgym_agents.nets.board import RESNET

NetFactory = Callable[[Any], Any]
"""Takes the game, and returns a `torch.nn.Module`."""
NetChoice = str | NetFactory
"""`mlp`, `conv`, `board-resnet`, the name of a registered net, or a factory."""
Factory = TypeVar("Factory", bound=NetFactory)

BUILT_IN = ("mlp", "conv", RESNET)


def register_net(name: str) -> Callable[[Factory], Factory]:
    """Make a net known by name, as in `dqn:net=NAME` and `alphazero:net=NAME`.

    Args:
        name: Letters, digits and `_`.

    Returns:
        A decorator for a class or function that takes the game and gives a `torch.nn.Module`.

    Raises:
        ValueError: Another net has that name.

    Examples:
        >>> @boardgym_agents.register_net("linear")
        ... def linear(game):
        ...     from torch import nn
        ...     return nn.Sequential(nn.Flatten(), nn.LazyLinear(game.num_actions))
    """
    if name in BUILT_IN:
        raise ValueError(f"the name {name!r} is taken by a built-in net")
    check_name('@register_net("name")', name)

    def decorate(factory: Any) -> Any:
        plugins.add("net", name, factory)
        return factory

    return decorate


def net_label(net: NetChoice) -> str:
    """What a run stores: the registered name, or else that of the class or function."""
    if isinstance(net, str):
        return net
    for name, factory in plugins.added("net").items():
        if factory is net:
            return name
    name = getattr(getattr(net, "func", net), "__name__", type(net).__name__).strip("<>")
    return f"own_{name}" if name in BUILT_IN else name


def find_factory(net: NetChoice) -> NetFactory | None:
    """The user's factory, or `None` for a built-in net."""
    if hasattr(net, "state_dict") and not isinstance(net, type):
        raise ValueError("net takes the class or function that makes a module, not the module")
    if callable(net):
        return net
    known = plugins.added("net")
    if net not in (*BUILT_IN, *known):
        raise ValueError(
            f"the net {quoted(net)} is not among {', '.join([*BUILT_IN, *known])}: in Python pass "
            f"its class or function as net=, or --import the file that has "
            f"@register_net({quoted(net)})"
        )
    return known.get(net)


def net_to_play(given: NetChoice | None, label: str, source: str) -> NetChoice:
    """The net for the weights in `source`, which were trained with the net `label`."""
    if given is None:
        try:
            find_factory(label)
        except ValueError as error:
            raise ValueError(f"{source} was trained with a net of your own, and {error}") from None
    return label if given is None else given
