import itertools

import pytest

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from support import random_record

OTHELLO = boardgym.load_game("othello")


def game_with_a_pass():
    games = (random_record(OTHELLO, seed) for seed in itertools.count())
    return next(record for record in games if "pass" in record.moves())


def test_tournament_games_end_in_their_published_scores(reference_data):
    found = list(records.read(reference_data / "othello/WTH_1977.pgn"))
    assert len(found) == 12
    assert found[0].players == ("Inoue Hiroshi", "Heiberg Thomas")
    assert any("pass" in record.moves() for record in found)
    for record in found:
        assert record.final_position().is_over
        assert record.final_position().returns == record.returns
        bare = records.Record(record.start, record.plies)
        assert f'[Result "{record.tags["Result"]}"]' in to_text(bare, ".pgn")


@pytest.mark.parametrize("suffix", [".txt", ".pgn"])
def test_passes_are_left_out_and_put_back(suffix):
    record = game_with_a_pass()
    text = to_text(record, suffix)
    assert "pass" not in text.lower()
    (again,) = records.read(text.encode())
    assert (again.plies, again.returns) == (record.plies, record.final_position().returns)


@pytest.mark.parametrize("word", ["pass", "PA", "--"])
def test_passes_may_be_written(word):
    record = game_with_a_pass()
    (again,) = records.read("".join(record.moves()).replace("pass", word).encode())
    assert again.plies == record.plies


@pytest.mark.parametrize(
    "line",
    ["F5d6C3", "f5 d6 c3", "f5, d6, c3", "f5-d6-c3", "f5d6c3 +12", "f5d6c3 33-31 # a note"],
)
def test_ways_to_write_a_line(line):
    (record,) = records.read(f"# openings\n{line}\n".encode())
    assert record.moves() == ["f5", "d6", "c3"]


def test_an_unfinished_game_is_not_taken_for_chess():
    start = OTHELLO.position()
    first = start.parse_move("c4")
    record = records.Record(start, (first, start.child(first).parse_move("c5")))
    (again,) = records.read(to_text(record, ".pgn").encode())
    assert again.final_position() == record.final_position()
    assert next(records.read(b"1. c4 c5")).game.name == "chess"
    assert next(records.read(b"1. c4 c5", game="othello")).game == OTHELLO


def test_a_set_position_needs_pgn():
    whole = game_with_a_pass()
    record = records.Record(list(whole.positions())[9], whole.plies[9:])
    (again,) = records.read(to_text(record, ".pgn").encode())
    assert (again.start, again.plies) == (record.start, record.plies)
    with pytest.raises(ValueError, match="set position"):
        to_text(record, ".txt")
