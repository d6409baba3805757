import math

import pytest

import boardgym
from support import run_cli


def test_chance_outcomes_are_plies_also_where_a_wide_tree_is_split():
    assert boardgym.perft(boardgym.load_game("risk").position(), 5) == math.perm(42, 5)


def test_games_that_end_early_count_for_nothing():
    start = boardgym.load_game("tictactoe").position()
    counts = [boardgym.perft(start, depth) for depth in (0, 5, 6, 9, 10)]
    # 1,440 games end at ply 5, and 127,872 last all nine.
    assert counts == [1, 15_120, (15_120 - 1440) * 4, 127_872, 0]


@pytest.mark.parametrize("depth", [-1, 65, 1.5])
def test_a_bad_depth_is_refused(depth):
    with pytest.raises(ValueError, match="depth must be"):
        boardgym.perft(boardgym.load_game("tictactoe").position(), depth)


def test_divide_counts_each_first_move():
    done = run_cli("perft", "tictactoe", 2, "--position", "XOX/XOO/..X O", "--divide")
    assert done.stdout.splitlines() == ["a3: 1", "b3: 0", "1"]
