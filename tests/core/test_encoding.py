import warnings

import pytest

from boardgym import records
from boardgym.core.encoding import EncodingGuessWarning, decode_chunks, decode_text

pytestmark = pytest.mark.filterwarnings("ignore::boardgym.records.EncodingGuessWarning")


def sgf(black, white, more=""):
    return f"(;GM[1]PB[{black}]\nPW[{white}]{more};B[cc])\n"


@pytest.mark.parametrize(
    ("encoding", "black", "white"),
    [
        ("cp1252", "João Gonçalves", "½"),
        ("cp1250", "Michał Świercz", "Hráček"),
        ("cp1251", "Таль", "Каспаров, Гарри"),
        ("koi8_r", "Таль", "Каспаров, Гарри"),
        ("cp866", "Таль", "Каспаров, Гарри"),
        ("cp1253", "Μπανίκας", "Γιώργος"),
        ("shift_jis", "黒表", "白十"),
        ("shift_jis", "井山裕太", "一力遼"),
        ("euc_jp", "ヒカル", "山下敬吾"),
        ("iso2022_jp", "ヒカル", "本因坊秀策"),
        ("gbk", "古力", "柯洁"),
        ("gbk", "王韁", "李廬"),  # their second bytes are \ and ]
        ("big5", "周俊勳", "許功蓋"),
        ("euc_kr", "이세돌", "박정환"),
    ],
)
def test_usual_encodings_are_found(encoding, black, white):
    assert decode_text(sgf(black, white).encode(encoding)) == sgf(black, white)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["Bo", "é", "古力"])
def test_unicode_needs_no_guess(encoding, name):
    with warnings.catch_warnings(action="error"):
        assert decode_text(sgf(name, "a").encode(encoding)) == sgf(name, "a")


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("Shift_JIS", "cp932", "表髙"),
        ("GB2312", "gbk", "乗乚"),  # their second bytes are \ and ]
        ("Big5", "big5", "功也"),
        ("ISO-8859-2", "iso8859_2", "Šťastný"),
        ("GB2312", "utf-8", "柯洁"),
        ("ISO-8859-1", "cp1251", "Иванов"),
        ("base64", "cp1252", "Müller"),
    ],
)
def test_a_declaration_other_than_the_default_decides(declared, encoding, name):
    text = sgf(name, name, f"CA[{declared}]")
    assert decode_text(text.encode(encoding)) == text


def test_each_game_of_a_collection_has_its_own_declaration():
    games = {
        "cp932": sgf("表", "十", "CA[SJIS]"),
        "euc_kr": sgf("이세돌", "박정환", "CA[EUC-KR]"),
        "utf-8": sgf("Müller", "古力"),
    }
    content = b"".join(text.encode(encoding) for encoding, text in games.items())
    assert decode_text(content) == "".join(games.values())


def test_a_name_cut_inside_a_character_spoils_only_itself():
    text = sgf("韩国女子围甲", "藤泽里菜", "CA[UTF-8]")
    with pytest.warns(EncodingGuessWarning):
        found = decode_text(text.encode().replace("菜".encode(), "菜".encode()[:2]))
    assert found == text.replace("菜", "\ufffd")


def test_a_doubtful_guess_warns_once_and_a_named_encoding_settles_it():
    content = "Dvořák\n".encode("cp1250")
    with warnings.catch_warnings(record=True, action="always") as caught:
        "".join(decode_chunks([b"plain\n", content, content], name="a.pgn"))
    (warning,) = caught
    assert "a.pgn" in str(warning.message)
    assert decode_text(content, "windows-1250") == "Dvořák\n"


def test_a_named_encoding_must_exist_and_fit():
    with pytest.raises(ValueError, match="unknown encoding 'zlib'"):
        decode_text(b"a", "zlib")
    with pytest.raises(ValueError, match="not in the encoding utf8"):
        decode_text(b"a\n\xfc\n", "utf8")


@pytest.mark.parametrize(
    ("text", "saved", "read"),
    [
        ("(;GM[1]SZ[9]PB[José];B[cc];W[dd])", "cp1252", "cp932"),
        ("(;GM[1]SZ[9];B[aa]C[表];W[bb];B[cc];W[dd])", "cp932", "cp1251"),
        ("(;GM[1]PB[表]SZ[9];B[aa])", "cp932", "cp1251"),
        ("(;GM[1]SZ[9];B[aa]C[廬 :)];W[bb])", "gbk", "cp1251"),
        ("(;GM[1]SZ[9];B[aa]C[廬 (good)];W[bb])", "gbk", "cp1251"),
        ("1. e4 {café}\ne5 2. Nf3 {good} Nc6 *", "cp1252", "cp932"),
    ],
)
def test_a_wrong_encoding_never_changes_the_moves(text, saved, read):
    errors = []
    assert not list(records.read(text.encode(saved), encoding=read, on_error=errors.append))
    assert "encoding" in errors[0].reason
