"""Versioned JSON files that are never seen half written."""

import json
import os
from pathlib import Path
from typing import Any

MAX_JSON_BYTES = 16_000_000


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_json(path: Path, version: int, content: dict[str, Any]) -> None:
    text = json.dumps({"version": version, **content}, indent=1, allow_nan=False)
    draft = path.with_suffix(".draft")
    try:
        draft.write_text(text + "\n", encoding="utf-8")
        sync(draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    sync(path.parent)


def read_json(path: Path, version: int) -> dict[str, Any]:
    """The content of a file that `write_json` wrote with this `version`."""
    if path.stat().st_size > MAX_JSON_BYTES:
        raise ValueError(f"{path} is damaged: it is larger than {MAX_JSON_BYTES:,} bytes")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: it is not JSON ({error})") from None
    found = content.pop("version", None) if isinstance(content, dict) else None
    if not isinstance(found, int):
        raise ValueError(f"{path} is damaged: it has no version")
    if found != version:
        raise ValueError(
            f"{path} has format version {found}, and this release reads version {version}"
        )
    return content
