from boardgym.envs.vector import BoardVectorEnv

DQN = "agilerl_dqn.py"


def test_it_learns_against_a_fixed_opponent(example):
    assert example(DQN, "--steps 20000") >= 0.6


def test_risk_with_eliminations(example, risk, steps_that):
    ends = steps_that(BoardVectorEnv, "step", lambda step: step[2].any())
    example(DQN, f"{risk} --steps 5000 --games 6")
    assert ends
