"""A run's folder: what it holds, who may write to it, and how it is emptied."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from boardgym_agents.experiments.metrics import METRICS_FILE, TENSORBOARD_FOLDER, read_metrics
from boardgym_agents.nets.checkpoints import MANIFEST, read_manifest, remove_tensor_files
from boardgym_agents.nets.files import read_json, write_json

RUN_FILE = "run.json"
KEPT_FOLDER = "checkpoints"
_LOCK_FILE = ".boardgym-lock"
_OWN_EVENTS = re.compile(r"events\.out\.tfevents\.\d+\.\d{6}\.\d+")
_VERSION = 1
_FIELDS = {"game": str, "plan": dict, "learners": list}
_LEARNER_FIELDS = {"name": str, "given": dict, "options": dict}


def learner_folders(folder: Path, names: list[str]) -> list[Path]:
    """One learner lives in the run's own folder. In a league each gets a folder inside it."""
    if len(names) == 1:
        return [folder]
    return [
        folder / (name if names.count(name) == 1 else f"{name}-{names[: index + 1].count(name)}")
        for index, name in enumerate(names)
    ]


def write_run(folder: Path, description: dict[str, Any]) -> None:
    write_json(folder / RUN_FILE, _VERSION, description)


def _has_fields(content: Any, fields: dict[str, Any]) -> bool:
    return isinstance(content, dict) and all(
        isinstance(content.get(key), kind) for key, kind in fields.items()
    )


def read_run(folder: Path) -> dict[str, Any]:
    path = folder / RUN_FILE
    if not path.is_file():
        raise ValueError(f"{folder} holds no run: it has no {RUN_FILE}")
    content = read_json(path, _VERSION)
    if not (
        _has_fields(content, _FIELDS)
        and "seed" in content["plan"]
        and all(_has_fields(entry, _LEARNER_FIELDS) for entry in content["learners"])
        and all(entry["name"].isidentifier() for entry in content["learners"])
    ):
        raise ValueError(f"{path} is damaged: a field is missing or of the wrong kind")
    return content


def _earlier_folders(folder: Path) -> list[Path]:
    """The folders of the learners of the run in `folder`, if it holds one."""
    try:
        return learner_folders(folder, [entry["name"] for entry in read_run(folder)["learners"]])
    except ValueError:
        return []


def _check_is_log(folder: Path) -> None:
    rows = read_metrics(folder)
    if (folder / METRICS_FILE).stat().st_size and not (rows and "cpu_seconds" in rows[0]):
        raise ValueError


def check_is_free(folder: Path, new_folders: list[Path], overwrite: bool) -> None:
    """Refuses to start a run over a file that no run wrote, or without `overwrite` over any."""
    readers = {RUN_FILE: read_run, MANIFEST: read_manifest, METRICS_FILE: _check_is_log}
    earlier = _earlier_folders(folder)
    places = dict.fromkeys([folder, *new_folders])
    found = [place / name for place in places for name in readers if (place / name).exists()]
    for path in found:
        try:
            if path.parent not in earlier:
                readers[path.name](path.parent)
        except (ValueError, OSError):
            raise ValueError(
                f"{path} is in the way, and is not known to be a run's: move it, or choose "
                f"another folder"
            ) from None
    if found and not overwrite:
        raise ValueError(
            f"{found[0].parent} already holds a run: continue it with --resume, replace it with "
            f"--overwrite, or choose another folder"
        )


def _clear_learner(folder: Path) -> None:
    for kept in (folder / KEPT_FOLDER).glob("[0-9]*/"):
        with contextlib.suppress(ValueError):  # it is the user's
            read_manifest(kept)
            _clear_learner(kept)
    for name in (MANIFEST, METRICS_FILE):
        (folder / name).unlink(missing_ok=True)
    remove_tensor_files(folder, keep={})
    for events in (folder / TENSORBOARD_FOLDER).glob("events.*"):
        if _OWN_EVENTS.fullmatch(events.name):
            events.unlink()
    for emptied in (folder / TENSORBOARD_FOLDER, folder / KEPT_FOLDER, folder):
        with contextlib.suppress(OSError):  # it holds files of the user's
            emptied.rmdir()


def clear_run(folder: Path, new_folders: list[Path]) -> None:
    """Deletes the files that an earlier run wrote, and no others. Call `check_is_free` first."""
    for place in {folder, *_earlier_folders(folder), *new_folders}:
        if place.is_dir():
            _clear_learner(place)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other runs out. The system drops the lock if this process dies."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK_FILE).acquire(timeout=0)
    except Timeout:
        raise ValueError(f"another process is training in {folder}") from None
    with lock:
        yield
