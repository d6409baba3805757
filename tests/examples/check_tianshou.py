from tianshou.env import PettingZooEnv

from boardgym.envs.single import SingleAgentEnv

DQN = "tianshou_dqn.py"


def test_it_learns_against_a_fixed_opponent(example):
    assert example(DQN, "--steps 10000") >= 0.7


def test_risk_with_eliminations(example, risk, steps_that):
    in_one_seat = steps_that(SingleAgentEnv, "step", lambda step: step[2])
    in_all_seats = steps_that(PettingZooEnv, "step", lambda step: step[2])
    example(DQN, f"{risk} --steps 2000 --games 16")
    assert in_one_seat
    assert in_all_seats
