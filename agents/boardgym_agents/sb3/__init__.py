"""Stable-Baselines3: a vector environment, a features extractor, and saved models as agents."""

import importlib
from typing import TYPE_CHECKING, Any

from boardgym.core.extras import require
from boardgym_agents.sb3.agent import SB3Agent

if TYPE_CHECKING:
    from boardgym_agents.sb3.features import BoardFeatures
    from boardgym_agents.sb3.vec_env import BoardVecEnv

__all__ = ["BoardFeatures", "BoardVecEnv", "SB3Agent"]
_MODULES = {"BoardFeatures": "features", "BoardVecEnv": "vec_env"}


def __getattr__(name: str) -> Any:
    """Load late, so that listing the agents does not import torch."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require("stable_baselines3", "sb3")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
