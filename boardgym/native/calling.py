"""How Python calls an entry."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types

from boardgym.native import backend
from boardgym.native.intrinsics import call, generate_address, with_lowering


def _generate_word(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if isinstance(signature.args[0], types.Array):
        return generate_address(context, builder, signature, arguments)
    return context.cast(builder, arguments[0], signature.args[0], types.int64)


@with_lowering(lambda value: types.int64(value), _generate_word)
def _word(value: Any) -> int:
    """Returns an array's address, or else the integer itself."""
    return value.ctypes.data if hasattr(value, "ctypes") else int(value)


def _run(entry: int, table: int, state: Any, first: Any, second: Any) -> int:
    return call(entry, table, _word(state), _word(first), _word(second))


@cache
def entry_runner() -> Callable[..., int]:
    """Returns `run(entry, table, state, first, second)`. An array stands for its address.

    Nothing is checked. It holds the GIL, so it is for short calls.
    """
    return backend.cached_dispatcher(_run, frees_gil=False)
