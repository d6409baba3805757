import dataclasses
import warnings

import pytest
import shogi.CSA
import shogi.KIF

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from support import after, random_record

GAME = boardgym.load_game("shogi")
MOVES = ["7g7f", "3c3d", "8h2b+", "3a2b", "B*4e"]
KIF = """\
# ---- Kifu for Windows V7 棋譜ファイル ----
開始日時：2024/02/10 19:00:00
手合割：平手\u3000\u3000
先手：山田 太郎
後手：髙橋
手数----指手---------消費時間--
*対局前のコメント：よろしく
   1 ７六歩(77)   ( 0:02/00:00:02)
   2 ３四歩(33)   ( 0:01/00:00:01)+
&しおり
   3 ２二角成(88) ( 0:03/00:00:05)
   4 同\u3000銀(31)   ( 0:01/00:00:02)
   5 ４五角打     ( 0:09/00:00:14)
   6 投了         ( 0:04/00:00:06)
まで5手で先手の勝ち

変化：2手
   2 ８四歩(83)   ( 0:00/00:00:00)
   3 中断
"""
CSA = """\
'a comment, with commas
V2.2
N+山田 太郎
N-髙橋
$EVENT:Test, round 1
PI
+
+7776FU,T2
-3334FU
T1
'** 30 +8822UM
+8822UM
-3122GI
+0045KA
%TORYO
"""
PROBLEM = """\
後手の持駒：残り全部
  ９ ８ ７ ６ ５ ４ ３ ２ １
+---------------------------+
| ・ ・ ・ ・v玉 ・ ・ ・ ・|一
| ・ ・ ・ ・ ・ ・ ・ ・ ・|二
| ・ ・ ・ ・ 全 ・ ・ ・ ・|三
{}+---------------------------+
先手の持駒：金 歩十二
1 ５二金打
""".format(f"|{' ・' * 9}|\n" * 6)


def read(text):
    errors = []
    return list(records.read(text.encode(), on_error=errors.append)), errors


def only(text):
    (game,), errors = read(text)
    assert not errors
    return game


@pytest.mark.parametrize("text", [KIF, CSA], ids=["kif", "csa"])
@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig"])
def test_files_read_as_people_save_them(text, encoding):
    named = encoding if (text, encoding) == (CSA, "cp932") else None  # two names are too little
    content = (text * 2).replace("\n", "\r\n").encode(encoding)
    with warnings.catch_warnings(action="error"):
        games = list(records.read(content, encoding=named))
    assert len(games) == 2
    for game in games:
        assert (game.moves(), game.returns) == (MOVES, (1, -1))
        assert game.players == ("山田 太郎", "髙橋")
        assert {"2024/02/10 19:00:00", "Test, round 1"} & set(game.tags.values())


@pytest.mark.parametrize("suffix", [".kifu", ".csa"])
def test_games_come_back_whole(suffix, tmp_path):
    whole = random_record(GAME, 0, players=("a,b:c", "%TORYO"))
    whole = dataclasses.replace(whole, tags={"先手": "x\n1 投了", "1": "/"})
    middle = list(whole.positions())[151]
    part = dataclasses.replace(whole, start=middle, plies=whole.plies[151:160])
    games = [whole, *(dataclasses.replace(part, returns=(r, -r)) for r in (1, 0, -1)), part]
    records.write(tmp_path / f"games{suffix}", games)
    for saved, loaded in zip(games, records.read(tmp_path / f"games{suffix}"), strict=True):
        assert loaded.start.text.split()[:3] == saved.start.text.split()[:3]
        assert (loaded.plies, loaded.players) == (saved.plies, saved.players)
        assert loaded.returns == saved.result()


@pytest.mark.parametrize(("suffix", "peer"), [(".kifu", shogi.KIF), (".csa", shogi.CSA)])
def test_python_shogi_reads_what_we_write(suffix, peer):
    record = random_record(GAME, 1, most=150, players=("Ann", "Bo"))
    (theirs,) = peer.Parser.parse_str(to_text(record, suffix))
    assert theirs["moves"] == record.moves() and theirs["names"] == ["Ann", "Bo"]


def test_we_read_what_python_shogi_writes():
    record = random_record(GAME, 2, most=150)
    summary = {"names": ["A", "B"], "sfen": record.start.text, "moves": record.moves(), "win": "w"}
    assert only(shogi.KIF.Exporter.kif(summary)).plies == record.plies


@pytest.mark.parametrize(
    "text",
    ["手合割:二枚落ち\n上手:Ann\n1 62銀(71)\n2 投了", "N-Ann\nPI82HI22KA\n-\n-7162GI\n%TORYO"],
)
def test_white_starts_a_handicap_game(text):
    game = only(text)
    assert game.start.text == "lnsgkgsnl/9/ppppppppp/9/9/9/PPPPPPPPP/1B5R1/LNSGKGSNL w - 1"
    assert (game.moves(), game.players[1], game.returns) == (["7a6b"], "Ann", (-1, 1))


@pytest.mark.parametrize("text", [PROBLEM, f"P-51OU\nP+53NG00KI{'00FU' * 12}\nP-00AL\n+\n+0052KI"])
def test_a_problem_gives_the_rest_to_the_defender(text):
    game = only(text)
    assert game.start.text == "4k4/9/4+S4/9/9/9/9/9/9 b G12P2r2b3g3s4n4l6p 1"
    assert game.returns == (1, -1)


@pytest.mark.parametrize(
    ("text", "returns"),
    [
        ("1 76歩(77)\n2 55歩打\n3 反則勝ち", (1, -1)),
        ("1 76歩(77)\n2 切れ負け", (1, -1)),
        ("1 76歩(77)\n2 入玉勝ち", (-1, 1)),
        ("1 76歩(77)\n2 持将棋", (0, 0)),
        ("1 76歩(77)\n2 中断", None),
        ("1 76歩(77)\nまで1手で時間切れにより後手の勝ち", (-1, 1)),
        ("PI\n+\n+7776FU\n-0055FU\n%ILLEGAL_MOVE", (1, -1)),
        ("PI\n+\n+7776FU\n%ILLEGAL_MOVE", (1, -1)),
        ("PI\n+\n+7776FU\n%+ILLEGAL_ACTION", (-1, 1)),
        ("PI\n+\n+7776FU\n%KACHI", (-1, 1)),
    ],
)
def test_each_ending_gives_its_result(text, returns):
    game = only(text)
    assert (game.moves(), game.returns) == (["7g7f"], returns)


def test_a_game_may_pass_the_move_limit():
    game = only("手数=511\n手合割:平手\n512 76歩(77)\n513 34歩(33)\n")
    assert game.final_position().text.endswith(" 514") and game.returns is None


def test_a_repetition_is_written_as_one():
    moves = ("2h3h 8b7b 3h2h 7b8b " * 3).split()
    starts = [after(GAME.position(), " ".join(moves[:count])) for count in range(12)]
    plies = tuple(start.parse_move(move) for start, move in zip(starts, moves, strict=True))
    assert to_text(records.Record(GAME.position(), plies), ".csa").endswith("%SENNICHITE\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("先手:A\n1 75歩(77)\n", "not legal"),
        ("先手:A\n1 76金(77)\n", "another piece"),
        ("先手:A\n1 76歩(77)\n3 26歩(27)\n", "move 2 is missing"),
        ("先手:A\n1 同 歩(77)\n", "no last move"),
        ("先手:A\n1 パス\n", "not a move"),
        ("手合割:その他\n1 76歩(77)\n", "needs a diagram"),
        ("先手:A\n▲76歩 ▲34歩\n手数--\n", "out of turn"),
        ("先手の持駒:飛三\n1 76歩(77)\n", "only 2"),
        ("PI\n+\n+7776FU\n+2726FU\n", "out of turn"),
        ("PI\n+\n+7776FU\n-3334XX\n", "not a statement"),
        ("P1 * * *\n+\n/\n", "9 squares"),
    ],
)
def test_a_broken_game_is_reported_and_the_next_is_read(text, cause):
    games, (error,) = read(text + (CSA if text.startswith("P") else KIF))
    assert cause in error.reason and [game.moves() for game in games] == [MOVES]
