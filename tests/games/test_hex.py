import random

import numpy as np
import pytest

import boardgym
from boardgym.testing import check_game
from support import after, decisions, pyspiel, random_game


def spiel_action(position, action):
    """OpenSpiel numbers cells by rows for both players."""
    size = position.game.size
    if position.player == 0 or action == size * size:
        return action
    return action % size * size + action // size


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("size", [3, 7, 8, 11, 12, 13])
def test_lockstep_with_open_spiel(size, swap):
    game, rng = boardgym.load_game("hex", size=size, swap=swap), random.Random(size)
    peer = pyspiel.load_game("hex", {"board_size": size, "swap": swap})
    for number in range(20):
        ours, theirs = game.position(), peer.new_initial_state()
        while not ours.is_over:
            legal = ours.legal_actions()
            assert ours.player == theirs.current_player()
            assert sorted(spiel_action(ours, a) for a in legal) == theirs.legal_actions()
            action = size * size if size * size in legal and number % 2 else rng.choice(legal)
            assert ours.move_text(action) == theirs.action_to_string(spiel_action(ours, action))
            theirs.apply_action(spiel_action(ours, action))
            ours = ours.child(action)
        assert theirs.is_terminal()
        assert list(ours.returns) == theirs.returns()


@pytest.mark.parametrize("spec", ["hex:size=3,swap=true", "hex:size=13,swap=true"])
def test_the_smallest_and_largest_boards_conform(spec):
    check_game(spec, games=1, debug=None)


def test_a_swap_mirrors_the_opening_stone_and_can_be_played_once():
    opened = after(boardgym.load_game("hex:size=3,swap=true").position(), "c1")
    swapped = after(opened, "swap")
    assert swapped.text == ".../.../O.. X"
    assert opened.observation(1)[..., 2].all() and not swapped.observation(0)[..., 2].any()
    assert 9 not in swapped.legal_actions() + after(swapped, "b2").legal_actions()
    assert swapped.game.position(swapped.text) == swapped


@pytest.mark.parametrize("size", [7, 8, 9, 11, 12, 13])
def test_each_player_sees_the_board_with_their_own_edges_above_and_below(size):
    for position in random_game(boardgym.load_game("hex", size=size), seed=0):
        cells = np.array([list(row) for row in position.text.split()[0].split("/")])
        black, white = cells == "X", cells == "O"
        np.testing.assert_equal(position.observation(0), np.dstack([black, white]))
        np.testing.assert_equal(position.observation(1), np.dstack([white.T, black.T]))
        if not position.is_over:
            empty = position.observation(position.player).sum(axis=2) == 0
            assert np.flatnonzero(empty).tolist() == position.legal_actions()


def stones_needed(planes):
    """Bellman and Ford's shortest path from the top to the bottom."""
    size = len(planes)
    cost = np.where(planes[..., 1], np.inf, 1 - planes[..., 0])
    distance = np.full((size + 2, size + 2), np.inf)
    distance[0] = 0
    for _ in range(size * size):
        steps = [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)]
        nearest = np.min([distance[r : r + size, c : c + size] for r, c in steps], axis=0)
        distance[1:-1, 1:-1] = nearest + cost
    return distance[size].min()


@pytest.mark.parametrize("size", [5, 12])
def test_the_heuristic_is_the_difference_of_shortest_paths(size):
    for position in decisions(boardgym.load_game("hex", size=size), seed=1)[::3]:
        own, other = (stones_needed(position.observation(p)) for p in (0, 1))
        assert position.heuristic(0) == other - own + 0.5 - position.player
        assert position.heuristic(1) == -position.heuristic(0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("... X", "3 rows of 3"),
        (".../.?./... X", "a cell must be"),
        (".../.../... O", "cannot be to move"),
        ("XO./XO./XO. X", "after X had won"),
    ],
)
def test_bad_positions_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        boardgym.load_game("hex:size=3").position(text)


def test_a_set_position_may_have_any_numbers_of_stones():
    game = boardgym.load_game("hex:size=3,swap=true")
    problem = game.position("OO./.../O.. O")
    assert problem.child(problem.parse_move("c1")).returns == (-1, 1)
    assert len(game.position(".../.X./... X").legal_actions()) == 8
    with pytest.raises(ValueError, match="cannot be to move"):
        game.position(".../.O./... O")


@pytest.mark.parametrize("size", [2, 14])
def test_sizes_are_limited(size):
    with pytest.raises(ValueError, match="from 3 to 13"):
        boardgym.load_game("hex", size=size)
