"""Rules that run as Python, by choice or because Numba refuses them."""

import dataclasses
import warnings
from fractions import Fraction

import numpy as np
import pytest

import boardgym
from boardgym.core.linking import UncompiledRulesWarning
from boardgym.games.tictactoe import TicTacToe
from boardgym_agents import make_agent

RULES = TicTacToe.rules


def exactly(count):
    return int(Fraction(count))


def legal_with_fractions(state, params, out):
    return exactly(plain_legal_actions(state, params, out))


def apply_with_a_set(state, params, action):
    if action in FORBIDDEN:
        raise LookupError(f"action {action} is forbidden")
    plain_apply(state, params, action)


plain_legal_actions, plain_apply, FORBIDDEN = RULES.legal_actions, RULES.apply, set()


class Slow(TicTacToe):
    name = "slow"
    rules = dataclasses.replace(RULES, legal_actions=legal_with_fractions, apply=apply_with_a_set)


@pytest.fixture(scope="module")
def slow():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Slow().position()
        game = Slow()
        game.position()
    return game, caught


def test_one_message_names_the_rules_the_cause_and_the_line(slow):
    (warning,) = slow[1]
    assert warning.category is UncompiledRulesWarning
    message = str(warning.message)
    assert message.startswith("slow runs legal_actions, apply as Python")
    assert "'Fraction'" in message and "\n" not in message
    line = exactly.__code__.co_firstlineno + 1
    assert f"test_uncompiled.py, line {line}: return int(Fraction(count))" in message


@pytest.mark.parametrize("spec", ["mcts:simulations=100", "alphabeta:depth=3", "flat_mc"])
def test_agents_choose_as_they_do_with_compiled_rules(slow, spec):
    text = "X../.O./... X"
    first, second = (
        make_agent(spec, seed=1).analyse(game.position(text))
        for game in (slow[0], boardgym.load_game("tictactoe"))
    )
    assert first == second


def test_threads_can_share_them(slow):
    position = slow[0].position("XX./OO./... X")
    agent = make_agent("mcts:simulations=200,threads=2,solve=false", seed=0)
    assert position.move_text(agent.choose(position)) == "c1"


def test_an_exception_comes_through_a_compiled_search_with_its_traceback(slow):
    FORBIDDEN.add(8)
    try:
        with pytest.raises(LookupError, match="action 8 is forbidden") as caught:
            make_agent("mcts:simulations=100", seed=0).choose(slow[0].position())
    finally:
        FORBIDDEN.clear()
    assert caught.traceback[-1].name == "apply_with_a_set"


def apply_with_lists(state, params, action):
    cells = [cell for cell in range(9) if cell == action]
    if len(cells) != 1 or action == 4:
        raise ValueError("cannot play", action)
    plain_apply(state, params, np.array(cells).sum())


def test_rules_may_build_lists_and_arrays_and_still_be_compiled():
    class Listing(TicTacToe):
        name = "listing"
        rules = dataclasses.replace(RULES, apply=apply_with_lists)

    start = Listing().position()
    assert not start.game.compiled.linker.uncompiled
    assert start.child(0).text == "X../.../... O"
    with pytest.raises(ValueError, match=r"'cannot play', 4"):
        boardgym.perft(start, 2)


@pytest.mark.parametrize("name", boardgym.list_games())
def test_every_game_of_ours_is_compiled_and_also_runs_uncompiled(name):
    game = boardgym.load_game(name)
    assert not game.compiled.linker.uncompiled
    moves = [
        make_agent("mcts:simulations=3,rollout_depth=4", seed=0).analyse(position)
        for position in map(first_decision, (game, game.debugged("python")))
    ]
    assert moves[0].action == moves[1].action
    assert moves[0].value == pytest.approx(moves[1].value, abs=1e-6)


def first_decision(game):
    env = boardgym.make(game)
    env.reset(seed=0)
    return env.position
