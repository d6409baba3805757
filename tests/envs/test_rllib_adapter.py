"""The adapter alone. RLlib itself runs in `make -C examples ci`."""

import numpy as np
import pytest

import boardgym
from boardgym.envs.rllib import RLlibObservations


def test_every_agent_sees_flat_floats_under_rllibs_keys():
    inner = boardgym.make("risk", players=3, map="small", max_turns=2)
    env = RLlibObservations(inner)
    env.reset(seed=0)
    for agent in env.agent_iter():
        seen, _, terminated, truncated, _ = env.last()
        assert seen in env.observation_space(agent)
        assert np.array_equal(seen["observations"], inner.observe(agent)["observation"].ravel())
        assert np.array_equal(seen["action_mask"], inner.observe(agent)["action_mask"])
        env.step(None if terminated or truncated else seen["action_mask"].argmax())
    assert inner.position.is_over


def test_other_environments_are_refused():
    with pytest.raises(TypeError, match=r"boardgym\.make"):
        RLlibObservations("tictactoe")
