"""Compiles a `jit` function for CUDA, and launches it. Only this file knows NVIDIA's libraries.

The function's last two parameters are a range of rows. On the GPU each row gets a thread of its
own. A kernel's arguments travel as a flat list of 64-bit words, from which it rebuilds its arrays
and tuples, so a launch needs nothing of the compiler.
"""

import hashlib
import inspect
import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from cuda.core import Device, LaunchConfig, Linker, LinkerOptions, ObjectCode, Stream, launch
from llvmlite import ir
from numba import cuda, types
from numba.cuda.extending import core_models, intrinsic, register_model

from boardgym.native import bits, intrinsics, records, unpacking
from boardgym.native.arrays import Array
from boardgym.native.cache import CacheFile, compile_listeners
from boardgym.native.copying import Copier, clone
from boardgym.native.diagnosis import why_not_compiled
from boardgym.native.fingerprint import fingerprint, is_library
from boardgym.native.intrinsics import array_at, with_lowering, zeroed_at

# Threads of one warp wait for each other wherever their games differ. So a block is one warp, with
# as few threads as lets all blocks run at once.
_BLOCKS, _WARP = 1024, 32
_BURST = 16  # loads in flight
_WIDEST_STORE = 16  # bytes

register_model(bits.BitIterator)(core_models.OpaqueModel)


class ArrayLayout(NamedTuple):
    """Stands for a contiguous array, which travels as its address and then its shape."""

    dtype: np.dtype[Any]
    dimensions: int


def _type_of(layout: Any) -> Any:
    """A layout is an `ArrayLayout`, a scalar's class, or a tuple's class and its items' layouts."""
    if isinstance(layout, ArrayLayout):
        return types.Array(numba.from_dtype(layout.dtype), layout.dimensions, "C")
    if isinstance(layout, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in layout[1:]], layout[0])
    return {bool: types.boolean, int: types.int64, float: types.float64}[layout]


def _rebuild(context: Any, builder: Any, kind: Any, words: Any) -> Any:
    """Writes the code that makes a value of the type `kind` from the next `words`."""
    if isinstance(kind, types.BaseTuple):
        items = [_rebuild(context, builder, item, words) for item in kind]
        return context.make_tuple(builder, kind, items)
    if isinstance(kind, types.Array):
        address, sizes = next(words), types.UniTuple(types.int64, kind.ndim)
        shape = context.make_tuple(builder, sizes, [next(words) for _ in range(kind.ndim)])
        as_array_at = kind(types.int64, sizes)
        return intrinsics.generate_array(context, builder, as_array_at, [address, shape])
    if kind == types.float64:
        return builder.bitcast(next(words), context.get_value_type(kind))
    return context.cast(builder, next(words), types.int64, kind)


def _kernel_around(function: Any, layout: Any) -> Callable[..., None]:
    """The first two words are the number of rows, and the address of a count of failed threads."""
    kind = _type_of(layout)

    def generate(context: Any, builder: Any, typed: Any, arguments: Any) -> Any:
        words = (builder.extract_value(arguments[0], at) for at in range(2, len(typed.args[0])))
        return _rebuild(context, builder, kind, words)

    unpack, view = intrinsic(lambda context, words: (kind(words), generate)), _lowered(array_at)

    def boardgym_kernel(words: Any) -> None:
        row, failures = np.int64(cuda.grid(1)), view(words[1], 1, np.int64)
        if row < words[0]:
            cuda.atomic.add(failures, 0, 1)  # a thread that raises just stops, and so stays counted
            function(*unpack(words), row, row + 1)
            cuda.atomic.add(failures, 0, -1)

    return boardgym_kernel


def _store_bits(address: int, lanes: int, sets: tuple[int, ...]) -> None:
    """As `unpacking.store_bits`, without vectors."""
    out = array_at(address, (lanes, len(sets)), np.int8)
    for lane in range(lanes):
        for index in range(len(sets)):
            out[lane, index] = sets[index] >> lane & 1


def _generate_zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    wide = ir.VectorType(ir.IntType(64), _WIDEST_STORE // 8)
    builder.store(wide(None), builder.inttoptr(arguments[0], wide.as_pointer()), _WIDEST_STORE)
    return context.get_dummy_value()


@with_lowering(lambda address: types.none(types.int64), _generate_zeros)
def _store_zeros(address: int) -> None:
    zeroed_at(address, _WIDEST_STORE, np.int8)


def _clear(address: int, end: int) -> None:
    while address < end:
        while address % _WIDEST_STORE == 0 and address + _WIDEST_STORE <= end:
            _store_zeros(address)
            address += _WIDEST_STORE
        if address < end:
            array_at(address, 1, np.int8)[0] = 0
            address += 1


def _zeroed_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Array:
    """As `zeroed_at`, whose `memset` NVIDIA's compiler would turn into a store for each byte."""
    array = array_at(address, shape, dtype)
    _clear(np.int64(address), np.int64(address) + array.size * array.itemsize)  # type: ignore[arg-type]
    return array


def copy_in_bursts(source: Array, target: Array) -> None:
    """Copies `source` to the start of `target`, without waiting for memory at every element."""
    burst, whole = cuda.local.array(_BURST, source.dtype), len(source) // _BURST * _BURST
    for start in range(0, whole, _BURST):
        for index in range(_BURST):
            burst[index] = source[np.uint64(start + index)]
        for index in range(_BURST):
            target[np.uint64(start + index)] = burst[index]
    for index in range(whole, len(source)):
        target[np.uint64(index)] = source[np.uint64(index)]


def _prefetch(address: int) -> None:
    """Does nothing. A thread has only one row, and so no next one to load."""


def _sign(value: float) -> int:
    return int(value > 0) - int(value < 0)


@cache
def _lowered(function: Any) -> Any:
    """Returns an intrinsic of the same instructions that `with_lowering` gave the CPU."""
    typer, generate = vars(function)["boardgym_native"]

    def define(context: Any, *arguments: Any) -> Any:
        found = typer(*arguments)
        return found and (found, generate)

    names = ["context", *inspect.signature(typer).parameters]
    parameters = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names
    ]
    vars(define)["__signature__"] = inspect.Signature(parameters)
    return intrinsic(define)


class _DeviceCopier(Copier):
    """Makes a device function of each helper, or of the function that `replaced` has for it."""

    def __init__(self, replaced: Mapping[Any, Any]) -> None:
        self._replaced = {
            unpacking.store_bits: _store_bits,
            records.prefetch: _prefetch,
            zeroed_at: _zeroed_at,
            **replaced,
        }
        self._helpers: dict[FunctionType, Any] = {}

    def compiled(self, value: Any) -> Any:
        if value is np:  # the compiler has no `np.sign` for scalars
            module = ModuleType("numpy")
            vars(module).update(vars(np), sign=self.compiled(_sign))
            return module
        value = getattr(value, "py_func", value) if callable(value) else value
        if not isinstance(value, FunctionType) or is_library(value):
            return value
        function = self._replaced.get(value, value)
        if "boardgym_native" in vars(function):
            return _lowered(function)
        if function not in self._helpers:
            copy, is_inlined = clone(function), "boardgym_inlined" in vars(value)
            inline = "always" if function is _zeroed_at else "never"  # so it can return an array
            self._helpers[function] = cuda.jit(
                copy, device=True, forceinline=is_inlined, inline=inline
            )
            self.link(copy)
        return self._helpers[function]


def _compile(
    function: Any, replaced: Mapping[Any, Any], layout: Any, words: int, capability: tuple[int, int]
) -> bytes:
    """Returns the kernel's name, a line feed, and its machine code."""
    kernel = _kernel_around(_DeviceCopier(replaced).compiled(function), layout)
    kinds = (types.UniTuple(types.int64, words),)
    try:
        (ptx, *libraries), _ = cuda.compile_all(
            kernel, kinds, device=False, cc=capability, abi="numba", output="ptx"
        )
        # A game's tables move to global memory. Constant memory holds only 64 kB, and is slow
        # where the threads read different places.
        own = ObjectCode.from_ptx(re.sub(r"\.const\b", ".global", ptx).encode())
        options = LinkerOptions(arch="sm_{}{}".format(*capability))
        cubin = Linker(own, *libraries, options=options).link("cubin").code
    except Exception as error:  # the compiler's errors have no common base
        raise ValueError(
            f"a rule cannot be compiled for CUDA, so change it or use the cpu: "
            f"{why_not_compiled(error)}"
        ) from error
    return re.findall(r"\.entry (\w+)", ptx)[0].encode() + b"\n" + cubin


def machine_code(
    function: Any, replaced: Mapping[Any, Any], layout: Any, words: int, capability: tuple[int, int]
) -> bytes:
    """Compiles a kernel, or reads it from the cache.

    Args:
        function: A `jit` function that ends in the parameters `first` and `last`.
        replaced: The functions to compile in place of others that it reaches.
        layout: Of the tuple of its other arguments; see `_type_of`.
        words: How many a launch passes.
        capability: The compute capability of the card.
    """
    source = function.py_func
    parts = [fingerprint(each) for each in (source, *replaced.values())]
    parts += [version("numba-cuda"), hashlib.sha256(Path(__file__).read_bytes()).hexdigest()]
    file = CacheFile(source, repr((parts[1:], layout, capability)), repr(parts), ".cubin")
    with file.locked():
        if not (code := file.read()):
            for listener in compile_listeners:
                listener()
            file.write(code := _compile(function, replaced, layout, words, capability))
    return code


def launcher(code: bytes, device: int) -> Callable[[int, list[int]], None]:
    """Loads what `machine_code` gave, and returns `launch(stream, words)`, which does not wait."""
    name, _, cubin = code.partition(b"\n")
    card = Device(device)
    card.set_current()
    kernel = ObjectCode.from_cubin(cubin).get_kernel(name.decode())

    def start(stream: int, words: list[int]) -> None:
        card.set_current()  # a new thread has no context yet
        threads = min(-(-words[0] // _BLOCKS), _WARP)
        config = LaunchConfig(grid=-(-words[0] // threads), block=threads)
        launch(Stream.from_handle(stream), config, kernel, *words)

    return start
