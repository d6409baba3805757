"""The rollout policy, and the features that a net sees."""

import random

import numpy as np
import pytest

import boardgym
from boardgym.games.go import features
from support import after, decisions, feature_planes


def policy_moves(position, last=None, draws=40):
    game, rng = position.game, random.Random(0)
    params, last = np.array(game.params), -1 if last is None else last
    bits = (rng.getrandbits(63) for _ in range(draws))
    return {position.move_text(game.rules.rollout(position.state, params, b, last)) for b in bits}


def test_rollouts_never_fill_an_eye():
    position = boardgym.load_game("go:size=5").position(".X.XX/XXXXX/XOOOO/XOO.O/XO.OO X")
    assert policy_moves(position) == {"pass"}


@pytest.mark.parametrize(
    ("board", "last", "answer"),
    [
        ("...../..O../.OX../...../..... O", "d3", "c2"),  # runs out
        ("...../..X../.X.X./...../..... O", "c3", "c2"),  # captures
    ],
)
def test_rollouts_answer_an_atari(board, last, answer):
    before = boardgym.load_game("go:size=5").position(board)
    assert policy_moves(after(before, last), before.parse_move(last)) == {answer}


def flooded_liberties(stones, empty, start):
    chain, liberties, fringe = {start}, set(), [start]
    while fringe:
        row, column = fringe.pop()
        for near in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if near in stones - chain:
                chain.add(near)
                fringe.append(near)
            liberties |= {near} & empty
    return len(liberties)


def test_liberties_equal_those_of_a_flood_fill():
    seen = set()
    for position in decisions(boardgym.load_game("go:size=6"), 0)[5:60:6]:
        board, planes = position.observation(position.player), feature_planes(position)
        planes = planes.reshape(6, 6, -1)
        sides = [set(map(tuple, np.argwhere(board[..., side]).tolist())) for side in range(2)]
        empty = set(np.ndindex(6, 6)) - sides[0] - sides[1]
        for stones, first in zip(sides, (0, features._SIDE), strict=True):
            for stone in stones:
                seen.add(count := flooded_liberties(stones, empty, stone))
                expected = [1, count == 1, count == 2, count == 3]
                assert planes[stone][first : first + 4].tolist() == expected
    assert seen >= {1, 2, 3, 4}


@pytest.mark.parametrize(("breaker", "is_caught"), [(".", True), ("O", False)])
def test_a_ladder_works_unless_a_stone_lies_in_its_way(breaker, is_caught):
    rows = [".......", "..XX...", ".XO....", "..X....", ".......", f".....{breaker}.", "......."]
    position = boardgym.load_game("go:size=7").position("/".join(rows) + " O")
    assert feature_planes(position)[2 * 7 + 2, features._LADDERED] == is_caught
