"""Turns Python functions into machine code.

Algorithms use the decorators: `jit` on what Python calls, `kernel` on what only compiled code
calls. Neither may allocate, which spares them all reference counting; the caller passes buffers.

Games need no decorator. `compile_entry` follows the names in their rules and compiles a private
copy of each function that it finds, so the originals stay ordinary Python.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from operator import attrgetter
from types import FunctionType
from typing import Any, TypeVar, cast

from boardgym.native import loader
from boardgym.native.cache import CacheFile
from boardgym.native.deferred import backend, with_backend
from boardgym.native.fingerprint import unique_name

F = TypeVar("F", bound=Callable[..., Any])

Entry = Callable[[int, int, int, int], int]
"""What algorithms call by address. It takes four integers and returns one."""
_loaded_entries: dict[str, int] = {}


class _Jitted:
    """Stands for a dispatcher of Numba's, which is made when it is first needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function

    @cached_property
    def dispatcher(self) -> Any:
        return backend().cached_dispatcher(self.py_func)

    __call__ = property(attrgetter("dispatcher"))  # with no Python frame in between
    _numba_type_ = property(attrgetter("dispatcher._numba_type_"))

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def jit(function: F) -> F:
    """Compile on first call, cache on disk, and release the GIL while running."""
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
    """Let compiled code call `function`."""
    with_backend(lambda numba: numba.register_kernel(function))
    return function


def inlined(function: F) -> F:
    """Ask that a hot helper be inlined. In an algorithm, put it under `@kernel`."""
    vars(function)["boardgym_inlined"] = True
    return function


class EntryCode:
    """The machine code of an entry, for `intrinsics.call`. `owner` names its cache."""

    def __init__(self, entry: Entry, owner: str, check_bounds: bool = False) -> None:
        self.source, self.check_bounds = cast(FunctionType, entry), check_bounds
        self.name = unique_name(self.source, check_bounds)
        self.variant = f"{owner} {check_bounds}"
        self.file = CacheFile(self.source, self.variant, self.name, ".o")

    def is_ready(self) -> bool:
        """Whether it is in this process, or loads from the cache without Numba."""
        if self.name not in _loaded_entries and (content := self.file.read()):
            _loaded_entries[self.name] = loader.load(content)
        return self.name in _loaded_entries

    def address(self) -> int:
        if not self.is_ready():
            with backend().global_compiler_lock, self.file.locked():
                if not self.is_ready():  # another process may have compiled it meanwhile
                    _loaded_entries[self.name] = backend().compile_entry(self)
        return _loaded_entries[self.name]


def compile_entry(entry: Entry, owner: str, check_bounds: bool = False) -> int:
    """The address of `entry` as machine code; see `EntryCode`."""
    return EntryCode(entry, owner, check_bounds).address()
