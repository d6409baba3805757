"""Gives every game its id in the registries of other libraries."""

import gymnasium
import pettingzoo

from boardgym.core.registry import env_id


def register_ids(name: str) -> None:
    pettingzoo.register("aec", env_id(name), "boardgym.envs.aec:BoardEnv", kwargs={"game": name})
    gymnasium.register(
        env_id(name),
        entry_point="boardgym.envs.single:SingleAgentEnv",
        vector_entry_point="boardgym.envs.vector:BoardVectorEnv",
        kwargs={"game": name},
        # The environment checks its own order of calls, and a wrapper would hide its methods.
        order_enforce=False,
        disable_env_checker=True,
    )
