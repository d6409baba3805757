"""Pickles classes for a process that cannot import them, such as a notebook's worker."""

import pickle
import sys
from functools import cache
from typing import Any

from numba import cloudpickle

from boardgym.core import linking, plugins
from boardgym.core.specs import split_version


@cache
def _by_value(registered: type) -> bytes:
    module = sys.modules[registered.__module__]
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(registered)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def pack_class(kind: str, name: str, wanted: type) -> type | bytes:
    """Returns the class itself if another process can import it, and else its code."""
    module = wanted.__module__
    is_local = module == "__main__" or plugins.is_imported_file(module)
    return _by_value(wanted) if is_local and plugins.added(kind).get(name) is wanted else wanted


def unpack_class(kind: str, name: str, packed: type | bytes) -> type:
    """Undoes `pack_class`. A class that came as code is registered here too."""
    if not isinstance(packed, bytes):
        return packed
    if name not in plugins.added(kind):
        plugins.add(kind, name, pickle.loads(packed))
    return plugins.added(kind)[name]


def blank_game(packed: type | bytes, name: str, was_announced: bool) -> Any:
    """Returns an empty game for pickle to fill."""
    if was_announced:
        linking.skip_announcement(split_version(name)[0])
    return object.__new__(unpack_class("game", name, packed))
