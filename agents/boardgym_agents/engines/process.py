"""Another program, spoken to in lines. It never outlives this one, however this one ends."""

import contextlib
import os
import queue
import shutil
import subprocess
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import IO

from boardgym.core.specs import quoted

_GAMES_FOLDERS = ("/usr/games", "/usr/local/games")
_MAX_LINE = 1 << 24
_MAX_LINES_WAITING = 10_000
_MAX_REPLY_LINES = 200_000
_SECONDS_TO_EXIT = 0.5
_POLL_SECONDS = 0.5
# Waits for its input to close, as it does even when we are killed, then ends its process group.
_WATCHDOG = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class EngineError(OSError):
    """An outside program is missing, has died, or does not answer as it should."""


class EngineTimeoutError(EngineError):
    """The program is alive but silent."""


def find_program(default: str, path: str | None, package: str | None = None) -> str:
    """Returns the program at `path`, or else `default` on PATH or where Debian puts games."""
    search = os.pathsep.join([os.environ.get("PATH", os.defpath), *_GAMES_FOLDERS])
    found = shutil.which(os.path.expanduser(path or default), path=search)
    if found:
        return os.path.abspath(found)
    if path:
        raise EngineError(f"there is no program {quoted(path)}, or it is not executable")
    raise EngineError(
        f"{default} is not on PATH or in /usr/games; install it "
        f"(Debian's package is {package or default}), or give its path"
    )


def _read_lines(stream: IO[str], deliver: Callable[[str], object]) -> None:
    """Delivers each line, then an empty string."""
    with stream:
        while line := stream.readline(_MAX_LINE):
            deliver(line)
    deliver("")


def _stop(
    process: subprocess.Popen[str],
    watchdog: subprocess.Popen[bytes] | None,
    stopped: threading.Event,
) -> None:
    stopped.set()
    if watchdog and watchdog.stdin:
        watchdog.stdin.close()
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        if process.stdin:
            process.stdin.close()
    if watchdog:
        watchdog.wait()


class Process(contextlib.AbstractContextManager):
    """A running program. Any failure stops it, so an `EngineError` leaves nothing to clean up.

    Args:
        command: The program and its arguments.
        name: For messages; by default the program's file name.
        folder: Its working directory.
        environment: Variables to set besides ours.

    Raises:
        EngineError: It cannot be started.
    """

    def __init__(
        self,
        command: Sequence[str],
        *,
        name: str | None = None,
        folder: str | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.name = name or os.path.basename(command[0])
        watchdog = None
        if os.name == "posix":
            quiet = subprocess.DEVNULL
            watchdog = subprocess.Popen(
                _WATCHDOG, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
            )
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=folder,
                env={**os.environ, **(environment or {})},
                encoding="utf-8",
                errors="replace",
                process_group=watchdog.pid if watchdog else None,
            )
        except (OSError, ValueError) as error:
            if watchdog:
                watchdog.communicate()
            raise EngineError(f"cannot start {self.name}: {error}") from None
        self._lines: queue.Queue[str] = queue.Queue(_MAX_LINES_WAITING)
        self._stderr_tail: deque[str] = deque(maxlen=4)
        self._stopped = threading.Event()
        self.kill = weakref.finalize(self, _stop, self._process, watchdog, self._stopped)
        self._start_readers()

    def _start_readers(self) -> None:
        # The threads must not hold `self`, or a forgotten process would never be collected.
        lines, stopped = self._lines, self._stopped

        def deliver(line: str) -> None:
            while not stopped.is_set():
                with contextlib.suppress(queue.Full):
                    return lines.put(line, timeout=_POLL_SECONDS)

        output = (self._process.stdout, deliver)
        errors = (self._process.stderr, self._stderr_tail.append)
        threading.Thread(target=_read_lines, args=output, daemon=True).start()
        self._stderr_reader = threading.Thread(target=_read_lines, args=errors, daemon=True)
        self._stderr_reader.start()

    @property
    def is_open(self) -> bool:
        return not self._stopped.is_set()

    def send(self, *lines: str) -> None:
        """Writes lines to its input."""
        assert self._process.stdin
        try:
            self._process.stdin.write("".join(f"{line}\n" for line in lines))
            self._process.stdin.flush()
        except (OSError, ValueError):
            raise self._exit_error() from None

    def read(self, seconds: float) -> str:
        """Returns the next line, without its end."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            has_ended = self._process.poll() is not None
            with contextlib.suppress(queue.Empty):
                if line := self._lines.get(timeout=min(left, _POLL_SECONDS)):
                    return line.rstrip("\n")
                has_ended = True
            if has_ended:
                raise self._exit_error()
        self.kill()
        raise EngineTimeoutError(f"{self.name} did not answer in time, and was stopped")

    def read_until(self, is_last: Callable[[str], bool], seconds: float) -> list[str]:
        """Returns the lines through the one that `is_last` accepts, all within `seconds`."""
        deadline = time.monotonic() + seconds
        lines: deque[str] = deque(maxlen=_MAX_REPLY_LINES)
        try:
            while not (lines and is_last(lines[-1])):
                lines.append(self.read(deadline - time.monotonic()))
        except BaseException:
            self.kill()  # after an interrupt, the rest of this reply would pass for the next
            raise
        return list(lines)

    def fail(self, reason: str) -> EngineError:
        """Stops the program, and returns the error to raise."""
        self.kill()
        return EngineError(f"{self.name} {reason}")

    def _exit_error(self) -> EngineError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_EXIT)
        self.kill()
        self._stderr_reader.join(_SECONDS_TO_EXIT)
        status = self._process.returncode
        how = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        lines = [line.strip() for line in list(self._stderr_tail) if line.strip()]
        return EngineError(f"{self.name} {how}" + (f": {lines[-1][:200]}" if lines else ""))

    def close(self) -> None:
        """Ends its input, gives it a moment to leave by itself, then kills it."""
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            if self.is_open and self._process.stdin:
                self._process.stdin.close()
                self._process.wait(_SECONDS_TO_EXIT)
        self.kill()

    def __exit__(self, *exception: object) -> None:
        self.close()
