"""Files that ship with the package, which may have been imported from a zip archive."""

import zipfile
from functools import cache
from pathlib import Path

from boardgym.core.files import TemporaryFolder


@cache
def _unpacked() -> TemporaryFolder:
    return TemporaryFolder()


@cache
def on_disk(path: Path) -> Path:
    """Returns `path`, or a copy for this process if it is a file or a folder inside an archive."""
    archive = next((parent for parent in path.parents if parent.is_file()), None)
    if archive is None:
        return path
    inner = path.relative_to(archive).as_posix()
    with zipfile.ZipFile(archive) as packed:
        members = [name for name in packed.namelist() if f"{name}/".startswith(f"{inner}/")]
        packed.extractall(_unpacked().path, members)
    return Path(_unpacked().path, inner)
