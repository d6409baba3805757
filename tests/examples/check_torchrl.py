from torchrl.envs import PettingZooWrapper

MONTE_CARLO = "torchrl_monte_carlo.py"


def test_it_learns_in_all_seats(example):
    assert example(MONTE_CARLO, "--training-games 400") >= 0.5


def test_risk_with_eliminations(example, risk, steps_that):
    wins = steps_that(PettingZooWrapper, "_step", lambda step: step["terminated"].any())
    example(MONTE_CARLO, f"{risk} --training-games 3 --games 10")
    assert wins
