"""The disk cache of machine code: a file for each function, signature and processor.

A file is a checksum and then the code. The checksum takes in a fingerprint of everything that was
compiled into it, so stale code reads as damaged.
"""

import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FunctionType

from boardgym.native.processors import targets

if sys.platform != "win32":
    import fcntl

FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
_PATIENCE_SECONDS = 120  # with a process that holds a lock; it may have been stopped
_CHECKSUM_BYTES = 32

compile_listeners: list[Callable[[], None]] = []
"""Each is called whenever something is about to be compiled."""


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK | os.X_OK)


def folders_for(source_file: str) -> list[Path]:
    """Where to look. New code goes to the last, which is the user's own if the first is not."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    own = Path(os.path.expanduser(home), "boardgym")
    if chosen := os.environ.get(FOLDER_VARIABLE):
        first = Path(chosen, "boardgym")
    elif os.path.isfile(source_file):
        first = Path(source_file).with_name("__pycache__")
    else:
        return [own]
    return [first] if _is_writable(first) else [first, own]


def is_writable(source: FunctionType) -> bool:
    return _is_writable(folders_for(source.__code__.co_filename)[-1])


class CacheFile:
    """For what is compiled from `source`. It holds only what was written with the same `stamp`."""

    def __init__(self, source: FunctionType, variant: str, stamp: str, suffix: str) -> None:
        self._source, self._variant, self._stamp, self._suffix = source, variant, stamp, suffix

    def _name(self, target: str) -> str:
        source = self._source
        identity = source.__module__, source.__qualname__, self._variant, target, sys.version
        digest = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
        return f"{source.__module__.rpartition('.')[2]}.{source.__name__}.{digest}{self._suffix}"

    def _folders(self) -> list[Path]:
        return folders_for(self._source.__code__.co_filename)

    def _new_path(self) -> Path:
        (folder := self._folders()[-1]).mkdir(parents=True, exist_ok=True)
        return folder / self._name(targets()[0])

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp.encode() + content).digest()

    def read(self) -> bytes | None:
        for folder in self._folders():
            for target in targets():
                with suppress(OSError):
                    stored = (folder / self._name(target)).read_bytes()
                    if stored[:_CHECKSUM_BYTES] == self._checksum(stored[_CHECKSUM_BYTES:]):
                        return stored[_CHECKSUM_BYTES:]
        return None

    def write(self, content: bytes) -> None:
        """A full or read-only disk costs the next start some time, and nothing else."""
        with suppress(OSError):
            path = self._new_path()
            draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}")
            try:
                draft.write_bytes(self._checksum(content) + content)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other process that is compiling this. Windows has no such locks."""
        try:
            path = f"{self._new_path()}.lock"
            descriptor = os.open(path, os.O_CREAT | os.O_RDONLY, 0o666)
        except OSError:
            yield
            return
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while _is_held_by_another(descriptor) and time.monotonic() < deadline:
                time.sleep(0.02)
            yield
        finally:
            with suppress(OSError):
                os.unlink(path)
            os.close(descriptor)


def _is_held_by_another(descriptor: int) -> bool:
    """Takes the lock if it is free."""
    try:
        if sys.platform != "win32":
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other says that the file system has no locks
        return isinstance(error, BlockingIOError)
    return False
