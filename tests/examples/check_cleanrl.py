from boardgym.envs.vector import BoardVectorEnv

PPO = "cleanrl_ppo.py"


def test_it_learns_against_a_fixed_opponent(example):
    assert example(PPO, "--steps 40000") >= 0.6


def test_risk_with_eliminations(example, risk, steps_that):
    ends = steps_that(BoardVectorEnv, "step", lambda step: step[2].any())
    example(PPO, f"{risk} --steps 20000")
    assert ends
