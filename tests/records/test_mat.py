"""Backgammon match files. `tests/engines` has GNU Backgammon load ours."""

import re

import pytest

import boardgym
from boardgym import records
from boardgym.games.backgammon.turns import parse_turn
from boardgym.records.files import to_text
from boardgym_agents import play_match
from support import after, random_record

BACKGAMMON = boardgym.load_game("backgammon")
WITH_CUBE = """\
 3 point match

 Game 1
 Ann Lee : 0                        Bob : 0
  1)                                31: 8/5 6/5
  2) 66: 24/18(2) 13/7(2)            Doubles => 2
  3)  Takes                         {turn}
  4)  Doubles => 4                   Drops
      Wins 2 points

 Game 2
 Ann Lee : 2                        Bob : 0
  1) 65: 24/13                      21: ???
                                     Wins 1 point
"""


def read_all(text):
    errors = []
    return list(records.read(text.encode(), on_error=errors.append)), errors


@pytest.mark.parametrize("name", ["galaxy-1-point", "studio-5-points"])
def test_public_files(reference_data, name):
    path = reference_data / "backgammon" / f"{name}.mat"
    found, errors = read_all(path.read_text())
    games = re.split(r"Game \d+", path.read_text())[1:]
    assert errors == []
    for record, text in zip(found, games, strict=True):
        rolls = [move for move in record.moves() if move.isdigit()]
        assert list(map(sorted, rolls)) == list(map(sorted, re.findall(r" (\d\d):", text)))
        won_on_the_left = len(re.search(r"^.*(?=Wins)", text, re.MULTILINE)[0]) < 20
        assert (record.players[record.returns.index(1)] == "AAAAA") == won_on_the_left


def test_cube_actions_and_resignations_are_passed_over():
    (first, second), errors = read_all(WITH_CUBE.format(turn="42: 8/4 6/4"))
    assert errors == []
    assert " ".join(first.moves()) == "31 8/5 6/5 66 24/18 24/18 13/7 13/7 42 8/4 6/4"
    assert (first.players, first.returns) == (("Bob", "Ann Lee"), (-1, 1))
    assert [first.tags[tag] for tag in ("Cube", "Points", "Termination")] == [
        "2",
        "2",
        "double refused",
    ]
    assert "Cube" not in second.tags
    assert " ".join(second.moves()) == "65 24/18 18/13 21"
    assert (second.players, second.returns) == (("Ann Lee", "Bob"), (-1, 1))


@pytest.mark.parametrize(
    ("turn", "reason"),
    [
        ("42: 8/4", "not a legal turn"),
        ("42: 8/3 6/5", "not a legal turn"),
        ("42: Cannot Move", "this roll can be played"),
        ("42: 28/24 6/4", "no point 28"),
        ("42: eight/four", "not a move such as"),
        ("72: 8/1 6/4", "not legal"),
    ],
)
def test_a_broken_game_is_reported_and_the_others_load(turn, reason):
    (other,), (error,) = read_all(WITH_CUBE.format(turn=turn))
    assert (error.number, error.line, error.move, other.number) == (1, 7, turn, 2)
    assert reason in error.reason


def test_a_joined_step_must_say_where_it_hits():
    position = after(BACKGAMMON.position(), "43 6/2 6/3 21")  # blots on the 22 and 23 points

    def played(text):
        return after(position, " ".join(steps(text))).text

    def steps(text):
        place = position
        for action in parse_turn(position, text):
            yield place.move_text(action)
            place = place.child(action)

    assert played("24/22*/21") == after(position, "24/22 22/21").text
    assert played("23/21 24/23*") == after(position, "24/23 23/21").text
    with pytest.raises(ValueError, match="does not say where"):
        played("24/21")


@pytest.mark.parametrize("spec", ["backgammon", "backgammon:gammons=true"])
def test_a_match_comes_back_whole(spec, tmp_path):
    path, played = tmp_path / "match.mat", []
    agents = ["random", "alphabeta:depth=1"]
    play_match(spec, agents, 4, seed=0, workers=1, save=path, on_game=played.append)
    for record, original in zip(records.read(path), played, strict=True):
        assert (
            record.final_position() == records.Record(record.start, original.plies).final_position()
        )
        assert record.returns == original.returns
        assert record.players == tuple(agents[agent] for agent in original.seating)


def test_a_resigned_gammon_counts_where_gammons_do():
    text = WITH_CUBE.format(turn="42: 8/4 6/4").replace("Wins 1 point", "Wins 2 points")
    dropped, resigned = records.read(text.encode(), game="backgammon:gammons=true")
    assert (dropped.returns, resigned.returns) == ((-1, 1), (-2, 2))


@pytest.mark.parametrize("suffix", [".mat", ".sgf"])
def test_a_file_holds_one_pair(tmp_path, suffix):
    games = [random_record(BACKGAMMON, 0, 4, tuple(names)) for names in ("ab", "ba", "ac")]
    with pytest.raises(ValueError, match=r"'a' against 'b' and 'a' against 'c'; write each pair"):
        records.write(tmp_path / f"games{suffix}", games)
    records.write(tmp_path / f"games{suffix}", games[:2])
    assert [r.players for r in records.read(tmp_path / f"games{suffix}")] == [
        ("a", "b"),
        ("b", "a"),
    ]


def test_a_file_with_gammons_says_how_to_make_them_count():
    record = random_record(boardgym.load_game("backgammon:gammons=true"), 0, 4)
    assert "set jacoby off" in to_text(record, ".mat")


def test_names_cannot_add_lines():
    record = random_record(BACKGAMMON, 0, players=("a : 1\n Game 2", '"] 1) 31: 8/5'))
    (again,), errors = read_all(to_text(record, ".mat"))
    assert (errors, again.players) == ([], ("a : 1  Game 2", record.players[1]))
    assert again.final_position() == record.final_position()
