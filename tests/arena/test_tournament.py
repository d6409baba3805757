import csv
import itertools
import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter

import cloudpickle
import pytest

from boardgym import load_game, records
from boardgym_agents import run_tournament
from boardgym_agents.arena.tournament.journal import Journal
from boardgym_agents.arena.tournament.schedule import Result, Schedule
from boardgym_agents.arena.tournament.standings import summarise
from support import run_cli


class Faulty:
    """Plays the first legal move, but in the second seat does `fault` instead."""

    def __init__(self, fault):
        self.fault = fault

    def act(self, env):
        print("chatter that is no report")
        position = env.unwrapped.position
        return self.fault(env) if position.player == 1 else position.legal_actions()[0]


cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test
FIELD = ["random", "greedy", "alphabeta:depth=9"]


def games_in(folder):
    found = records.read(folder / "games.jsonl", on_error=pytest.fail)
    return sorted(found, key=lambda record: int(record.tags["Game"]))


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tournament")
    return folder, run_tournament("tictactoe", FIELD, 30, seed=7, workers=2, folder=folder)


@pytest.mark.parametrize(("seats", "gauntlet"), [(2, False), (2, True), (3, False), (3, True)])
def test_each_round_puts_every_table_in_every_seat(seats, gauntlet):
    schedule = Schedule(5, seats, gauntlet, seed=0)
    size = schedule.games_per_round
    fixtures = [schedule.fixture(number) for number in range(size, 2 * size)]
    tables = [t for t in itertools.combinations(range(5), seats) if 0 in t or not gauntlet]
    sat = [(tuple(sorted(f.seating)), *place) for f in fixtures for place in enumerate(f.seating)]
    assert Counter(sat) == {(t, seat, a): 1 for t in tables for seat in range(seats) for a in t}
    assert len({(fixture.round, fixture.opening_seed) for fixture in fixtures}) == 1
    assert schedule.fixture(0).opening_seed != fixtures[0].opening_seed


def test_the_reports_agree_with_the_saved_games(finished):
    folder, result = finished
    games, names = games_in(folder), [entry.agent for entry in result.standings]
    assert (len(games), result.games, names) == (180, 180, FIELD[::-1])
    assert result.distinct_games == len({game.plies for game in games})
    for (row, one), (column, other) in itertools.permutations(enumerate(names), 2):
        met = [g.returns[g.players.index(one)] for g in games if {*g.players} == {one, other}]
        assert result.cross_table[row][column] == pytest.approx((sum(met) / 60 + 1) / 2)
    saved = json.loads((folder / "results.json").read_text())
    assert saved == json.loads(json.dumps(result.to_dict()))
    best = dict(zip(*rows_of(folder / "standings.csv")[:2], strict=True))
    assert float(best["elo"]) == pytest.approx(result.standings[0].elo, abs=1e-3)
    assert rows_of(folder / "cross_table.csv")[0] == ["agent", *names]
    assert (folder / "ratings.png").read_bytes().startswith(b"\x89PNG")


def test_a_killed_tournament_resumes_with_no_game_lost_or_doubled(finished, tmp_path):
    arguments = ["tournament", "tictactoe", *FIELD, "--out", str(tmp_path), "--workers", "1"]
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", *arguments]
    journal = tmp_path / "games.jsonl"
    with subprocess.Popen([*command, "--rounds", "100000", "--seed", "7"]) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    first, *others = journal.read_bytes().splitlines(keepends=True)[:20]
    # As if it had also been cut off within a line. Its first game is marked, to see that it stays.
    marked = first.replace(b'"tags": {', b'"tags": {"Kept": "yes", ')
    journal.write_bytes(b"".join([marked, *others[1:-1], first[:50]]))
    done = run_cli(*arguments, "--rounds", 30, "--json")
    assert json.loads(done.stdout) == json.loads(json.dumps(finished[1].to_dict()))
    games = games_in(tmp_path)
    assert games[0].tags["Kept"] == "yes"
    assert [game.plies for game in games] == [game.plies for game in games_in(finished[0])]


def test_a_faulty_agent_forfeits_that_game_alone(tmp_path):
    faults = {
        "=raises": (lambda env: 1 / 0, "raised ZeroDivisionError"),
        "exits": (lambda env: sys.exit(), "raised SystemExit"),
        "hangs": (lambda env: time.sleep(1000), "did not move within 2 s"),
        "crashes": (lambda env: os._exit(3), "crashed"),
        "cheats": (lambda env: 99, "played illegally"),
        "babbles": (lambda env: "a1", "played illegally"),
    }
    field = {"fair": "random"} | {name: Faulty(fault) for name, (fault, _) in faults.items()}
    result = run_tournament(
        "backgammon", field, 1, gauntlet=True, move_seconds=2, seed=0, workers=1, folder=tmp_path
    )
    assert [forfeit.agent for forfeit in result.forfeits] == list(faults)
    for forfeit in result.forfeits:
        assert forfeit.reason.startswith(faults[forfeit.agent][1])
    games = games_in(tmp_path)
    for game in games[::2]:
        assert (game.returns, game.final_position().player) == ((1, -1), 1)
    assert [game.final_position().is_over for game in games] == [False, True] * len(faults)
    assert "'=raises" in [row[0] for row in rows_of(tmp_path / "standings.csv")]


@pytest.mark.slow
def test_the_command_reports_forfeits(tmp_path):
    arguments = ["othello", "solver", "random", "--rounds", 1, "--opening-moves", 0, "--workers", 1]
    done = run_cli("tournament", *arguments, cwd=tmp_path)
    assert len(list(tmp_path.glob("tournaments/othello-*/results.json"))) == 1
    assert done.stdout.count("solver forfeited 1 game: raised UnsolvedError") == 2


@pytest.mark.slow
def test_three_seats():
    field = ["random", "scripted", "random"]
    result = run_tournament("risk:players=3,map=small", field, 2, seed=0, workers=1)
    assert result.standings[0].agent == "scripted"
    assert sum(entry.score for entry in result.standings) == pytest.approx(1)


@pytest.mark.parametrize(
    ("agents", "options", "reason"),
    [
        (["random"], {}, "number of agents for tictactoe must be from 2"),
        (FIELD, {"rounds": 10**9}, "rounds must be from 1 to"),
        (FIELD, {"move_seconds": float("nan")}, "move_seconds must be a number"),
        (["random", "mcts:simulation=5"], {"workers": 1}, "mcts:simulation=5: unknown mcts option"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(agents, options, reason, tmp_path):
    with pytest.raises(ValueError, match=reason):
        run_tournament("tictactoe", agents, folder=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_folder_serves_one_tournament(tmp_path):
    journal, settings = Journal(tmp_path / "a"), {"agents": ["a", "b"], "seed": 1}
    journal.open_settings(settings, seed_is_given=True)
    assert journal.open_settings(settings | {"seed": 2}, seed_is_given=False) == 1
    with pytest.raises(ValueError, match=r"has agents \['a', 'b'\], not \['b', 'a'\]"):
        journal.open_settings(settings | {"agents": ["b", "a"]}, seed_is_given=False)
    with pytest.raises(OSError, match="another tournament is running"):
        Journal(tmp_path / "a")
    (tmp_path / "a/games.jsonl").write_text("{}\n")
    with pytest.raises(ValueError, match="line 1 is damaged"):
        list(journal.results(Schedule(2, 2, False, 1)))
    journal.close()
    with pytest.raises(FileExistsError, match="holds other files"):
        Journal(tmp_path)


def test_repeated_games_do_not_narrow_a_rating():
    def standings(game, rounds):
        schedule = Schedule(2, 2, False, seed=0)
        results = [
            Result(schedule.fixture(number), (1.0, -1.0), None, bytes([number % 2]))
            for number in range(2 * rounds)
        ]
        return summarise(load_game(game), 0, ["a", "b"], results).standings[0]

    once = standings("tictactoe", 1).interval
    assert standings("tictactoe", 200).interval == pytest.approx(once)
    assert standings("kuhn_poker", 200).interval[1] < once[1] / 10
