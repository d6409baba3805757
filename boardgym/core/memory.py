"""How much memory one table, tree or batch may take."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


@cache
def usable_memory() -> int:
    """Returns half the bytes of this machine, or of its container.

    Unix grants memory that it does not have, and later kills the process that uses it. Windows
    refuses at once with a `MemoryError`, so it needs no limit.
    """
    sizes = [2**63]
    if hasattr(os, "sysconf"):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no such limit, or it is "max"
            sizes.append(int(Path(path).read_bytes()))
    return min(sizes) // 2


def check_memory(what: str, size: float) -> None:
    """Refuses to make `what`, of `size` bytes, unless it fits in `usable_memory`."""
    if size > usable_memory():
        raise ValueError(
            f"{what} would take {size / 2**20:,.0f} MB, and at most {usable_memory() >> 20:,} MB "
            f"are safe here, which is half of the memory"
        )
