"""Writing files whole or not at all, and the rule on replacing a user's file."""

import os
import re
import shutil
import tempfile
import time
import weakref
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

from boardgym.core.specs import quoted

_DRAFT = re.compile(r"\.boardgym-[0-9a-f]{8}-[0-9a-f]{16}\.part")
_ABANDONED_SECONDS = 3600


def check_output(path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Refuses an output file that cannot or must not be written. Call it before the work starts.

    Args:
        path: The file that the user named.
        overwrite: Whether the user allows a file with content to be replaced.

    Raises:
        OSError: The file exists, or is a folder, or its folder does not exist.
    """
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"{quoted(str(path))} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {quoted(str(path.parent))}")
    if not overwrite and path.is_file() and path.stat().st_size:
        raise FileExistsError(
            f"{quoted(str(path))} exists; choose another name, or replace it with --overwrite "
            f"(overwrite=True in Python)"
        )


def write_whole(path: str | os.PathLike[str], content: bytes | str | IO[bytes]) -> None:
    """Writes a file so that a crash or a full disk leaves the old one or the new one, whole.

    The content goes to a hidden draft, which is synced to the disk and then renamed. A draft
    that a killed process left is deleted by the next write of that file, or an hour later by any
    write in its folder. Several processes may write one file at once.

    Args:
        path: The file. A link is followed, and an old file's permissions are kept.
        content: Bytes, text to be saved as UTF-8, or an open file to be copied.
    """
    if isinstance(content, str):
        content = content.encode(errors="replace")
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
        Path(path).write_bytes(content if isinstance(content, bytes) else content.read())
        return
    target = Path(os.path.realpath(path))
    prefix = f".boardgym-{zlib.crc32(os.fsencode(target.name)):08x}-"
    draft = target.with_name(f"{prefix}{os.urandom(8).hex()}.part")
    try:
        with draft.open("xb") as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        with suppress(FileNotFoundError):  # a rival wrote this file just now, and took our draft
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
    _delete_drafts(target.parent, prefix)
    with suppress(OSError):  # Windows cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _delete_drafts(folder: Path, prefix: str) -> None:
    for name in filter(_DRAFT.fullmatch, os.listdir(folder)):
        with suppress(OSError):
            age = time.time() - (folder / name).stat().st_mtime
            if name.startswith(prefix) or age > _ABANDONED_SECONDS:
                (folder / name).unlink()


def append_whole(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Adds to the end of a file. After a full disk or Ctrl-C the file is as it was before.

    Args:
        path: The file, which is made if it does not exist.
        content: Bytes, or text to be saved as UTF-8.
    """
    rest = content.encode(errors="replace") if isinstance(content, str) else content
    with open(path, "ab", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        try:
            while rest:
                rest = rest[file.write(rest) :]
        except BaseException as error:
            with suppress(OSError):
                file.truncate(size)
            if isinstance(error, OSError):
                error.filename = os.fspath(path)
            raise


class TemporaryFolder:
    """A private folder that is deleted by `close`, by garbage collection or at exit.

    It is locked while it is in use. The next one deletes those that a killed process left.
    """

    def __init__(self) -> None:
        from filelock import FileLock  # its import is too slow for every start

        for marker in Path(tempfile.gettempdir()).glob("boardgym-*/.in-use"):
            with suppress(OSError):  # its owner lives, or is another user
                with FileLock(marker.with_name(".lock"), timeout=0):
                    pass
                shutil.rmtree(marker.parent)
        self.path = Path(tempfile.mkdtemp(prefix="boardgym-"))
        lock = FileLock(self.path / ".lock", thread_local=False)
        lock.acquire()
        (self.path / ".in-use").touch()
        self.close = weakref.finalize(self, self._delete, self.path, lock.release, os.getpid())

    @staticmethod
    def _delete(path: Path, unlock: Callable[[], None], owner: int) -> None:
        if os.getpid() == owner:  # a forked child leaves its parent's folder alone
            unlock()
            shutil.rmtree(path, ignore_errors=True)
