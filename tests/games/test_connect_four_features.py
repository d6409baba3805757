import numpy as np
import pytest

from boardgym import load_game
from boardgym.games.connect_four import features
from boardgym_agents import make_agent
from boardgym_agents.nets.inputs import InputWriter, inputs_of
from boardgym_agents.solver.choice import solver_for

GAME = load_game("connect_four")
WRITER = InputWriter.allocate(GAME, True, True)


def shown(position):
    (row,) = inputs_of(GAME, WRITER, position.words()[None])
    numbers = GAME.board_features.numbers
    return row[:-numbers].reshape(6, 7, -1), row[-numbers:]


@pytest.fixture(scope="module")
def positions():
    """From games that are careful enough to fill the board."""
    found, rng = [], np.random.default_rng(0)
    agent = make_agent("alphabeta:depth=4", seed=0)
    for _ in range(120):
        position = GAME.position()
        for ply in range(42):
            if position.is_over:
                break
            found += [position] * (ply >= 16)
            is_random = ply < 6 or rng.random() < 0.05
            action = rng.choice(position.legal_actions()) if is_random else agent.choose(position)
            position = position.child(int(action))
    return found


def test_the_bounds_hold_the_exact_result_of_each_move(positions):
    solver, decided = solver_for(GAME, 60), {-1: 0, 0: 0, 1: 0}
    for position in positions:
        (planes, numbers), outcomes = shown(position), solver.move_outcomes(position)
        least, most = 2 * numbers[features._BEST_LEAST] - 1, 1 - 2 * numbers[features._BEST_MOST]
        assert least <= max(outcomes.values()) <= most
        decided[least] += least == most
        if any(position.child(action).is_over for action in outcomes):
            continue
        columns = planes.sum(axis=0)
        for action, outcome in outcomes.items():
            assert 2 * columns[action, features._LEAST] - 1 <= outcome
            assert outcome <= 1 - 2 * columns[action, features._MOST]
    assert min(decided.values()) > 50


def test_a_mirrored_position_has_mirrored_features(positions):
    (mirror,) = GAME.symmetries()
    for position in positions:
        (planes, numbers), image = shown(position), GAME.from_state(mirror.state(position.state))
        np.testing.assert_allclose(shown(image)[0], planes[:, ::-1], atol=1e-6)
        np.testing.assert_array_equal(shown(image)[1], numbers)


def test_a_stone_that_makes_an_open_three_is_shown_to_win():
    position = GAME.position()
    for action in (2, 2, 3, 3):
        position = position.child(action)
    bottom_row = shown(position)[0][-1]
    assert bottom_row[:, features._LEAST].tolist() == [0, 1, 0, 0, 1, 0, 0]
    assert bottom_row[:, features._MAKES_PLAYABLE].tolist() == [0.5, 1, 0, 0, 1, 0.5, 0]
