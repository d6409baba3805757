"""Turns Python functions into machine code.

Algorithms use the decorators: `jit` on what Python calls, `kernel` on what only compiled code
calls. Neither may allocate, which spares them all reference counting; the caller passes buffers.

Games need no decorator. `compile_entry` follows the names in their rules and compiles a private
copy of each function that it finds, so the originals stay ordinary Python.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from operator import attrgetter
from typing import Any, TypeVar, cast

from boardgym.native import backend
from boardgym.native.backend import Entry as Entry
from boardgym.native.backend import compile_entry as compile_entry

F = TypeVar("F", bound=Callable[..., Any])


class _Jitted:
    """Stands for a dispatcher of Numba's, which is made when it is first needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function

    @cached_property
    def dispatcher(self) -> Any:
        return backend.cached_dispatcher(self.py_func)

    __call__ = property(attrgetter("dispatcher"))  # with no Python frame in between
    _numba_type_ = property(attrgetter("dispatcher._numba_type_"))

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def jit(function: F) -> F:
    """Compiles `function` on its first call and caches it on disk. It runs without the GIL."""
    return cast(F, _Jitted(function))


class Specialised:
    """Calls a `jit` function with the types of its first call, which are never checked again.

    Numba takes microseconds to find the type of a named tuple, as long as some short calls.
    """

    def __init__(self, function: Any) -> None:
        self._function, self.call = function, self._first_call

    def _first_call(self, *arguments: Any) -> Any:
        dispatcher = self._function.dispatcher
        self.call = dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
        return self.call(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Specialised, (self._function,)


def kernel(function: F) -> F:
    """Lets compiled code call `function`."""
    backend.register_kernel(function)
    return function


def inlined(function: F) -> F:
    """Asks that a hot helper be inlined. In an algorithm, put it under `@kernel`."""
    vars(function)["boardgym_inlined"] = True
    return function
