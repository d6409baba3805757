"""Gives every game its id in the registries of other libraries."""

import pettingzoo

from boardgym.core.registry import env_id


def register_ids(name: str) -> None:
    pettingzoo.register("aec", env_id(name), "boardgym.envs.aec:BoardEnv", kwargs={"game": name})
