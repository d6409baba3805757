"""A learner's metrics, as JSON Lines and for TensorBoard."""

import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boardgym.core.files import append_whole

METRICS_FILE = "metrics.jsonl"
TENSORBOARD_FOLDER = "tensorboard"
VERSION = 1
Row = dict[str, Any]


def _whole_rows(path: Path) -> Iterator[tuple[Row, int]]:
    """Yields each row with the offset of its end. A line that a crash cut short is left out."""
    with path.open("rb") as file:
        for number, line in enumerate(iter(file.readline, b""), 1):
            try:
                row = json.loads(line) if line.strip() else None
            except (ValueError, RecursionError):
                if not line.endswith(b"\n") and b"\r" not in line:
                    return
                raise ValueError(f"{path} is damaged: line {number} is not JSON") from None
            if row is None:
                continue
            if not isinstance(row, dict) or row.get("version") != VERSION:
                raise ValueError(f"line {number} of {path} is not metrics of version {VERSION}")
            yield row, file.tell()


def read_metrics(folder: Path) -> list[Row]:
    return [row for row, _ in _whole_rows(folder / METRICS_FILE)]


def _drop_rows_after(path: Path, step: int) -> None:
    """A run that resumes will play again what came after its checkpoint."""
    kept = [end for row, end in _whole_rows(path) if row.get("step", 0) <= step]
    with path.open("r+b") as file:
        file.truncate(max(kept, default=0))
        file.seek(max(kept, default=1) - 1)
        if file.read() not in (b"", b"\n"):
            file.write(b"\n")


class _Events:
    """Writes TensorBoard's files in this thread, so that a full disk is an error here."""

    def __init__(self, folder: Path, games: int) -> None:
        from tensorboard.compat.proto import event_pb2
        from tensorboard.summary.writer.record_writer import RecordWriter

        self._event, self._writer = event_pb2.Event, RecordWriter
        folder.mkdir(exist_ok=True)
        self._path = folder / f"events.out.tfevents.{time.time():.6f}.{os.getpid()}"
        self._write(self._event(file_version="brain.Event:2"))
        restart = event_pb2.SessionLog(status=event_pb2.SessionLog.START)
        # This hides the points that came after the checkpoint.
        self._write(self._event(step=games and games + 1, session_log=restart))

    def _write(self, event: Any) -> None:
        event.wall_time = time.time()
        with self._path.open("ab") as file:
            self._writer(file).write(event.SerializeToString())

    def add(self, games: int, scalars: dict[str, float]) -> None:
        event = self._event(step=games)
        for tag, value in scalars.items():
            event.summary.value.add(tag=tag, simple_value=value)
        self._write(event)


class MetricsLog:
    def __init__(self, folder: Path, step: int, games: int) -> None:
        """Continues the log from the checkpoint at `step`."""
        self._path = folder / METRICS_FILE
        self._path.touch()
        _drop_rows_after(self._path, step or -1)  # the first evaluation is made again too
        try:
            self._events: _Events | None = _Events(folder / TENSORBOARD_FOLDER, games)
        except ModuleNotFoundError:  # tabular learners need no extra
            self._events = None

    def add(self, row: Row, scalars: dict[str, float]) -> None:
        append_whole(self._path, json.dumps({"version": VERSION, **row}, allow_nan=False) + "\n")
        if self._events:
            self._events.add(row["games"], scalars)
