"""Gives every game its id in the registries of other libraries."""

import gymnasium
import pettingzoo

from boardgym.core.registry import GameClass, add_game, env_id


def register(game_class: GameClass) -> GameClass:
    """A class decorator that makes a game known by its `name`, and by `boardgym/CLASS-vVERSION`.

    Args:
        game_class: A subclass of `Game`. Defining the same class again replaces it.

    Returns:
        The class.

    Raises:
        ValueError: Another game has that name, or that id.

    Examples:
        >>> from boardgym.games.hex import Hex
        >>> @boardgym.register
        ... class SmallHex(Hex):
        ...     name = "small_hex"
        ...     def __init__(self):
        ...         super().__init__(size=5)
        >>> gymnasium.make("boardgym/SmallHex-v0").game.spec
        'small_hex'
    """
    register_ids(add_game(game_class))
    return game_class


def register_ids(name: str) -> None:
    # A notebook defines its game again and again, and both libraries would warn each time.
    if hasattr(pettingzoo, "register"):  # it has a registry from 1.27 on
        pettingzoo.aec_registry.pop(env_id(name), None)
        entry_point = "boardgym.envs.aec:BoardEnv"
        pettingzoo.register("aec", env_id(name), entry_point, kwargs={"game": name})
    gymnasium.registry.pop(env_id(name), None)
    gymnasium.register(
        env_id(name),
        entry_point="boardgym.envs.single:SingleAgentEnv",
        vector_entry_point="boardgym.envs.vector:BoardVectorEnv",
        kwargs={"game": name},
        # The environment checks its own order of calls, and a wrapper would hide its methods.
        order_enforce=False,
        disable_env_checker=True,
    )
