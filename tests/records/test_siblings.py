"""Forms in which other programs and people write games. None may be misread in silence."""

import pytest

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from support import random_record


def read(text, **options):
    errors = []
    return list(records.read(text.encode(), on_error=errors.append, **options)), errors


def only(text, **options):
    (game,), errors = read(text, **options)
    assert not errors
    return game


def refusal(text, **options):
    games, (error,) = read(text, **options)
    assert not games
    return error.reason


@pytest.mark.parametrize(
    "moves",
    [
        "1.７六歩 (77)\n2.３四歩（３３）\n3.６八銀\t( 79 )",
        "1: ７六歩(77)\n2: ３四歩(33)\n3: ６八銀(79)",
        "1７六歩(77)\n2３四歩(33)\n3６八銀(79)",
        "1手目 ▲７六歩\n2手目 △３四歩\n3手目 ▲６八銀 (0:01/0:00:02)",
        "７六歩(77)\n３四歩(33)\n６八銀(79)",
        "☗７六歩☖３四歩\n*６八玉(59)もある\n☗６八銀\n\n変化：3手\n▲２六歩",
        "▲76歩 ▽34歩 ▲68銀",
    ],
)
def test_shogi_moves_in_any_layout(moves):
    assert only(f"2020.01.01 大会\n先手：甲\n{moves}").moves() == ["7g7f", "3c3d", "7i6h"]


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ("1 ７六歩[77]", "not a move"),
        ("1 P-7f", "not a move"),
        ("(1) ７六歩(77)", "not a move"),
        ("▲７六歩 △不明", "not a move"),
        ("▲７六歩 ▲２六歩", "out of turn"),
        ("▲５八金", "several pieces"),
        ("▲５八金引", "no piece"),
        ("1 ７六歩(77)\n2 ３四歩(33)\n3 ２二角成(88)\n4 同銀(31)\n5 ５八金\n", "several pieces"),
    ],
)
def test_a_shogi_move_that_is_not_understood_is_an_error(moves, cause):
    assert cause in refusal(f"先手：甲\n{moves}")


@pytest.mark.parametrize(
    ("board", "written"),
    [
        ("9/9/9/9/5G3/4GG3/9", {"右寄": "4e5e", "左": "5f5e", "直": "5f5e", "右上": "4f5e"}),
        ("9/9/9/4G4/3G5/5G3/9", {"引": "5d5e", "寄": "6e5e", "上": "4f5e", "打": "G*5e"}),
        ("9/9/9/9/9/9/9", {"": "G*5e"}),
    ],
)
def test_ki2_tells_pieces_apart_for_both_sides(board, written):
    black = f"{board}/9/k7K b G 1"
    white = f"{(board + '/9/k7K')[::-1].swapcase()} w g 1"
    for sfen, mark in ((black, "▲"), (white, "△")):
        start = boardgym.load_game("shogi").position(sfen)
        diagram = to_text(records.Record(start, ()), ".kifu").partition("手数--")[0]
        turned = str.maketrans("46df", "64fd") if mark == "△" else {}
        for manner, usi in written.items():
            assert only(f"{diagram}{mark}５五金{manner}").moves() == [usi.translate(turned)]


def test_ki2_in_a_wrong_encoding_is_no_empty_game():
    content = "開始日時：2020/01/01 10:00\n▲７六歩".encode()
    with pytest.raises(ValueError, match="no game was found"):
        list(records.read(content, name="a.kif", encoding="latin-1"))


@pytest.mark.parametrize("tag", ['[White "A b]', '[White A b"]', '[White "A b"', "[White “A b”]"])
def test_a_mistyped_tag(tag):
    game = only(f'[Event "x"]\n{tag}\n1. e4 *')
    assert (game.players[0], game.moves()) == ("A b", ["e4"])


def test_chess_stays_chess():
    assert len(only("1. e4 e5 2. Nf3 Nc6 3.\nc4 d6 *", name="a.txt").plies) == 6
    assert len(only('[Event "a"]\n1. e4 {standings:\n1. 2-1 Ann} e5 *', name="a.pgn").plies) == 2


def test_a_file_that_was_cut_inside_a_game_gives_no_finished_one():
    game = '[Result "1-0"]\n\n1. e4 e5 2. Nf3 1-0\n\n'
    games, (error,) = read(game + game[:-13])
    assert len(games) == 1 and "ends in the middle" in error.reason


def mat(*lines):
    return "\n".join(["3 point match", " Game 1", " A : 0                    B : 0", *lines])


def test_a_set_position_has_capitals_for_the_left_column():
    set_up, turn = "; Set Pos=-b---BD-B---eE---b-d-b--B-/0", f"  1){' ' * 30}42: 8/4 6/4"
    start = boardgym.load_game("backgammon").position(f"XGID={set_up[10:36]}:0:0:-1:00:0:0:0:0:10")
    assert only(mat(set_up, turn)).start == start
    assert only(f"{set_up}\n{mat(turn)}").start == start
    assert "during the game" in refusal(mat(turn, set_up))
    assert "not the board" in refusal(mat("; Set Pos=-b--/0", turn))


@pytest.mark.parametrize("game", ["backgammon", "backgammon:cube=true"])
@pytest.mark.parametrize(
    "ending",
    ["00:\n  2)  Wins 3 points", "\n  2) Resigned Match", "\n  2) Resigned Match\n Wins 1 point"],
)
def test_a_player_may_give_up_without_a_roll(game, ending):
    record = only(mat(f"  1) 31: 8/5 6/5{' ' * 20}{ending}"), game=game)
    assert (len(record.plies), record.returns) == (3, (1, -1))


def test_a_mat_file_keeps_the_jacoby_rule():
    record = random_record(boardgym.load_game("backgammon:cube=true,jacoby=true"), 0)
    again = only(to_text(record, ".mat"))
    assert (again.game, again.plies) == (record.game, record.plies)
