"""A GPU as a `Device`: arrays are torch tensors, and kernels have the game's rules compiled in."""

import struct
import zlib
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, NamedTuple, cast

import numpy as np
import torch

from boardgym.core import dispatch, entries, row_loops
from boardgym.core.compiled_extras import CompiledExtras, Wrapper
from boardgym.core.devices import Device, Shape
from boardgym.core.game import Game
from boardgym.core.interpreter import Rule
from boardgym.native import cuda
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import Entry
from boardgym.native.copying import clone
from boardgym.native.intrinsics import address_of, array_at

_TORCH_TYPES = {
    np.dtype(name): getattr(torch, name)
    for name in ("bool", "uint8", "int8", "int16", "int32", "int64", "float32", "float64")
}
_NUMPY_TYPES = {theirs: ours for ours, theirs in _TORCH_TYPES.items()}
_SLOTS: dict[Any, int] = {
    dispatch.mover: dispatch.MOVER,
    dispatch.legal_actions: dispatch.LEGAL_ACTIONS,
    dispatch.apply: dispatch.APPLY,
    dispatch.chance_outcomes: dispatch.CHANCE_OUTCOMES,
    dispatch.returns: dispatch.RETURNS,
    dispatch.observe: dispatch.OBSERVE,
    dispatch.quick_sample: dispatch.SAMPLE,
    dispatch.mask_word: dispatch.MASK,
}


class _Records:
    """An array of a structured type, which torch lacks, as its bytes. Only kernels read it."""

    def __init__(self, data: torch.Tensor, dtype: np.dtype[Any]) -> None:
        self.data, self.dtype, self.shape = data, dtype, data.shape[:-1]

    def __setitem__(self, index: Any, byte: int) -> None:
        self.data[index] = byte

    def data_ptr(self) -> int:
        return self.data.data_ptr()


class _Extra(int):
    """Stands for an extra's address. A kernel that is given one has its `entry` compiled in."""

    entry: Entry


class _CompiledForCuda(CompiledExtras):
    """Its table has a 1 where that of the CPU has an address."""

    row_loops = row_loops.RowLoops()

    def __init__(self, game: Game, put: Callable[[Array], Any]) -> None:
        super().__init__(game)
        sizes = game.compiled.sizes()
        sizes[list(_table_entries(game))] = 1
        self.table = put(sizes)

    def _extra(self, wrap: Wrapper, rule: Rule, label: str) -> int:
        extra = _Extra(zlib.crc32(label.encode()) + 1)
        extra.entry = wrap(rule, self._game.state_dtype)
        return extra


def _table_entries(game: Game) -> dict[int, Entry]:
    return entries.table_entries(game.rules, game.state_dtype, game.observation_dtype)


def _missing(entry: int, table: Ints, state: Ints, first: int, second: int) -> int:
    """Stands for a rule that the game lacks. Kernels name such rules, but should not call them."""
    if len(state):
        raise ValueError("the game has no such rule")
    return 0


def _invoker(target: Entry, number: int = 0, otherwise: Any = _missing) -> Any:
    """Returns a form of `dispatch.invoke` that calls `target`; with a `number`, only for that."""

    def invoke(entry: int, table: Ints, state: Ints, first: int, second: int) -> int:
        if number and entry != number:
            return otherwise(entry, table, state, first, second)
        return target(address_of(table), address_of(state), np.int64(first), np.int64(second))  # type: ignore[arg-type]

    return invoke


def _replacements(game: Game, extras: list[_Extra]) -> dict[Any, Any]:
    """Returns the functions that tie a kernel to one game, with its sizes as constants."""
    table, rules = game.compiled.sizes(), _table_entries(game)
    sizes, state_size = tuple(table[: dispatch.PARAMS].tolist()), int(game.state_size)
    params, params_size = np.append(table[dispatch.PARAMS :], 0), len(game.params)

    def table_size(table: int, slot: int) -> int:
        return sizes[slot]

    def state_and_params(table: int, state: int, dtype: Any) -> tuple[Array, Ints]:
        return array_at(state, state_size, dtype), params[:params_size]

    def run_loop(entry: int, table: Ints, states: Ints, addresses: tuple[int, ...]) -> int:
        return 0  # row loops are for the CPU, and their addresses are 0 here

    invoke_extra = _missing
    for extra in extras:
        invoke_extra = _invoker(extra.entry, int(extra), invoke_extra)
    return {
        entries.table_size: table_size,
        entries.state_and_params: state_and_params,
        row_loops.run: run_loop,
        dispatch.copy_state: cuda.copy_in_bursts,
        dispatch.invoke: invoke_extra,
    } | {
        caller: clone(cast(FunctionType, caller), invoke=_invoker(rules[slot]))
        for caller, slot in _SLOTS.items()
        if slot in rules
    }


def _flatten(value: Any, words: list[int], extras: list[_Extra]) -> Any:
    """Appends the words in which `value` travels, and returns its layout."""
    if isinstance(value, torch.Tensor | _Records):
        words += value.data_ptr(), *value.shape
        return cuda.ArrayLayout(_NUMPY_TYPES.get(value.dtype, value.dtype), len(value.shape))  # type: ignore[arg-type]
    if isinstance(value, tuple):
        return type(value), *[_flatten(item, words, extras) for item in value]
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return float
    if isinstance(value, _Extra) and value not in extras:
        extras.append(value)
    words.append(int(value))
    return bool if isinstance(value, bool) else int


@cache
def _launcher(
    function: Any, game: Game, extras: tuple[_Extra, ...], layout: Any, words: int, card: int
) -> Callable[[int, list[int]], None]:
    replaced, capability = _replacements(game, list(extras)), torch.cuda.get_device_capability(card)
    return cuda.launcher(cuda.machine_code(function, replaced, layout, words, capability), card)


class _Kernel(NamedTuple):
    """Has the same `call` as `Specialised`, whose range of rows must start at 0."""

    device: "CudaDevice"
    function: Callable[..., Any]

    def call(self, *arguments: Any) -> None:
        self.device.run(self.function, arguments[-1], *arguments[:-2])


def _find_card(name: str) -> torch.device:
    if not torch.cuda.is_available():
        raise ValueError(
            "torch finds no GPU: install NVIDIA's driver and a CUDA build of torch, or use the cpu"
        )
    index = int(name.partition(":")[2] or torch.cuda.current_device())
    if index >= torch.cuda.device_count():
        raise ValueError(f"there is no {name}: torch finds {torch.cuda.device_count()} GPUs")
    return torch.device("cuda", index)


class CudaDevice(Device):
    """Launches kernels on torch's current stream, and waits for them only in `check` and `get`."""

    def __init__(self, game: Game, name: str) -> None:
        self._card = _find_card(name)
        self.name = f"cuda:{self._card.index}"
        super().__init__(game)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "compiled"}

    @cached_property
    def compiled(self) -> Any:
        return _CompiledForCuda(self.game, self.put)

    def memory(self, limit: int) -> int:
        held = torch.cuda.memory_reserved(self._card) - torch.cuda.memory_allocated(self._card)
        return torch.cuda.mem_get_info(self._card)[0] + held

    def lanes(self, rows: int) -> int:
        return rows

    def empty(self, shape: Shape, dtype: Any) -> Any:
        dtype, shape = np.dtype(dtype), shape if isinstance(shape, tuple) else (shape,)
        if dtype.names:
            return _Records(self.empty((*shape, dtype.itemsize), np.uint8), dtype)
        return torch.empty(shape, dtype=_TORCH_TYPES[dtype], device=self._card)

    def zeros(self, shape: Shape, dtype: Any) -> Any:
        return self.full(shape, 0, dtype)

    def put(self, array: Array) -> Any:
        return torch.tensor(array, device=self._card).contiguous()

    def get(self, array: Any) -> Array:
        return array.cpu().numpy()

    def copy(self, array: Any) -> Any:
        return array.clone()

    def dtype_of(self, array: Any) -> np.dtype[Any]:
        name = str(array.dtype).removeprefix("torch.")
        return np.dtype(np.float16 if name == "bfloat16" else name)

    def _as_array(self, given: Any) -> Any:
        if hasattr(given, "__dlpack__") and not isinstance(given, torch.Tensor | np.ndarray):
            given = torch.from_dlpack(given)
        if isinstance(given, torch.Tensor):
            return given.detach().to(self._card)
        return self.put(np.array(given))

    def as_type(self, array: Any, dtype: Any) -> Any:
        return self.empty(tuple(array.shape), dtype).copy_(array)

    def check_output(self, name: str, array: Any) -> Any:
        if not (isinstance(array, torch.Tensor) and array.device == self.faults.device):
            raise TypeError(f"out takes torch tensors on {self.name}, and {name} is none")
        if not array.is_contiguous():
            raise ValueError(f"in out, {name} must be contiguous")
        return array

    def run(self, function: Callable[..., Any], rows: int, *arguments: Any) -> Any:
        words, extras = [rows, self.faults[-1:].data_ptr()], list[_Extra]()
        layout, card = _flatten(arguments, words, extras), self._card.index
        with torch.cuda.device(card):
            launch = _launcher(function, self.game, tuple(extras), layout, len(words), card)
            if rows:
                launch(torch.cuda.current_stream().cuda_stream, words)

    def specialised(self, function: Callable[..., Any]) -> Any:
        return _Kernel(self, function)

    def check(self, may_warn: bool = True) -> None:
        with torch.cuda.device(self._card.index):
            if not torch.cuda.is_current_stream_capturing():
                super().check(may_warn)
