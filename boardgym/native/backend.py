"""What `compiler` asks of Numba. Reach it through `deferred`, since importing it is slow."""

import sys
from collections.abc import Callable
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any, cast

import numba
from numba.core.compiler import Flags
from numba.core.compiler_lock import global_compiler_lock as global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import infer, infer_global, make_overload_template
from numba.extending import lower_builtin, type_callable

from boardgym.native import deferred, loader
from boardgym.native.always_compiled import njit
from boardgym.native.compiler import EntryCode
from boardgym.native.dispatcher_cache import attach_cache
from boardgym.native.fingerprint import is_library, names_used, unique_name
from boardgym.native.helper_pipeline import HelperPipeline

# The cache, the intrinsics and the registering of helpers use parts of Numba that are not public.
# pyproject.toml has the same range.
_OLDEST, _NEWEST = (0, 62), (0, 68)

if not _OLDEST <= numba.version_info.short <= _NEWEST:
    raise ImportError(
        f"boardgym works with Numba {_OLDEST[0]}.{_OLDEST[1]} to {_NEWEST[0]}.{_NEWEST[1]}, not "
        f"{numba.__version__}; run pip install 'numba=={_NEWEST[0]}.{_NEWEST[1]}.*'"
    )

ENTRY_SIGNATURE = numba.int64(numba.int64, numba.int64, numba.int64, numba.int64)
_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_entries: list[Any] = []  # machine code lives as long as its dispatcher


def prepare_to_compile() -> None:
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()


def cached_dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher = njit(function, nogil=True, **_FLAGS)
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


def compile_entry(code: EntryCode) -> int:
    flags = _FLAGS | {"boundscheck": code.check_bounds}
    try:
        return _compile_copy(code, flags)
    except NumbaError:
        # Rules that build arrays or lists need Numba's runtime, at some cost in speed.
        return _compile_copy(code, flags | {"_nrt": True})


def _compile_copy(code: EntryCode, flags: dict[str, Any]) -> int:
    copy = _copier(flags).copy(code.source)
    copy.__qualname__ = code.name
    dispatcher = njit(copy, no_cpython_wrapper=True, **flags)
    attach_cache(dispatcher, code.source, code.variant, partial(_save_alone, code))
    dispatcher.compile(ENTRY_SIGNATURE)
    _entries.append(dispatcher)
    result = dispatcher.overloads[ENTRY_SIGNATURE.args]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _save_alone(code: EntryCode, result: Any) -> bool:
    """Keep it as `loader` reads it, unless it needs something of Numba's to run."""
    module = result.library._final_module
    outside = [v.name for v in (*module.functions, *module.global_variables) if v.is_declaration]
    is_recursive = any(v.name.startswith(".numba.unresolved") for v in module.global_variables)
    if is_recursive or not loader.can_resolve(outside):
        return False
    code.file.write(
        loader.pack(result.fndesc.llvm_func_name, result.library._get_compiled_object())
    )
    return True


class _Copier:
    """Copies functions, so that the helpers which they name are compiled ones."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self._flags = flags
        self._helpers: dict[str, Any] = {}

    def copy(self, function: FunctionType) -> FunctionType:
        copy = self._shell(function)
        self._link(copy)
        return copy

    def _shell(self, function: FunctionType) -> FunctionType:
        cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
        namespace = dict(function.__globals__)
        copy = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def _link(self, copy: FunctionType) -> None:
        names = names_used(copy.__code__)
        self._replace_in(copy.__globals__, names, frozenset())
        for cell in copy.__closure__ or ():
            cell.cell_contents = self._compiled(cell.cell_contents, names, frozenset())

    def _replace_in(
        self, namespace: dict[str, Any], names: list[str], inside: frozenset[ModuleType]
    ) -> None:
        for name in namespace.keys() & names:
            namespace[name] = self._compiled(namespace[name], names, inside)

    def _compiled(self, value: Any, names: list[str], inside: frozenset[ModuleType]) -> Any:
        if isinstance(value, ModuleType) and not is_library(value) and value not in inside:
            module = ModuleType(value.__name__)
            vars(module).update(vars(value))
            self._replace_in(vars(module), names, inside | {value})
            return module
        if isinstance(value, FunctionType) and not is_library(value):
            return value if "boardgym_native" in vars(value) else self._helper(value)
        return value

    def _helper(self, function: FunctionType) -> Any:
        name = unique_name(function, self._flags["boundscheck"])
        if name not in self._helpers:
            copy = self._helpers[name] = self._shell(function)
            copy.__qualname__ = name
            if function.__name__ in function.__code__.co_names:  # only a dispatcher can recurse
                self._helpers[name] = njit(copy, **self._flags)
            else:
                _register(copy, _is_inlined(function), self._flags)
            self._link(copy)
        return self._helpers[name]


_copiers: dict[str, _Copier] = {}


def _copier(flags: dict[str, Any]) -> _Copier:
    """One for each set of flags, so that a helper which several rules share is compiled once."""
    return _copiers.setdefault(repr(flags), _Copier(flags))


deferred.announce(sys.modules[__name__])
