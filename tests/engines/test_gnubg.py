import json
import re
import subprocess

import pytest

import boardgym
from boardgym import records
from boardgym_agents import error_rate, make_agent, play_match
from boardgym_agents.arena.error_rate import pooled, rating_word
from boardgym_agents.engines.gnubg_session import Errors, GnubgSession
from boardgym_agents.engines.process import EngineError, find_program
from support import after, decisions, random_record, run_cli

BACKGAMMON = boardgym.load_game("backgammon")


@pytest.fixture
def gnubg(needs, tmp_path):
    """Runs commands in a GNU Backgammon that our code has not set up."""
    program = needs("gnubg")

    def run(*commands):
        return subprocess.run(
            [program, "-t", "-q", "-r"],
            input="\n".join(["set threads 1", *commands, ""]),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=tmp_path,
            env={"HOME": str(tmp_path), "LC_ALL": "C"},
        ).stdout

    return run


def turn_of(agent, position):
    while position.player >= 0:
        position = position.child(agent.choose(position))
    return position


@pytest.mark.parametrize("plies", [0, 1])
def test_it_plays_the_book_openings(gnubg, plies):
    with make_agent("gnubg", plies=plies) as agent:
        for line in ("31 8/5 6/5", "61 13/7 8/7", "42 8/4 6/4"):
            rolled = after(BACKGAMMON.position(), line[:2])
            assert turn_of(agent, rolled) == after(BACKGAMMON.position(), line)
        half_played = after(BACKGAMMON.position(), "31 8/5")
        agent.reset()
        assert half_played.move_text(agent.choose(half_played)) == "6/5"


def test_its_choice_has_the_highest_value(gnubg):
    with make_agent("gnubg") as agent:
        for position in decisions(BACKGAMMON, 0)[::25]:
            analysis = agent.analyse(position)
            assert analysis.value == pytest.approx(max(m.value for m in analysis.moves), abs=2e-3)


@pytest.mark.parametrize("spec", ["backgammon", "backgammon:gammons=true"])
def test_it_loads_our_files_with_no_warning_and_we_load_its(gnubg, spec, tmp_path):
    path, agents = tmp_path / "ours.mat", ["random", "gnubg:plies=0"]
    play_match(spec, agents, 4, seed=0, workers=1, save=path)
    said = gnubg("import mat ours.mat", "export match mat theirs.mat")
    assert not re.search("warning|invalid|illegal|unrecogni|unknown|error", said, re.IGNORECASE)
    pairs = zip(records.read(path), records.read(tmp_path / "theirs.mat", game=spec), strict=True)
    for ours, theirs in pairs:
        assert theirs.final_position() == ours.final_position()
    path.write_text(re.sub(r"(?<=\d: )\d+/\d+", "1/24", path.read_text(), count=1))
    assert "WARNING" in gnubg("import mat ours.mat")


def test_the_error_rate_is_the_one_in_its_own_report(gnubg, tmp_path):
    graded = error_rate(
        "random", "backgammon:gammons=true", games=3, plies=0, opponent="gnubg", seed=0, workers=1,
        save=tmp_path / "a.mat",
    )  # fmt: skip
    report = gnubg(
        *("set jacoby off", "set analysis cube off", "set analysis luck off"),
        "set analysis chequerplay evaluation plies 0",
        "set analysis chequerplay evaluation cubeful off",
        *("import mat a.mat", "analyse match", "show statistics match"),
    )
    assert graded.unforced_moves == int(re.search(r"Unforced moves +(\d+)", report)[1])
    rate = float(re.search(r"Error rate mEMG\D*?-([\d.]+)", report)[1])
    assert graded.memg == pytest.approx(rate, abs=0.2)
    assert re.search(rf"Chequerplay rating +{graded.rating}", report)


def test_it_finds_no_fault_with_itself(gnubg):
    done = run_cli("grade", "backgammon", "gnubg", "--games", 2, "--plies", 0, "--json")
    report = json.loads(done.stdout)
    assert (report["memg"], report["rating"]) == (pytest.approx(0, abs=0.1), "Supernatural")
    assert report["unforced_moves"] > 20


def test_a_failed_import_never_passes_for_the_last_game(needs, monkeypatch):
    with GnubgSession(needs("gnubg")) as session:
        record = random_record(BACKGAMMON, 0)
        assert min(errors.equity_lost for errors in session.analyse(record, 0)) > 1
        ask = session.ask

        def with_the_file_missing(*commands, seconds):
            return ask(
                *(line.replace("game.mat", "lost.mat") for line in commands), seconds=seconds
            )

        monkeypatch.setattr(session, "ask", with_the_file_missing)
        with pytest.raises(EngineError, match="did not analyse the game"):
            session.analyse(record, 0)


def test_errors_are_pooled_over_moves_not_over_games():
    result = pooled([Errors(0.9, 10), Errors(0.1, 90)], plies=2)
    assert (result.memg, result.rating) == (pytest.approx(10), "Advanced")
    assert [rating_word(rate) for rate in (1.9, 2, 35)] == ["Supernatural", "World class", "Awful!"]


@pytest.mark.parametrize("spec", ["backgammon:cube=true", "backgammon:match=3"])
def test_with_the_cube_it_finds_no_fault_in_its_own_play(gnubg, spec):
    rate = error_rate("gnubg", spec, games=3, plies=0, seed=0, workers=1)
    assert rate.cube.decisions > 3 and rate.checkers.decisions > 30
    assert rate.memg < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_it_reads_every_cube_action_of_a_match_once(gnubg, tmp_path, seed):
    game = boardgym.load_game("backgammon:match=9")
    record = random_record(game, seed, players=("Ann", "Bo"))
    records.write(tmp_path / "ours.mat", [record])
    gnubg("import mat ours.mat", "export match mat its.mat")
    ours, its = (
        re.findall(r"Doubles|Beavers|Takes|Drops|Wins \d+", (tmp_path / name).read_text())
        for name in ("ours.mat", "its.mat")
    )
    assert its[:-1] == ours[:-1] and "Doubles" in ours  # our last game scores up to the length


def test_cube_errors_count_in_the_overall_rate(gnubg):
    rate = error_rate("random", "backgammon:match=3", games=2, plies=0, seed=0, workers=1)
    lost = sum(part.memg * part.decisions for part in (rate.cube, rate.checkers))
    assert rate.cube.rating == "Awful!"
    assert rate.memg == pytest.approx(lost / (rate.cube.decisions + rate.checkers.decisions))


def test_it_values_cube_actions_as_returns(gnubg):
    # Two checkers on the 2 point come off with 26 rolls of 36; otherwise the other player wins.
    position = boardgym.load_game("backgammon:cube=true").position("AQAAGAAAAAAAAA cube=2 owner=0")
    with make_agent("gnubg") as agent:
        values = [move.value for move in agent.analyse(position).moves]
    assert values == pytest.approx([2 * 16 / 36, 4 * 16 / 36], abs=1e-3)


@pytest.mark.parametrize(
    ("spec", "move", "worth"), [("cube=true", "roll", 1.28), ("jacoby=true", "double", 1)]
)
def test_it_plays_on_when_too_good_unless_the_jacoby_rule_holds(gnubg, spec, move, worth):
    position = boardgym.load_game(f"backgammon:{spec}").position("trsDAGDbth0AAA")
    with make_agent("gnubg") as agent:
        found = agent.analyse(position)
    assert position.move_text(found.action) == move
    assert found.value == pytest.approx(worth, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("spec", "is_error"), [("cube=true", False), ("jacoby=true", True)])
def test_a_grade_follows_the_jacoby_rule(gnubg, spec, is_error):
    """Perfect cube play without the rule is faulty under it."""
    games = []
    play_match("backgammon:cube=true", ["gnubg"] * 2, 12, seed=0, workers=1, on_game=games.append)
    start = boardgym.load_game(f"backgammon:{spec}").position()
    with GnubgSession(find_program("gnubg", None)) as session:
        seats = [s for g in games for s in session.analyse(records.Record(start, g.plies), 0)]
    assert (sum(seat.cube_equity_lost for seat in seats) > 0.05) == is_error


@pytest.mark.parametrize("spec", ["backgammon", "backgammon:cube=true"])
def test_it_analyses_a_game_that_was_forfeited_at_any_ply(gnubg, spec):
    start = boardgym.load_game(spec).position()
    moves = ["31", "8/5", "6/5", "roll", "42", "8/4", "6/4", "roll", "61", "13/7"]
    ends = [start]
    plies = []
    for move in moves:
        if move != "roll" or "cube" in spec:
            plies.append(ends[-1].parse_move(move))
            ends.append(ends[-1].child(plies[-1]))
    with GnubgSession(find_program("gnubg", None)) as session:
        for cut, played in ((0, 2), (1, 2), (len(plies) - 1, 0)):
            record = records.Record(start, tuple(plies[: len(plies) - cut]), returns=(-1, 1))
            assert sum(seat.unforced_moves for seat in session.analyse(record, 0)) == played
