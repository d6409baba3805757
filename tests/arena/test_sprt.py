import math
import random
import re

import chess
import numpy as np
import pytest

import boardgym
from boardgym import records
from boardgym_agents import play_match
from boardgym_agents.arena.openings import distinct_openings
from boardgym_agents.arena.sprt import SPRT
from own_games import Cooperative
from support import run_cli

SCORES = np.arange(5) / 4


def expected_score(elo):
    return 1 / (1 + 10 ** (-elo / 400))


def games_of(game, agents, games, **options):
    played = []
    return play_match(game, agents, games, seed=0, on_game=played.append, **options), played


def test_the_ratio_is_that_of_two_constrained_fits():
    minimize = pytest.importorskip("scipy.optimize").minimize
    pairs = np.array([12, 80, 170, 105, 20])

    def best_fit(elo):
        rules = {"type": "eq", "fun": lambda p: [p.sum() - 1, p @ SCORES - expected_score(elo)]}
        options = {"bounds": [(1e-6, 1)] * 5, "constraints": rules, "tol": 1e-12}
        return -minimize(lambda p: -pairs @ np.log(p), pairs / pairs.sum(), **options).fun

    assert SPRT(-5, 25).llr(pairs) == pytest.approx(best_fit(25) - best_fit(-5), abs=1e-4)
    assert SPRT().bounds == pytest.approx((-math.log(19), math.log(19)))


@pytest.mark.parametrize(("elo", "wrong", "rate"), [(0, "H1", 0.05), (80, "H0", 0.15)])
def test_the_error_rates_hold_in_simulation(elo, wrong, rate):
    """Openings favour one side by 0.2 of a point, and 30% of games are drawn."""
    test, rng, runs, errors = SPRT(0, 80, alpha=0.05, beta=0.15), random.Random(0), 500, 0
    score = expected_score(elo)
    sides = [[0.85 - score - edge, 0.3, score + edge - 0.15] for edge in (0.2, -0.2)]
    for _ in range(runs):
        pairs, accepted = [0] * 5, None
        while not accepted:
            pairs[sum(rng.choices(range(3), odds)[0] for odds in sides)] += 1
            accepted = test.accepts(pairs)
        errors += accepted == wrong
    assert rate / 3 < errors / runs < rate + 2 * math.sqrt(rate * (1 - rate) / runs)


def test_a_match_stops_at_the_same_pair_whatever_the_workers():
    agents, test = ["alphabeta:depth=4", "greedy"], SPRT(0, 50)
    result, played = games_of("connect_four", agents, 1000, sprt=test, workers=1)
    assert result == games_of("connect_four", agents, 1000, sprt=test, workers=3)[0]
    assert result.sprt.accepted == "H1" and 2 * sum(result.sprt.pairs) == len(played) < 200
    assert SCORES @ result.sprt.pairs / sum(result.sprt.pairs) == result.agents[0].score
    assert expected_score(result.sprt.elo) == pytest.approx(result.agents[0].score)
    assert games_of("connect_four", agents[::-1], 1000, sprt=test)[0].sprt.accepted == "H0"
    assert games_of("connect_four", agents, 5, sprt=test)[0].sprt.accepted is None


def test_openings_are_paired_distinct_and_of_one_length():
    with pytest.warns(UserWarning, match="ran out after 6 games"):
        _, played = games_of(Cooperative(), ["random"] * 2, 100, openings=1)
    firsts = [game.plies[0] for game in played]
    assert firsts[::2] == firsts[1::2] and len(set(firsts)) == len(firsts) / 2


def test_chess_openings_leave_no_piece_lost():
    openings, boards = iter(distinct_openings(boardgym.load_game("chess"), 8, 0)), set()
    for _ in range(12):
        board = chess.Board(next(openings).position.text)
        boards.add(board.epd())
        assert board.ply() == 8
        assert len({chess.popcount(side & ~board.pawns) for side in board.occupied_co}) == 1
    assert len(boards) == 12


def test_komi_does_not_make_every_opening_of_go_uneven():
    openings = iter(distinct_openings(boardgym.load_game("go"), 2, 0))
    assert len({next(openings).position.text for _ in range(20)}) == 20


def test_openings_from_positions_and_from_games(tmp_path):
    (tmp_path / "book.txt").write_text("X../.../... O\n.../.X./... O\nX../.../... O\n")
    options = {"openings": tmp_path / "book.txt", "save": tmp_path / "out.jsonl"}
    games_of("tictactoe", ["random"] * 2, 4, **options)
    starts = [record.start.text for record in records.read(tmp_path / "out.jsonl")]
    assert sorted(starts) == [".../.X./... O"] * 2 + ["X../.../... O"] * 2
    with pytest.raises(ValueError, match="game 1 is over"):
        games_of("tictactoe", ["random"] * 2, 4, openings=tmp_path / "out.jsonl")
    start = boardgym.load_game("tictactoe").position()
    records.write(tmp_path / "book.jsonl", [records.Record(start, (4, 0, 8))])
    _, played = games_of("tictactoe", ["random"] * 2, 2, openings=tmp_path / "book.jsonl")
    assert [game.plies[:3] for game in played] == [(4, 0, 8)] * 2


@pytest.mark.parametrize(
    ("game", "name"), [("shogi", "book.kif"), ("shogi", "book.kifu"), ("tictactoe", "book.ndjson")]
)
def test_openings_from_games_under_any_suffix_of_their_format(tmp_path, game, name):
    start = boardgym.load_game(game).position()
    plies = (start.legal_actions()[0],)
    records.write(tmp_path / name, [records.Record(start, plies)])
    assert [each.plies for each in distinct_openings(start.game, tmp_path / name, 0)] == [plies]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"openings": 9}, "no even opening of 9 moves"),
        ({"openings": 2, "opening_moves": 2}, "not both"),
        ({"sprt": True}, "sprt takes an SPRT"),
    ],
)
def test_bad_options(options, reason):
    with pytest.raises(ValueError, match=reason):
        play_match("tictactoe", ["random"] * 2, **options)


def test_the_command():
    line = "match connect_four greedy random --sprt --elo1 100 --seed 0"
    assert re.search(
        r"H0: \+0 Elo against H1: \+100 Elo: H1 accepted", run_cli(*line.split()).stdout
    )
    with pytest.raises(ValueError, match="elo1 must be above elo0"):
        SPRT(5, 5)


def test_repeated_pairs_settle_nothing():
    def lowest(observation):
        return observation["action_mask"].argmax()

    def highest(observation):
        return np.flatnonzero(observation["action_mask"])[-1]

    result = games_of("connect_four", [lowest, highest], 600, sprt=SPRT(), opening_moves=1)[0]
    assert result.games == 600 and sum(result.sprt.pairs) <= 8
    assert result.sprt.accepted is None
    assert result.sprt.interval[0] < -50 < 50 < result.sprt.interval[1]


def test_the_default_openings_leave_a_short_game_to_be_played():
    result = games_of("tictactoe", ["solver", "random"], 1000, sprt=SPRT(0, 50))[0]
    assert result.sprt.accepted == "H1"
