"""The reference files in the forms that real programs save."""

import pytest

from boardgym import records

pytestmark = pytest.mark.filterwarnings("error")
UNNAMED = ("?", "?")


@pytest.mark.parametrize(
    ("name", "spec", "players", "moves"),
    [
        ("shift-jis-backslash.sgf", "go:komi=0.0", ("黒表", "白十"), "c7 g3"),
        (
            "no-root-semicolon.sgf",
            "go:size=19,komi=6.5",
            ("黒番の対局者", "白番の対局者"),
            "r16 d16 q3 d4",
        ),
        ("komi-in-stones.sgf", "go:size=19", UNNAMED, "r16 d16"),
        ("komi-times-100.sgf", "go:size=19", UNNAMED, "r16 d16"),
        ("resumed-after-passes.sgf", "go:komi=6.5", UNNAMED, "c7 g3 g7 c3"),
        ("hex.sgf", "hex:swap=true", UNNAMED, "c2 swap f6"),
        ("othello.ggf", "othello", ("first", "second"), "f5 d6 c3"),
        ("cyrillic.pgn", "chess", ("Белые", "Чёрные"), "e4 e5"),
        ("german-letters.pgn", "chess", UNNAMED, "e4 e5 Nf3 Nc6 Bc4 Bc5"),
        ("king-takes-rook.pgn", "chess", UNNAMED, "O-O"),
        ("packed.pgn.gz", "chess", UNNAMED, "d4 d5"),
    ],
)
def test_each_gives_its_right_result(reference_data, name, spec, players, moves):
    (record,) = records.read(reference_data / "as-saved" / name)
    assert (record.game.spec, record.players, record.moves()) == (spec, players, moves.split())
    assert record.returns == ((1, -1) if name.startswith("resumed") else None)


def second_set(reference_data, name):
    return list(records.read(reference_data / "as-saved-2" / name))


@pytest.mark.parametrize(
    ("name", "spec", "plies", "first", "last", "lead"),
    [
        ("zero-padded.pdn", "checkers", 9, "9-14", "4-8", 0),
        ("comment-then-result.pdn", "checkers", 8, "11-15", "21x14", -1),
        ("short-capture.pdn", "checkers", 5, "2x9", "15-10", None),
        ("english-letters.pdn", "checkers", 12, "11-15", "9-13", 1),
        ("set-pos.txt", "backgammon", 12, "61", "13/8", 1),
        ("resigned-game.mat", "backgammon", 12, "31", "8/7", -1),
        ("no-roll.txt", "backgammon", 11, "61", "6/4", 1),
        ("wide-space.kifu", "shogi", 8, "7g7f", "8c8d", -1),
        ("dotted-move-numbers.kifu", "shogi", 5, "7g7f", "6h7g", None),
        ("moves-without-origins.ki2", "shogi", 10, "7g7f", "2b3c", -1),
        ("unequal-stones.sgf", "hex:size=7", 3, "e2", "d5", None),
        ("xot.pgn", "othello", 14, "f5", "b2", -1),
        ("unclosed-quote.pgn", "chess", 7, "e4", "Qxf7#", 1),
    ],
)
def test_each_of_the_second_set_does(reference_data, name, spec, plies, first, last, lead):
    (record,) = second_set(reference_data, name)
    moves = record.moves()
    assert (record.game.spec, len(moves), moves[0], moves[-1]) == (spec, plies, first, last)
    assert record.returns == (None if lead is None else (lead, -lead))
    assert record.players in (("First", "Second"), ("甲", "乙"), UNNAMED)


def test_set_positions_are_kept(reference_data):
    problems = second_set(reference_data, "problems-without-game-type.pdn")
    assert [(each.game.spec, each.plies) for each in problems] == [("checkers", ())] * 3
    assert problems[1].start.text == "B:WK10,19,24:B13,K21,K30"
    for game in ("backgammon", "backgammon:cube=true"):
        (record,) = records.read(reference_data / "as-saved-2/set-pos.txt", game=game)
        ids = [position.text.split()[0] for position in record.positions()]
        assert ids[0] == "mGfwATCwZ/ABMA" and "eK7BATCwt4oBMA" in ids


def test_russian_draughts_are_refused_by_name(reference_data):
    with pytest.warns(records.BrokenGameWarning, match="Russian or Brazilian") as caught:
        assert not second_set(reference_data, "russian-letters.pdn")
    assert len(caught) == 2
