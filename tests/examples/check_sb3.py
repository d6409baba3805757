import pytest
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

from boardgym_agents.sb3 import BoardVecEnv

PPO, SELF_PLAY = "sb3_maskable_ppo.py", "sb3_self_play.py"
FLOOR = 0.87


def test_maskable_ppo_learns_connect_four(example):
    assert example(PPO, "--steps 20000 --games 1000") >= FLOOR


def test_an_untrained_policy_misses_the_floor(example):
    assert example(PPO, "--steps 0 --games 1000") < FLOOR - 0.05


def test_self_play_learns_connect_four(example):
    assert example(SELF_PLAY, "--generations 3 --steps 8000") >= FLOOR


def wins_a_game(step):
    _, _, ended, infos = step
    return any(not infos[row]["TimeLimit.truncated"] for row in ended.nonzero()[0])


@pytest.mark.parametrize(
    ("name", "kind", "steps"),
    [("native", BoardVecEnv, 4000), ("dummy", DummyVecEnv, 4000), ("subproc", SubprocVecEnv, 2000)],
)
def test_risk_with_eliminations(example, risk, steps_that, name, kind, steps):
    wins = steps_that(kind, "step_wait", wins_a_game)
    example(PPO, f"{risk} --vec-env {name} --steps {steps} --games 6")
    assert wins


def test_risk_with_eliminations_in_self_play(example, risk, steps_that):
    wins = steps_that(BoardVecEnv, "step_wait", wins_a_game)
    example(SELF_PLAY, f"{risk} --generations 2 --steps 10000 --games 6")
    assert wins
