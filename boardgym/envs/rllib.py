"""The adapter for RLlib's action masking. It needs no RLlib itself."""

from typing import Any

from gymnasium import spaces
from pettingzoo import AECEnv
from pettingzoo.utils import BaseWrapper

from boardgym.envs.aec import BoardEnv
from boardgym.envs.layouts import Layout


class RLlibObservations(BaseWrapper):
    """An AEC environment whose observations are `{"observations": flat, "action_mask": floats}`.

    In the Gymnasium view, `layout="rllib"` does the same.
    """

    def __init__(self, env: AECEnv) -> None:
        inner = getattr(env, "unwrapped", env)
        if not isinstance(inner, BoardEnv):
            raise TypeError(
                f"expected an environment from boardgym.make, not {type(inner).__name__}"
            )
        super().__init__(env)
        self._layout = Layout(inner.game, "rllib")
        self.observation_spaces = {agent: self._layout.space() for agent in env.possible_agents}

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def observe(self, agent: str) -> Any:
        seen: Any = self.env.observe(agent)
        return self._layout.observation(seen["observation"], seen["action_mask"])
