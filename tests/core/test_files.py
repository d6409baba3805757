"""Files are written whole or not at all, and a user's file is not replaced unasked."""

import io
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from boardgym import records
from boardgym.core.files import TemporaryFolder, append_whole, check_output, write_whole
from boardgym.records.files import to_text


@contextmanager
def disk_is_full_at(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_only_a_file_with_content_needs_overwrite(tmp_path):
    path = tmp_path / "notes.txt"
    check_output(path)
    path.touch()
    check_output(path)
    path.write_text("mine")
    check_output(path, overwrite=True)
    with pytest.raises(FileExistsError, match="--overwrite"):
        check_output(path)
    with pytest.raises(IsADirectoryError):
        check_output(tmp_path, overwrite=True)
    with pytest.raises(FileNotFoundError, match="no folder"):
        check_output(tmp_path / "missing" / "a.txt")


@pytest.mark.parametrize("write", [write_whole, append_whole])
def test_a_full_disk_leaves_the_old_file(tmp_path, write):
    path = tmp_path / "a.txt"
    write(path, "old")
    with disk_is_full_at(100), pytest.raises(OSError, match=r"a\.txt"):
        write(path, "new" * 100)
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["a.txt"]


def test_a_full_disk_leaves_only_whole_games(tmp_path):
    game = next(records.read(b"1. f3 e5 2. g4 Qh4# 0-1"))
    text, path = to_text(game, ".pgn"), tmp_path / "a.pgn"
    with disk_is_full_at(3 * len(text) - 12), records.Writer(path) as writer:
        writer.add(game)
        writer.add(game)
        with pytest.raises(OSError, match=r"a\.pgn"):
            writer.add(game)
    assert path.read_text() == text + text.replace('Round "1"', 'Round "2"')


def test_the_draft_of_a_killed_process_is_deleted(tmp_path):
    code = (
        "import os, sys; from boardgym.core.files import write_whole;"
        "os.fsync = lambda _: os._exit(9); write_whole(sys.argv[1], 'cut off')"
    )
    for name in "ab":
        assert subprocess.run([sys.executable, "-c", code, tmp_path / name]).returncode == 9
    assert len(os.listdir(tmp_path)) == 2
    write_whole(tmp_path / "a", "whole")
    (draft,) = tmp_path.glob(".*")
    os.utime(draft, (0, 0))
    write_whole(tmp_path / "a", io.BytesIO(b"again"))
    assert os.listdir(tmp_path) == ["a"]
    assert (tmp_path / "a").read_text() == "again"


def test_rival_writers_leave_one_whole_file(tmp_path):
    contents = [bytes([number]) * 100_000 for number in range(24)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_whole, [tmp_path / "a"] * len(contents), contents))
    assert (tmp_path / "a").read_bytes() in contents
    assert os.listdir(tmp_path) == ["a"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
def test_a_link_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_whole(link, "é")
    assert link.is_symlink()
    assert real.read_bytes() == "é".encode()
    assert real.stat().st_mode & 0o777 == 0o600


def test_the_temporary_folder_of_a_killed_process_is_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    living = TemporaryFolder()
    code = "import os, boardgym.core.files as f; kept = f.TemporaryFolder(); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert len(os.listdir(tmp_path)) == 2
    later = TemporaryFolder()
    assert set(tmp_path.iterdir()) == {living.path, later.path}
    living.close()
    del later
    assert not os.listdir(tmp_path)
