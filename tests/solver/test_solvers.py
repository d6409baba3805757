"""Each solver against published values, or against plain minimax over `Position`."""

import dataclasses
import functools
import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

import boardgym
from boardgym.authoring import GameSolver, count_bits
from boardgym_agents.solver.base import Solver, UnsolvedError, sign
from boardgym_agents.solver.choice import solver_for
from support import after, decisions

CONNECT_FOUR, OTHELLO = map(boardgym.load_game, ["connect_four", "othello"])


@functools.cache
def minimax(position):
    """The result for player 0."""
    if position.is_over:
        return sign(position.returns[0])
    best = min if position.player else max
    return best(minimax(position.child(action)) for action in position.legal_actions())


def move_outcomes(position):
    side = 1 - 2 * position.player
    return {a: side * minimax(position.child(a)) for a in position.legal_actions()}


def late_positions(spec, is_late, count):
    game = boardgym.load_game(spec)
    games = (decisions(game, seed) for seed in itertools.count())
    found = (next(filter(is_late, positions), None) for positions in games)
    return list(itertools.islice(filter(None, found), count))


def few_actions(most):
    return lambda position: len(position.legal_actions()) <= most


def general_solver(game):
    """Without what the game declares."""
    return Solver(GameSolver(game))


@pytest.mark.parametrize("make_solver", [solver_for, general_solver])
@pytest.mark.parametrize(
    ("spec", "is_late"),
    [
        ("tictactoe", few_actions(8)),
        ("dots_and_boxes:rows=2,cols=2", few_actions(8)),
        ("dots_and_boxes:rows=2,cols=3", few_actions(7)),
        ("dots_and_boxes:rows=5,cols=5", few_actions(7)),
        ("othello", lambda position: position.text.count("-") <= 7),
        ("connect_four", lambda position: position.text.count(".") <= 10),
    ],
)
def test_every_move_agrees_with_minimax(spec, is_late, make_solver):
    solver = make_solver(boardgym.load_game(spec))
    for position in late_positions(spec, is_late, 8):
        assert solver.move_outcomes(position) == move_outcomes(position), position.text


def test_weighted_boxes_agree_with_minimax():
    spec = "dots_and_boxes:rows=3,cols=3,weighted=true"
    solver = solver_for(boardgym.load_game(spec))
    for position in late_positions(spec, few_actions(8), 8):
        assert solver.move_outcomes(position) == move_outcomes(position), position.text


@pytest.mark.parametrize(("side", "lead"), [(1, -1), (2, 2), (3, -3)])
def test_square_boards_of_boxes(side, lead):
    # The first player wins 2×2 by 3 to 1, and loses 3×3 by 3 to 6.
    game = boardgym.load_game("dots_and_boxes", rows=side, cols=side)
    assert solver_for(game).score(game.position()) == lead


def pons_set(folder, name, count):
    for line in (folder / "connect_four" / name).read_text().splitlines()[:count]:
        moves, score = line.split()
        yield after(CONNECT_FOUR.position(), " ".join(moves)), int(score)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("Test_L3_R1", 500),
        ("Test_L2_R1", 500),
        ("Test_L2_R2", 100),
        ("Test_L1_R1", 100),
        pytest.param("Test_L2_R2", 500, marks=pytest.mark.slow),
        pytest.param("Test_L1_R1", 500, marks=pytest.mark.slow),
        pytest.param("Test_L1_R2", 50, marks=pytest.mark.slow),
        pytest.param("Test_L1_R3", 5, marks=pytest.mark.slow),
    ],
)
def test_connect_four_scores(reference_data, name, count):
    solver = solver_for(CONNECT_FOUR)
    for position, score in pons_set(reference_data, name, count):
        assert solver.score(position) == score, position.text


@pytest.mark.slow
def test_the_first_player_wins_connect_four_in_the_middle():
    start = CONNECT_FOUR.position()
    assert solver_for(CONNECT_FOUR).reaches(start, start.parse_move("4"), 1)


@pytest.mark.parametrize("problems", [slice(7), pytest.param(slice(7, 19), marks=pytest.mark.slow)])
def test_every_move_of_the_fforum_problems(reference_data, problems):
    solver = solver_for(OTHELLO)
    for line in (reference_data / "othello/fforum-1-19.obf").read_text().splitlines()[problems]:
        text, *fields = (field.strip() for field in line.split(";") if field.strip())
        position, pairs = OTHELLO.position(text), (field.split(":") for field in fields)
        expected = {position.parse_move(move): int(score) for move, score in pairs}
        assert solver.move_scores(position) == expected


def test_empty_squares_go_to_the_winner():
    position = OTHELLO.position("XO" + "-" * 6 + "X" * 48 + "-" * 8 + " X")
    assert solver_for(OTHELLO).score(position) == 64


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("connect_four", "0.01 s were not enough"),
        ("chess", "past the solver's budget"),
        ("othello", "60 empty squares"),
        ("dots_and_boxes:rows=4,cols=4", "40 lines are left"),
    ],
)
def test_past_the_budget(spec, reason):
    game = boardgym.load_game(spec)
    with pytest.raises(UnsolvedError, match=reason):
        solver_for(game, seconds=0.01).outcome(game.position())


def test_a_subclass_with_other_rules_does_not_inherit_the_solver():
    def misere(state, params, out):
        out[0] = max(-1, min(1, count_bits(state[1]) - count_bits(state[0])))
        out[1] = -out[0]

    class Reversed(type(OTHELLO)):
        rules = dataclasses.replace(OTHELLO.rules, returns=misere)

    game = Reversed()
    for late in late_positions("othello", lambda position: position.text.count("-") <= 6, 4):
        position = game.position(late.text)
        assert solver_for(game).move_outcomes(position) == move_outcomes(position)


def test_threads_that_share_a_table_get_exact_scores(reference_data):
    def wrong(_):
        solver = solver_for(CONNECT_FOUR)
        return [p for p, n in pons_set(reference_data, "Test_L2_R2", 50) if solver.score(p) != n]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(wrong, range(3))) == [[]] * 3
