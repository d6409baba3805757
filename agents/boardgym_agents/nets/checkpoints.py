"""Checkpoints on disk: `checkpoint.json`, and the safetensors files that it names.

Tensor files are named by their checksum, and written first. Replacing `checkpoint.json` is then
the one step that switches from the old checkpoint to the new, so a crash leaves one of them whole.
"""

import hashlib
import json
import os
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file, save_file

from boardgym_agents.nets.files import read_json, write_json
from boardgym_agents.nets.model import GameShape, Model, State, Tensors

VERSION = 1
MANIFEST = "checkpoint.json"
_TENSOR_FILE = re.compile(r"(weights|state)-[0-9a-f]{16}\.safetensors")
_DRAFTS = ".boardgym-drafts"  # a folder, since safetensors makes temporary files of its own
_READ_ATTEMPTS = 3


@dataclass(frozen=True)
class Checkpoint:
    model: Model
    state: State | None = None
    """`None` if only the model was saved, or asked for."""
    run: dict[str, Any] = field(default_factory=dict)
    """How far the run had come."""


def _file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _content_checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _tensor_path(folder: Path, part: str, checksum: str) -> Path:
    return folder / f"{part}-{checksum[:16]}.safetensors"


def _write_tensors(folder: Path, part: str, tensors: Tensors) -> str:
    """Returns the file's checksum. It streams, since a replay may be too large to copy."""
    draft = folder / _DRAFTS / part
    draft.parent.mkdir(exist_ok=True)
    try:
        save_file({name: np.asarray(t, order="C") for name, t in tensors.items()}, draft)
        draft.chmod(folder.stat().st_mode & 0o666)  # the library keeps it from other users
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        checksum = _file_checksum(draft)
        os.replace(draft, _tensor_path(folder, part, checksum))
    finally:
        shutil.rmtree(draft.parent, ignore_errors=True)  # with what a killed run left there
    return checksum


def remove_tensor_files(folder: Path, keep: dict[str, str]) -> None:
    """Deletes every tensor file but those with the checksums in `keep`."""
    wanted = {_tensor_path(folder, part, checksum) for part, checksum in keep.items()}
    for path in folder.iterdir():
        if _TENSOR_FILE.fullmatch(path.name) and path not in wanted:
            path.unlink(missing_ok=True)


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    """Replaces the checkpoint in `folder`. If this fails, the earlier one is still there."""
    model, state = checkpoint.model, checkpoint.state
    parts = {"weights": model.tensors} | ({"state": state.tensors} if state else {})
    try:
        folder.mkdir(parents=True, exist_ok=True)
        files = {part: _write_tensors(folder, part, tensors) for part, tensors in parts.items()}
        content = {
            "agent": model.agent,
            "game": asdict(model.game),
            "settings": model.settings,
            "run": checkpoint.run,
            "state": state.values if state else None,
            "files": files,
        }
        write_json(folder / MANIFEST, VERSION, content | {"checksum": _content_checksum(content)})
    except (OSError, SafetensorError) as error:
        raise OSError(
            f"could not write a checkpoint to {folder} ({error}); the last one is unharmed"
        ) from None
    remove_tensor_files(folder, keep=files)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        reason = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise ValueError(f"{folder} holds no trained agent: {reason}")
    content = read_json(path, VERSION)
    if content.pop("checksum", None) != _content_checksum(content):
        raise ValueError(f"{path} is damaged: its content does not match its checksum")
    return content


def game_shape(manifest: dict[str, Any]) -> GameShape:
    game = manifest["game"]
    return GameShape(**game | {"observation_shape": tuple(game["observation_shape"])})


def _read_tensors(folder: Path, part: str, checksum: str) -> Tensors:
    path = _tensor_path(folder, part, checksum)
    if _file_checksum(path) != checksum:
        raise ValueError(f"{path} is damaged: its content does not match its checksum")
    return load_file(path)


def _read_once(folder: Path, with_state: bool) -> Checkpoint:
    content = read_manifest(folder)
    files, state = content["files"], None
    weights = _read_tensors(folder, "weights", files["weights"])
    model = Model(content["agent"], game_shape(content), content["settings"], weights, str(folder))
    if with_state and "state" in files:
        state = State(_read_tensors(folder, "state", files["state"]), content["state"])
    return Checkpoint(model, state, content["run"])


def read_checkpoint(folder: str | os.PathLike[str], with_state: bool = False) -> Checkpoint:
    """Returns the checkpoint in `folder`, or raises a `ValueError` that says what is wrong."""
    for _ in range(_READ_ATTEMPTS):
        try:
            return _read_once(Path(folder), with_state)
        except FileNotFoundError as error:  # a run in progress may just have replaced it
            problem = f"{error.filename or error} is missing"
        except (KeyError, TypeError, SafetensorError) as error:
            problem = f"{type(error).__name__} {error}"
    raise ValueError(f"the checkpoint in {folder} is damaged: {problem}")
