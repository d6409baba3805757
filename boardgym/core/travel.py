"""Lets a pickled game reach a process that cannot import its class, such as a notebook's worker."""

import pickle
import sys
from functools import cache
from typing import Any

from numba import cloudpickle

from boardgym.core import linking, registry
from boardgym.core.game import Game


@cache
def _by_value(game_class: type) -> bytes:
    module = sys.modules[game_class.__module__]
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(game_class)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def luggage(game_class: type) -> tuple[Any, ...]:
    """The arguments of `arrive`."""
    name, module = getattr(game_class, "name", ""), game_class.__module__
    has_no_address = module == "__main__" or registry.is_imported_file(module)
    is_packed = has_no_address and registry.added_game(name) is game_class
    return _by_value(game_class) if is_packed else game_class, name, linking.is_announced(name)


def arrive(packed: type[Game] | bytes, name: str, is_announced: bool) -> Game:
    """A blank instance, for pickle to fill."""
    if is_announced:
        linking.skip_announcement(name)
    if isinstance(packed, bytes):
        packed = registry.added_game(name) or registry.add_game(pickle.loads(packed))
    return object.__new__(packed)
