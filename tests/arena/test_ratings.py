import itertools
import math

import numpy as np
import pytest

from boardgym_agents.arena.ratings import PRIOR_SPREAD, fit_ratings


def duel(wins, draws, losses, pair=(0, 1)):
    return [(pair, (1, 0))] * wins + [(pair, (0.5, 0.5))] * draws + [(pair, (0, 1))] * losses


def test_three_points_in_four_are_191_elo():
    first, second = fit_ratings(2, duel(5000, 5000, 0))
    assert first.elo - second.elo == pytest.approx(400 * math.log10(3), abs=0.1)
    assert first.elo == pytest.approx(-second.elo)


@pytest.mark.parametrize("record", [(10, 0, 0), (3, 2, 5), (0, 1, 0), (0, 0, 20_000)])
def test_two_agents_against_a_grid_search(record):
    wins, draws, losses = record
    elo = np.arange(-3000, 3000, 0.05)  # of the first; the second has its negative
    lead = 2 * elo * math.log(10) / 400
    density = -(wins + draws / 2) * np.logaddexp(0, -lead) - (elo / PRIOR_SPREAD) ** 2
    density -= (losses + draws / 2) * np.logaddexp(0, lead)
    credible = elo[density > density.max() - 3.8415 / 2]
    rating = fit_ratings(2, duel(*record))[0]
    assert rating.elo == pytest.approx(elo[density.argmax()], abs=0.2)
    assert rating.interval == pytest.approx((credible[0], credible[-1]), abs=0.5)


@pytest.mark.parametrize("seats", [2, 3])
def test_intervals_hold_the_true_rating_95_times_in_100(seats):
    rng, truth = np.random.default_rng(0), np.array([-200.0, -50, 50, 200])
    held = []
    for _ in range(60):
        games = []
        for table in itertools.combinations(range(4), seats):
            odds = 10 ** (truth[list(table)] / 400)
            games += [(table, won) for won in rng.multinomial(1, odds / odds.sum(), 30)]
        intervals = [rating.interval for rating in fit_ratings(4, games)]
        held += [low < elo < high for elo, (low, high) in zip(truth, intervals, strict=True)]
    assert 0.91 < np.mean(held) < 0.99


def test_a_ladder_of_perfect_scores_stays_finite_and_in_order():
    games = [game for step in range(9) for game in duel(500, 0, 0, (step, step + 1))]
    ratings = fit_ratings(10, games)
    assert np.all(np.diff([rating.elo for rating in ratings]) < 0)
    assert all(-10_000 < low < elo < high < 10_000 for elo, (low, high) in ratings)
