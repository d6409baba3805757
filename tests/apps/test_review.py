import json
import random

import pytest

import boardgym
from boardgym import records
from boardgym_agents import make_agent
from boardgym_agents.apps.cli.commands import review
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import default_opponent
from boardgym_agents.apps.review import judge
from boardgym_agents.playing import ready_agent


def verdict_on(spec, moves):
    history = GameHistory(boardgym.load_game(spec).position(), is_open=True)
    *before, last = moves.split()
    for move in before:
        history.play(history.position.parse_move(move))
    game = history.position.game
    with ready_agent(default_opponent(game), game, 0) as ready:
        return judge(ready, history, history.position.parse_move(last))


def test_a_move_is_a_blunder_exactly_where_the_solver_says_that_it_loses_something():
    game, solver, rng = boardgym.load_game("tictactoe"), make_agent("solver"), random.Random(0)
    grades = []
    for _ in range(8):
        history = GameHistory(game.position())
        while not (position := history.position).is_over:
            action, exact = rng.choice(position.legal_actions()), solver.analyse(position)
            (value,) = (move.value for move in exact.moves if move.action == action)
            grades.append(judge(make_agent("alphabeta:depth=9"), history, action).grade)
            assert grades[-1] == ("blunder" if value < exact.value else None)
            history.play(action)
    assert len(set(grades)) == 2


@pytest.mark.parametrize(
    ("spec", "moves", "grade", "better"),
    [
        ("connect_four", "1 2 1 2 1 7", "blunder", ["1"]),
        ("backgammon", "31 24/23", "mistake", ["8/5", "6/5"]),  # 55% of games are won, or 50%
        ("backgammon:match=7", "31 8/5 6/5 double drop", "blunder", ["take"]),
        ("kuhn_poker", "K Q check bet fold", "blunder", ["call"]),
        ("texas_holdem", "As Ad 7c 2h fold", "blunder", ["raise", "call"]),
    ],
)
def test_a_known_error_is_found_with_what_was_better(spec, moves, grade, better):
    verdict = verdict_on(spec, moves)
    assert verdict.grade == grade and verdict.line_text[0] in better
    assert verdict.loss == verdict.best["value"] - verdict.played["value"]
    assert verdict.candidates[:2] == [verdict.best, verdict.played]


def test_a_bluff_that_the_equilibrium_makes_is_no_error():
    assert verdict_on("kuhn_poker", "K J check bet").grade is None


@pytest.mark.slow
@pytest.mark.parametrize("name", [*boardgym.list_games(), "risk:players=3,map=small"])
def test_every_game_is_reviewed(name):
    history, rng = GameHistory(boardgym.load_game(name).position(), seed=0), random.Random(0)
    game = history.position.game
    with ready_agent(default_opponent(game), game, 0) as agent:
        history.roll()
        verdict = judge(agent, history, rng.choice(history.position.legal_actions()))
    assert verdict.loss == verdict.best["value"] - verdict.played["value"] >= 0


def test_the_command_reviews_a_file(tmp_path, capsys):
    start = boardgym.load_game("tictactoe").position()
    games = [records.Record(start, plies, ("Ann", "Bo")) for plies in [(4, 1, 0), (4, 0)]]
    records.write(file := tmp_path / "games.jsonl", games)
    review.command(file, "solver")
    out, err = capsys.readouterr()
    lines = [" ".join(line.split()) for line in out.splitlines()]
    (blunder,) = (line for line in lines if "??" in line)
    assert blunder.startswith("2. a2?? O (Bo) blunder ") and blunder.endswith("-1.00 +0.00")
    assert lines[-2:] == ["X (Ann) 2 0 0 0 0.000", "O (Bo) 1 0 0 1 1.000"] and "--number" in err
    review.command(file, "solver", number=2, as_json=True)
    assert [move["grade"] for move in json.loads(capsys.readouterr().out)["moves"]] == [None, None]
    with pytest.raises(ValueError, match="has no game 3"):
        review.command(file, number=3)
