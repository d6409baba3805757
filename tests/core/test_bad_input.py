import contextlib
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boardgym
from boardgym.core.specs import format_spec, parse_spec
from boardgym_agents import make_agent
from support import decisions

EMPTY_ROWS = "......./" * 4


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("otello", "did you mean 'othello'.*tictactoe"),
        ("dots_and_boxes:size=3", "choose from rows, cols, weighted"),
        ("othello:size=3", "there are none"),
        ("dots_and_boxes:rows=13", "rows must be from 1 to 12"),
        ("dots_and_boxes:rows=2.5", "a whole number"),
        ("dots_and_boxes:weighted=maybe", "true or false"),
        ("dots_and_boxes:rows", "key=value"),
        ("dots_and_boxes:rows=2,rows=3", "twice"),
    ],
)
def test_bad_game_specs(spec, message):
    with pytest.raises(ValueError, match=message):
        boardgym.make(spec)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("minimax", "choose from .*alphabeta.*mcts"),
        ("mcts:sims=5", "choose from simulations"),
        ("mcts:simulations=0", "at least 1"),
        ("mcts:simulations=10000000000", "memory"),
        (f"mcts:simulations={10**400}", "memory"),
        ("mcts:exploration=nan", "a number"),
        ("mcts:bias=edges", "choose from mobility, discs"),
        ("mcts:heuristic=discs", "give rollout_depth"),
        ("flat_mc:heuristic=edges,rollout_depth=2", "choose from mobility, discs"),
        ("greedy:heuristic=edges", "choose from mobility, discs"),
        ("alphabeta:depth=0", "depth must be from 1"),
        ("alphabeta:table_mb=1000000", "table_mb must be"),
        ("dfs:nodes=-1", "nodes must be"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_agent_specs(spec, message):
    with pytest.raises(ValueError, match=message):
        make_agent(spec).choose(boardgym.load_game("othello").position())


@pytest.mark.parametrize(
    ("spec", "text", "message"),
    [
        ("tictactoe", ".../... X", "3 rows of 3"),
        ("tictactoe", "XX./.../... O", "2 X and 0 O"),
        ("tictactoe", "XXX/OOO/... X", "after X had won"),
        ("tictactoe", ".../.Z./... X", "must be X, O"),
        ("connect_four", EMPTY_ROWS + "...X.../....... O", "floats .* column 4"),
        ("connect_four", EMPTY_ROWS + "OOOO.../XXXX..X O", "after O had won"),
        ("connect_four", EMPTY_ROWS + "OOXO.../XXXXO.. O", "after X had won"),
        ("othello", "-" * 64 + " X", "centre"),
        ("othello", "X" * 63 + " X", "64 cells"),
        ("othello", "X" * 10**6, "longer than"),
        ("dots_and_boxes:rows=1,cols=1", "1111 . X", "box a1"),
        ("dots_and_boxes:rows=1,cols=1,weighted=true", "1000 . X ?", "before any line"),
        ("backgammon", "4HPwATDgc/ABMA 71", "unexpected '71'"),
        ("backgammon", "4HPwATDgc/ABMA 31 left=1", "double"),
        ("backgammon", "/" * 14, "25 points"),
        ("backgammon", "//8AAAAAAAAAAA", "more than 15"),
        ("backgammon", "AAAAAAAAAAAAAA", "no checkers"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_positions(spec, text, message):
    with pytest.raises(ValueError, match=message):
        boardgym.load_game(spec).position(text)


@cache
def position_texts(game):
    return [position.text for position in decisions(game, 0)[:80]]


@pytest.mark.parametrize("name", boardgym.list_games())
@given(data=st.data())
def test_a_mistyped_position_is_refused_or_plays(name, data):
    game = boardgym.load_game(name)
    text = data.draw(st.sampled_from(position_texts(game)))
    place = data.draw(st.integers(0, len(text) - 1))
    typo = data.draw(st.text(st.sampled_from(sorted({*text, *"09 -é\0"})), max_size=2))
    try:
        position = game.position(text[:place] + typo + text[place + 1 :])
    except ValueError as error:
        assert str(error).startswith(f"bad {name} position")
    else:
        assert game.position(position.text).text == position.text
        assert (boardgym.perft(position, 1) == 0) == position.is_over


@pytest.mark.parametrize("action", [-1, 9, 4, 2**70, 1.0, True, "1", None, np.array([1, 2])])
def test_child_checks_its_action(action):
    with pytest.raises((TypeError, ValueError), match=r"not legal|one integer"):
        boardgym.load_game("tictactoe").position(".../.X./... O").child(action)


def test_a_failed_reset_leaves_the_game_alone():
    env = boardgym.make("tictactoe")
    for too_early in (lambda: env.step(0), env.last, lambda: env.observe("player_1")):
        with pytest.raises(RuntimeError, match="reset"):
            too_early()
    env.reset(options={"position": ".../.X./... O"})
    for bad in ({"options": {"position": "XXX/OO./... O"}}, {"seed": -1}):
        with contextlib.suppress(ValueError):
            env.reset(**bad)
        assert env.position.text == ".../.X./... O"
        assert env.history()[0] == env.position


def test_brackets_protect_commas():
    spec = format_spec("agent", {"hidden": (50, 50), "fallback": "mcts:threads=2,solve=false"})
    assert parse_spec(spec) == (
        "agent",
        {"hidden": "50,50", "fallback": "mcts:threads=2,solve=false"},
    )
