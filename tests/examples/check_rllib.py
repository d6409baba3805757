from contextlib import nullcontext

import pytest
from ray.rllib.env.wrappers.pettingzoo_env import PettingZooEnv

from boardgym.envs.single import SingleAgentEnv
from boardgym_agents import local_ray

PPO = "rllib_ppo.py"


@pytest.fixture(scope="module", autouse=True)
def one_ray_for_all_runs(tmp_path_factory):
    """A start takes seconds. RLlib's result folders are kept out of the real home."""
    with local_ray.local_ray(cpus=2), pytest.MonkeyPatch.context() as patch:
        patch.setattr(local_ray, "local_ray", lambda cpus: nullcontext())
        results = str(tmp_path_factory.mktemp("ray_results"))
        patch.setattr("ray.tune.trainable.trainable.DEFAULT_STORAGE_PATH", results)
        yield


def test_it_learns_with_a_process_that_plays(example):
    assert example(PPO, "--iterations 5 --env-runners 1") >= 0.7


def test_risk_with_eliminations(example, risk, steps_that):
    wins = steps_that(SingleAgentEnv, "step", lambda step: step[2])
    example(PPO, f"{risk} --iterations 2 --games 1")
    assert len(wins) > 1  # one may be the closing evaluation's


def test_risk_with_eliminations_in_all_seats(example, risk, steps_that):
    wins = steps_that(PettingZooEnv, "step", lambda step: 1 in step[1].values())
    example(PPO, f"{risk} --self-play --iterations 4 --games 1")
    assert wins
