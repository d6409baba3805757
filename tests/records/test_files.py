"""What all formats share: encodings, streaming, telling them apart, and safe writing."""

import codecs
import io
import itertools
import random
import warnings

import pytest

import boardgym
from boardgym import records
from boardgym.records.files import to_text
from boardgym.records.text import MAX_LINE
from support import random_record

KINDS = [
    ("othello", ".jsonl"),
    ("chess", ".pgn"),
    ("othello", ".pgn"),
    ("othello", ".txt"),
    ("backgammon", ".mat"),
    ("go", ".sgf"),
    ("hex", ".sgf"),
    ("othello", ".sgf"),
    ("othello", ".ggf"),
    ("backgammon", ".sgf"),
]
SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "latin-1": lambda text: text.replace("CA[UTF-8]", "").encode("latin-1"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "padded": lambda text: ("\n \n" + text.replace("\n", " \t\n").rstrip()).encode(),
}


def sample(spec, suffix, seed=0):
    record = random_record(boardgym.load_game(spec), seed, most=40, players=("Müller", "Réti"))
    return record, to_text(record, suffix)


@pytest.mark.filterwarnings("ignore::boardgym.records.EncodingGuessWarning")
@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize(("spec", "suffix"), KINDS)
def test_the_content_decides_however_it_was_saved(spec, suffix, saved_as):
    original, text = sample(spec, suffix)
    (record,) = records.read(SAVED_AS[saved_as](text), name="misnamed.dat")
    assert record.final_position() == original.final_position()
    assert record.players == (() if suffix == ".txt" else original.players)


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize(("spec", "suffix"), KINDS[1:5])
def test_either_letter_case(spec, suffix, case):
    original, text = sample(spec, suffix)
    (record,) = records.read(case(text).encode())
    assert record.final_position() == original.final_position()


@pytest.mark.parametrize(("spec", "suffix"), KINDS)
def test_reading_is_a_stream(spec, suffix):
    stream = io.BytesIO(sample(spec, suffix)[1].encode() * 20_000)
    assert len(list(itertools.islice(records.read(stream), 3))) == 3
    assert stream.tell() < 200_000


@pytest.mark.filterwarnings("ignore::boardgym.records.EncodingGuessWarning")
@pytest.mark.parametrize(("spec", "suffix"), KINDS)
def test_damage_gives_nothing_worse_than_a_value_error(spec, suffix):
    rng, whole = random.Random(0), sample(spec, suffix)[1].encode()
    errors = []
    for _ in range(150):
        start = rng.randrange(len(whole))
        junk = bytes(rng.choices(b'{}[]()"\\:;/*.-09 \n\xff\xb2', k=rng.randrange(4)))
        damaged = whole[:start] + junk + whole[start + rng.choice([0, 1, 5, 10_000]) :]
        try:
            for record in records.read(damaged, on_error=errors.append, name=f"a{suffix}"):
                assert len(record.moves()) == len(record.plies)
        except ValueError as error:
            assert "not a game file" in str(error) or "no game was found" in str(error)
    assert len(errors) > 30


def test_a_broken_game_warns_by_default(tmp_path):
    (tmp_path / "a.txt").write_text("f5d6\nf5f5\nf5f6\n")
    with pytest.warns(records.BrokenGameWarning, match=r"a\.txt: game 2, line 2, move 'f5'"):
        assert [record.number for record in records.read(tmp_path / "a.txt")] == [1, 3]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"Dear diary,\nnothing happened.", "not a game file in a known format"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\xff\xd8", "not a game file in a known format"),
        (b"f5" * MAX_LINE, "line 1 is longer than"),
    ],
    ids=["prose", "picture", "endless"],
)
def test_what_is_no_game_file(content, reason):
    with pytest.raises(ValueError, match=reason):
        list(records.read(content, name="notes.txt"))


@pytest.mark.parametrize("suffix", [".jsonl", ".pgn", ".txt", ".mat", ".sgf", ".ggf", ".wtb", ""])
@pytest.mark.parametrize(
    "content", [b"# a note\n", b"; a note\n", b"Dear diary", b"5 point match\n", b"()", b"{c} *"]
)
def test_a_file_with_content_never_gives_nothing_in_silence(content, suffix):
    errors = []
    try:
        assert list(records.read(content, name=f"a{suffix}", on_error=errors.append)) == []
    except ValueError as error:
        errors.append(error)
    assert errors


def test_an_empty_file_has_no_games():
    with warnings.catch_warnings(action="error"):
        assert list(records.read(codecs.BOM_UTF8 + b" \r\n")) == []


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "games.pgn"
    path.write_text("precious")
    games = [sample("chess", ".pgn")[0], sample("backgammon", ".mat")[0]]
    with pytest.raises(
        ValueError, match=r"backgammon games as 'games\.pgn'.* \.jsonl or \.sgf or \.mat"
    ):
        records.write(path, games)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        records.write(tmp_path / "nowhere" / "games.jsonl", [])


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "黒表"), ("gbk", "王乚"), ("big5", "王功")]
)
def test_a_second_byte_is_never_taken_for_syntax(encoding, name):
    sgf = f"(;SZ[9]PB[{name}]PW[{name}];B[cc];W[gg])"
    pgn = f'[White "{name}"]\n[Black "{name}"]\n1. e4 e5 *'
    for text, options in [
        (sgf, {"encoding": encoding}),
        (pgn, {"encoding": encoding}),
        (sgf.replace("SZ", f"CA[{encoding}]SZ"), {}),
    ]:
        (record,) = records.read(text.encode(encoding), **options)
        assert (record.players, len(record.plies)) == ((name, name), 2)
