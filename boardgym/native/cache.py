"""The disk cache of machine code: a file for each function, signature and processor.

A file is a checksum and then the code. The checksum takes in a fingerprint of everything that was
compiled into it, so stale code reads as damaged.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType

from boardgym.native.processors import targets

FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
_PATIENCE_SECONDS = 120  # with a process that holds a lock; it may have been stopped
_CHECKSUM_BYTES = 32

compile_listeners: list[Callable[[], None]] = []
"""Each is called whenever something is about to be compiled."""


@cache
def _is_writable(folder: Path) -> bool:
    """Tries to write there, since `os.access` ignores the permissions that Windows uses."""
    probe = folder / f"probe.{os.urandom(8).hex()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def folders_for(source_file: str) -> list[Path]:
    """Returns the folders to read. New code goes to the last, which should be writable."""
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
    """The file for the code of `source`. It reads only what was written with the same `stamp`."""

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
        """Saves the code if it can. A full or read-only disk only slows the next start.

        A file that is cut short, or read while it is written, fails its checksum.
        """
        with suppress(OSError):
            self._new_path().write_bytes(self._checksum(content) + content)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Waits for any other process that is compiling this, where the folder can be locked."""
        from filelock import FileLock  # its import is too slow for every start

        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # a time-out is an OSError too
                held.enter_context(FileLock(f"{self._new_path()}.lock", _PATIENCE_SECONDS))
            yield
