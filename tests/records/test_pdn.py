import dataclasses

import pytest

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from support import random_record

FORK = '[FEN "B:W6,7,14,15,22,23:B2"]\n'
DIAMOND = '[FEN "B:W6,7,14,15,K32:B2"]\n'


def read(text, **options):
    errors = []
    return list(records.read(text.encode(), on_error=errors.append, **options)), errors


def only(text, **options):
    (game,), errors = read(text, **options)
    assert not errors
    return game


@pytest.mark.parametrize("spec", ["checkers", "checkers:variant=international"])
def test_games_come_back_whole(spec, tmp_path):
    game = boardgym.load_game(spec)
    games = [random_record(game, seed, players=('A "1" [x]', "Žofie")) for seed in range(4)]
    # It starts, and ends, at each ply of a game with captures of several jumps.
    positions, plies = list(games[0].positions()), games[0].plies
    for start in range(len(plies) - 1):
        games.append(dataclasses.replace(games[0], start=positions[start], plies=plies[start:][:2]))
    records.write(tmp_path / "games.pdn", games)
    for saved, loaded in zip(games, records.read(tmp_path / "games.pdn"), strict=True):
        assert (loaded.game, loaded.start.text) == (game, saved.start.text)
        # A king that jumps on in a line may come back on other landings.
        assert loaded.final_position().text == saved.final_position().text
        assert (len(loaded.plies), loaded.players) == (len(saved.plies), saved.players)
    assert next(records.read(tmp_path / "games.pdn")).returns == positions[-1].returns


def test_a_capture_is_written_as_one_move():
    text = to_text(only(FORK + "1. 2x9x18x27 1-0"), ".pdn")
    assert '[GameType "21"]' in text and text.endswith("1. 2x9x18x27 *\n\n")


def test_moves_read_as_people_write_them():
    game = only(
        '[Black "Ann"]\r\n[White "Bo"]\r\n{Old Fourteenth 1-0} 1.11-15! 23-19 (1... 22-18 2. 15x22)'
        "\r\n2. 8-11 $1 22-17* 3. 04-08(?) 3... 17 - 13 4. 15-18 24-20 0-1"
    )
    assert game.moves() == ["11-15", "23-19", "8-11", "22-17", "4-8", "17-13", "15-18", "24-20"]
    assert (game.players, game.returns) == (("Ann", "Bo"), (-1, 1))


def test_the_moves_tell_the_variant_and_white_is_first_on_the_large_board():
    games, errors = read('[White "Ann"]\n1. 32-28 17-22 2. 28x17 12x21 3. 37-32 7-12 2-0\n11-15 *')
    assert not errors
    assert [game.game.spec for game in games] == ["checkers:variant=international", "checkers"]
    assert (games[0].players[0], games[0].returns, games[1].returns) == ("Ann", (1, -1), None)


@pytest.mark.parametrize("move", ["2x9x18x27", "2x9x27", "2-9-27", "2x9 9x18 18x27"])
def test_a_capture_may_leave_out_landings(move):
    assert only(f"{FORK}1. {move} *").moves() == ["2x9", "9x18", "18x27"]


def test_a_king_may_come_back_to_its_square():
    assert only(DIAMOND.replace("B2", "BK2") + "1. 2x2 *").final_position().text == "W:WK32:BK2"


def test_a_game_may_go_on_past_a_repetition():
    game = only('[FEN "B:WK32:BK1"]\n' + "1-6 32-27 6-1 27-32 " * 3 + "1/2-1/2")
    assert len(game.plies) == 12 and game.returns == (0, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DIAMOND + "1. 2x18 *", "several captures"),
        ("1. 11-15 23-19 2. 15-11 *", "not legal"),
        ("1. 32-28 19-23 2. 28-22 *", "at ply 3"),
        ('[GameType "25"]\n1. c3-d4 *', "game type"),
        ('[GameType "20"]\n1. c3-d4 *', "11-15"),
        ("1. c3-d4 f6-g5 *", "Russian"),
        ('[FEN "W:Wa1,c3:Bh8"] *', "Russian"),
        ('[Variant "Antidraughts"]\n[GameType "20"]\n1. 32-28 *', "Antidraughts"),
        ('1. 11-15 /FEN "W:W99:B1"/ *', "99"),
        ('[FEN "B:W28:B11"]\n1. 11-17 *', "not legal"),  # but it is on the larger board
        ('[FEN "W:W99:B1"] *', "bad checkers position"),
    ],
)
def test_a_broken_game_is_reported_and_the_next_is_read(text, cause):
    games, (error,) = read(text + '\n[Event "next"]\n1. 9-14 *')
    assert cause in error.reason and [game.moves() for game in games] == [["9-14"]]


@pytest.mark.parametrize(
    ("fen", "move", "written"),
    [
        ("W:WK46:B41,23,14", "46x28x19x10", "46x10"),
        # Two routes have these ends. A king is written as landing just behind a jumped piece.
        ("W:WK47:B14,18,19,29,31,42", "47x33x20x9x22x36", "47x38x20x9x22x36"),
    ],
)
def test_it_is_written_as_version_3_has_it(fen, move, written):
    game = only(f'[GameType "20"][FEN "{fen}"][site_id "7"] 1. {move} 2-0')
    text = to_text(game, ".pdn")
    assert text.endswith(f"\n1. {written} *\n\n")
    assert '[Result "2-0"]' in text and '[Site_id "7"]' in text
    assert (only(text).final_position(), only(text).returns) == (game.final_position(), (1, -1))


def test_set_ups_are_read_and_written():
    # The standard's examples.
    missed = only('1.31-26 17-21 /FEN "B:B1-16,18-21:W26,28,33-50"/ {no capture} 2... 20-25 *')
    assert missed.moves() == ["31-26", "17-21", "--", "20-25"]
    twice = only('/FEN "W:W31-50:B1-20"/\n/FEN "B:W28,31-36,38-50:B1-20"/\n01... 20-25')
    assert twice.start == twice.game.position() and twice.moves() == ["--", "20-25"]
    passed = only('1. 11-15 /FEN "B::"/ 2. 9-13 (/FEN "W:W5:B1"/) *')
    assert passed.moves() == ["11-15", "--", "9-13"]
    assert only('/FEN "B:W18:B14"/ 14x23').start.text == "B:W18:B14"
    for game in (missed, twice, passed):
        for suffix in (".pdn", ".jsonl"):
            again = only(to_text(game, suffix))
            assert (again.start, again.plies) == (game.start, game.plies)


@pytest.mark.parametrize("name", ["", "a.pdn", "a.pgn", "a.txt"])
@pytest.mark.parametrize(
    "text",
    [
        '[Event "a"]\n01. 09-14 22-18 *',
        '[gametype "21,B,8,8,A0,0"]\n1. g3-f4 1... f6-e5 *',
        '[Variant "English"]\n1. B6-C5 c3d4 *',
    ],
)
def test_checkers_are_known_under_any_name(text, name):
    game = only(text, name=name)
    assert (game.game.spec, game.moves()) == ("checkers", ["9-14", "22-18"])


def test_a_game_without_moves_is_of_the_files_kind():
    assert only('[Event "a"]\n1-0', name="a.pdn").game.spec == "checkers"
    games, _ = read('1. 32-28 *\n[Event "b"] *\n[FEN "W:W28:B19"] *')
    assert [game.game.variant for game in games] == ["international"] * 3
