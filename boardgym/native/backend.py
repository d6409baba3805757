"""Compiles for the CPU with Numba."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, cast

import numba
from numba.core.compiler import Flags
from numba.core.compiler_lock import global_compiler_lock as global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import infer, infer_global, make_overload_template
from numba.extending import lower_builtin, type_callable

from boardgym.native.always_compiled import njit
from boardgym.native.copying import Copier, clone
from boardgym.native.dispatcher_cache import attach_cache
from boardgym.native.fingerprint import is_library, unique_name
from boardgym.native.helper_pipeline import HelperPipeline

# The cache, the intrinsics and the registering of helpers use parts of Numba that are not public.
# pyproject.toml has the same range.
_OLDEST, _NEWEST = (0, 62), (0, 68)

if not _OLDEST <= numba.version_info.short <= _NEWEST:
    raise ImportError(
        f"boardgym works with Numba {_OLDEST[0]}.{_OLDEST[1]} to {_NEWEST[0]}.{_NEWEST[1]}, not "
        f"{numba.__version__}; run pip install 'numba=={_NEWEST[0]}.{_NEWEST[1]}.*'"
    )

Entry = Callable[[int, int, int, int], int]
"""What algorithms call by address. It takes four integers and returns one."""
ENTRY_SIGNATURE = numba.int64(numba.int64, numba.int64, numba.int64, numba.int64)
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_entries: dict[str, Any] = {}  # machine code lives as long as its dispatcher


def cached_dispatcher(function: Callable[..., Any], frees_gil: bool = True) -> Any:
    dispatcher = njit(function, nogil=frees_gil, **_FLAGS)
    attach_cache(dispatcher, cast(FunctionType, function))
    return dispatcher


def register_kernel(function: Callable[..., Any]) -> None:
    _register(function, _is_inlined(function), _FLAGS)


def register_lowering(function: Any, typer: Any, generate: Any) -> None:
    type_callable(function)(lambda context: typer)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(generate)


def _register(function: Callable[..., Any], is_inlined: bool, flags: dict[str, Any]) -> None:
    """As Numba's `register_jitable`, which would compile anew for each set of a caller's flags."""
    options = {"no_cpython_wrapper": True, "forceinline": is_inlined, **flags}
    options["pipeline_class"] = HelperPipeline
    template = make_overload_template(function, lambda *_, **__: function, options, False, "never")
    lookup = template._get_impl

    def lookup_whoever_calls(self: Any, arguments: Any, keywords: Any) -> Any:
        with ConfigStack().enter(Flags()):
            return lookup(self, arguments, keywords)

    template._get_impl = lookup_whoever_calls
    infer_global(function, numba.types.Function(infer(template)))


def _is_inlined(function: Callable[..., Any]) -> bool:
    return "boardgym_inlined" in vars(function)


def compile_entry(entry: Entry, owner: str, check_bounds: bool = False) -> int:
    """Returns the address of `entry` as machine code. `owner` names its file in the cache."""
    source, flags = cast(FunctionType, entry), _FLAGS | {"boundscheck": check_bounds}
    name, variant = unique_name(source, check_bounds), f"{owner} {check_bounds}"
    with global_compiler_lock:
        if name not in _entries:
            try:
                _entries[name] = _compile_copy(source, name, variant, flags)
            except NumbaError:
                # Rules that build arrays or lists need Numba's runtime, at some cost in speed.
                _entries[name] = _compile_copy(source, name, variant, flags | {"_nrt": True})
    result = _entries[name].overloads[ENTRY_SIGNATURE.args]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _compile_copy(source: FunctionType, name: str, variant: str, flags: dict[str, Any]) -> Any:
    copy = clone(source)
    copy.__qualname__ = name
    dispatcher = njit(copy, no_cpython_wrapper=True, **flags)
    attach_cache(dispatcher, source, variant, lambda: _copier(flags).link(copy))
    dispatcher.compile(ENTRY_SIGNATURE)
    return dispatcher


class _Copier(Copier):
    """Registers a copy of each helper with Numba, once for each set of flags."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self._flags = flags
        self._helpers: dict[str, Any] = {}

    def compiled(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and not is_library(value):
            return value if "boardgym_native" in vars(value) else self._helper(value)
        return value

    def _helper(self, function: FunctionType) -> Any:
        name = unique_name(function, self._flags["boundscheck"])
        if name not in self._helpers:
            copy = self._helpers[name] = clone(function)
            copy.__qualname__ = name
            if function.__name__ in function.__code__.co_names:  # only a dispatcher can recurse
                self._helpers[name] = njit(copy, **self._flags)
            else:
                _register(copy, _is_inlined(function), self._flags)
            self.link(copy)
        return self._helpers[name]


_copiers: dict[str, _Copier] = {}


def _copier(flags: dict[str, Any]) -> _Copier:
    """One for each set of flags, so that a helper which several rules share is compiled once."""
    return _copiers.setdefault(repr(flags), _Copier(flags))
