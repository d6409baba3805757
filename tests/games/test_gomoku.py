"""Gomoku. The freestyle rules are in lockstep with OpenSpiel in test_against_peers.py."""

import random
from collections import Counter
from functools import partial

import numpy as np
import pytest

import boardgym
from boardgym.games.gomoku.rules import MOVER
from support import after

OVERLINE = "a1 a9 b1 c9 c1 e9 e1 g9 f1 i9 d1"


def test_a_longer_line_wins_only_freestyle():
    assert after(boardgym.load_game("gomoku").position(), OVERLINE).returns == (1, -1)
    standard = after(boardgym.load_game("gomoku:exact=true").position(), OVERLINE)
    assert standard.player == 1
    assert standard.game.position(standard.text) == standard
    assert after(standard, "k9 d2 m9 d3 o9 d4 a15 d5").returns == (1, -1)


def test_a_small_board_is_tic_tac_toe():
    start = boardgym.load_game("gomoku:size=3,line=3").position()
    assert [boardgym.perft(start, depth) for depth in (6, 9)] == [54_720, 127_872]


def test_the_heuristic_sees_every_line_once():
    game = boardgym.load_game("gomoku:size=5")
    for cell, lines in [("a1", 3), ("c3", 4), ("b1", 2), ("e1", 3), ("b4", 3)]:
        assert after(game.position(), cell).heuristic(0) == lines


def features(position, player=0, declared=None):
    declared = declared or position.game.sparse_features
    out = np.zeros(declared.max_active, np.int64)
    count = declared.write(position.state, np.array(position.game.params), player, out)
    return sorted(out[:count].tolist())


def test_features_are_the_open_lines_wherever_they_lie():
    start = boardgym.load_game("gomoku").position()
    across, slanting = after(start, "g8 a1 h8 o1 i8"), after(start, "e9 a1 f8 o1 g7")
    lines = partial(features, declared=start.game.sparse_features.earlier)
    assert lines(across) == lines(slanting) != lines(across, player=1)
    assert len(lines(across)) == 3 + 2  # lines with all three stones, and with two
    assert len(lines(after(across, "j8"))) == 1 + 1


def crowded_positions(game, count):
    rng, position = random.Random(0), game.position()
    for _ in range(count):
        yield position
        position = position.child(rng.choice(position.legal_actions()))
        position = game.position() if position.is_over else position


def listed(rule, position):
    out = np.zeros(position.game.compiled.branches, np.int64)
    return set((out[: rule(position.state, np.array(position.game.params), out)] % 2**32).tolist())


def wins_of(position):
    return {move for move in position.legal_actions() if any(position.child(move).returns)}


def passed(position):
    state = position.state.copy()
    state[MOVER] ^= 1
    return position.game.from_state(state)


@pytest.mark.parametrize("spec", ["gomoku:size=8", "gomoku:size=8,exact=true"])
def test_threats_are_those_that_trying_every_move_finds(spec):
    game, seen = boardgym.load_game(spec), Counter()
    for position in crowded_positions(game, 300):
        wins, losses = wins_of(position), wins_of(passed(position))
        forcing, candidates = (
            listed(r, position) for r in (game.rules.captures, game.rules.candidates)
        )
        assert game.rules.in_check(position.state, np.array(game.params)) == bool(losses)
        if wins or losses:
            assert len(forcing) == 1
            assert forcing == candidates <= (wins or losses)
            seen["five"] += 1
            continue
        children = {move: position.child(move) for move in position.legal_actions()}
        fours = {m: len(wins_of(passed(c))) for m, c in children.items() if not c.is_over}
        if doubles := {move for move, ways in fours.items() if ways > 1}:
            assert len(forcing) == 1
            assert forcing == candidates <= doubles
            seen["open four"] += 1
        else:
            assert forcing <= {move for move, ways in fours.items() if ways} <= candidates
            seen["four"] += bool(forcing)
    assert min(seen[kind] for kind in ("five", "open four", "four")) > 5


def test_shapes_are_the_same_under_every_symmetry():
    game = boardgym.load_game("gomoku:size=9")
    for position in list(crowded_positions(game, 60))[::6]:
        for symmetry in game.symmetries():
            assert features(game.from_state(symmetry.state(position.state))) == features(position)


def test_play_cannot_go_on_after_a_win():
    with pytest.raises(ValueError, match="after X had won"):
        boardgym.load_game("gomoku:size=4,line=3").position("XXX./OO../O.../.... X")
