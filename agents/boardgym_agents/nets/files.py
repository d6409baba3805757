"""JSON files that carry the version of their format."""

import json
from pathlib import Path
from typing import Any

from boardgym.core.files import write_whole

MAX_JSON_BYTES = 16_000_000


def write_json(path: Path, version: int, content: dict[str, Any]) -> None:
    write_whole(path, json.dumps({"version": version, **content}, indent=1, allow_nan=False) + "\n")


def read_json(path: Path, version: int) -> dict[str, Any]:
    """Returns the content of a file that `write_json` wrote with this `version`."""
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
