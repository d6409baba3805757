"""A stand-in for a GPU, so that the code for CUDA runs on a machine without one.

Kernels are compiled all the way to a card's machine code, which proves that they build. What runs
is the same LLVM code that NVIDIA's compiler was given, compiled for this processor, with the
threads one after another. Tensors "on the card" lie in main memory with a mark, and mixing them
with others fails as it would there. The driver, the card's own compiler and races go untested.
"""

import contextlib
import ctypes
import re
from types import SimpleNamespace

import numpy as np
import torch
from llvmlite import binding as llvm
from numba.cuda import dispatcher
from numba.cuda.cudadrv import nvvm
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map

from boardgym.native import cuda

CAPABILITY = 9, 0
THREADS_PER_BLOCK = 32
CARD = torch.device("cuda", 0)
MAY_MIX = {"copy_", "_has_compatible_shallow_copy_type", "__set__", "to"}
WAITING = {"tolist", "item", "cpu", "nonzero", "__bool__", "__int__", "__float__", "__index__"}
DRIVER = """
@thread = internal global i64 0
define i32 @ptx.tid.x() {{ %t = load i64, ptr @thread  %r = urem i64 %t, {block}
  %s = trunc i64 %r to i32  ret i32 %s }}
define i32 @ptx.ctaid.x() {{ %t = load i64, ptr @thread  %r = udiv i64 %t, {block}
  %s = trunc i64 %r to i32  ret i32 %s }}
define i32 @ptx.ntid.x() {{ ret i32 {block} }}
define i32 @__nv_isfinited(double %x) {{ %d = fsub double %x, %x  %f = fcmp ord double %d, %d
  %r = zext i1 %f to i32  ret i32 %r }}
define i32 @__nv_finitef(float %x) {{ %d = fsub float %x, %x  %f = fcmp ord float %d, %d
  %r = zext i1 %f to i32  ret i32 %r }}
declare void @"{name}"({types})
define void @run(ptr %words, i64 %thread) {{
  store i64 %thread, ptr @thread
  {loads}
  call void @"{name}"({arguments})
  ret void
}}
"""


def _machine():
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=1, jit=True)


def _for_this_processor(name, modules, words):
    """Links NVVM modules with a function `run` that plays one thread, and returns object code."""
    numbers = range(words)
    loads = (
        f"%p{n} = getelementptr i64, ptr %words, i64 {n}  %w{n} = load i64, ptr %p{n}"
        for n in numbers
    )
    whole = llvm.parse_assembly(
        DRIVER.format(
            block=THREADS_PER_BLOCK,
            name=name,
            types=", ".join(["i64"] * words),
            loads="\n".join(loads),
            arguments=", ".join(f"i64 %w{n}" for n in numbers),
        )
    )
    for text in reversed(modules):
        text = re.sub(r"^(target |!nvvm|@\"llvm.used\").*$", "", text, flags=re.MULTILINE)
        text = text.replace("llvm.nvvm.read.ptx.sreg", "ptx").replace("linkonce_odr", "weak_odr")
        text = re.sub(r"__nv_(?!isfinited|finitef)", "", text)  # C's functions have the same names
        whole.link_in(llvm.parse_assembly(text))
    whole.triple = llvm.get_process_triple()
    return _machine().emit_object(whole)


def _launcher(code, device):
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    run = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)(
        engine.get_function_address("run")
    )

    def launch(stream, words, keep_alive=engine):
        assert 8 * len(words) <= 4096, "CUDA's limit on a kernel's parameters"
        packed = np.array(words, np.int64)
        # Backwards, and with the idle threads of the last block, as no order is promised.
        for thread in reversed(range(-(-words[0] // THREADS_PER_BLOCK) * THREADS_PER_BLOCK)):
            run(packed.ctypes.data, thread)

    return launch


class _Generator(torch.Generator):
    def __new__(cls, device="cpu"):
        return super().__new__(cls)


def _is_on_card(tensor):
    return getattr(tensor.untyped_storage(), "is_on_card", False)


def _names_card(value):
    return isinstance(value, str | torch.device) and str(value).startswith("cuda")


class Card(TorchFunctionMode):
    """Keeps track of which tensors count as being on the card."""

    is_capturing = False
    """Set it to refuse all that would wait for the card, as the capture of a CUDA graph does."""

    def __torch_function__(self, function, types, arguments=(), options=None):
        name, options = getattr(function, "__name__", ""), options or {}
        if function is torch.device or name == "_parse_to":
            return function(*arguments, **options)
        leaves = tree_leaves((arguments, options))
        tensors = [leaf for leaf in leaves if isinstance(leaf, torch.Tensor)]
        is_moved, has_card = any(map(_names_card, leaves)), any(map(_is_on_card, tensors))
        if name == "__get__" and function.__self__.__name__ == "device" and has_card:
            return CARD
        if name == "numpy" and options.get("force"):
            self._check("cpu", arguments, tensors, has_card)
            return (
                arguments[0].detach().clone().numpy()
                if has_card
                else function(*arguments, **options)
            )
        self._check(name, arguments, tensors, has_card)
        leaves_card = name == "cpu" or (
            not is_moved
            and any(str(leaf) == "cpu" for leaf in leaves if isinstance(leaf, str | torch.device))
        )
        if is_moved:
            arguments, options = tree_map(
                lambda v: "cpu" if _names_card(v) else v, (arguments, options)
            )
        result = function(*arguments, **options)
        if name == "to" and len(arguments) > 1 and isinstance(arguments[-1], torch.Tensor):
            is_moved, leaves_card = _is_on_card(arguments[-1]), not _is_on_card(arguments[-1])
        if (is_moved and not has_card) or (leaves_card and has_card) or name == "to":
            result = result.clone() if isinstance(result, torch.Tensor) else result
        if (is_moved or has_card) and not leaves_card and name != "copy_":
            for leaf in tree_leaves(result):
                if isinstance(leaf, torch.Tensor):
                    leaf.untyped_storage().is_on_card = True
        return result

    def _check(self, name, arguments, tensors, has_card):
        if not has_card:
            return
        if name in ("numpy", "__array__"):
            raise TypeError("can't convert cuda:0 device type tensor to numpy")
        if name in WAITING and self.is_capturing:
            raise RuntimeError(f"{name} is not permitted when stream is capturing")
        if name in ("__getitem__", "__setitem__"):  # indexes may be the host's
            tensors = tensors[:1]
        if name not in MAY_MIX and any(each.dim() and not _is_on_card(each) for each in tensors):
            raise RuntimeError(f"{name} expected all tensors to be on the same device")


@contextlib.contextmanager
def standing_in(patch):
    """Yields the `Card`. `patch` is a `pytest.MonkeyPatch`."""
    card, modules, compile_ir, compile_kernel = Card(), [], nvvm.compile_ir, cuda._compile

    def keep_modules(given, **options):
        modules[:] = given
        return compile_ir(given, **options)

    def compile_for_both(function, replaced, layout, words, capability):
        name = compile_kernel(function, replaced, layout, words, capability).partition(b"\n")[0]
        return _for_this_processor(name.decode(), modules, words)

    patch.setattr(nvvm, "compile_ir", keep_modules)
    patch.setattr(
        dispatcher, "get_current_device", lambda: SimpleNamespace(compute_capability=CAPABILITY)
    )
    patch.setattr(cuda, "_compile", compile_for_both)
    patch.setattr(cuda, "launcher", _launcher)
    patch.setattr(cuda, "version", lambda name, real=cuda.version: f"{real(name)} stand-in")
    answers = {
        "is_available": True, "current_device": 0, "device_count": 1, "is_bf16_supported": False,
        "get_device_capability": CAPABILITY, "current_stream": SimpleNamespace(cuda_stream=0),
        "mem_get_info": (2**30, 2**30), "memory_reserved": 0, "memory_allocated": 0,
        "device": contextlib.nullcontext(), "get_rng_state": None, "set_rng_state": None,
    }  # fmt: skip
    for name, answer in answers.items():
        patch.setattr(torch.cuda, name, lambda *_, answer=answer, **__: answer)
    patch.setattr(torch.cuda, "is_current_stream_capturing", lambda: card.is_capturing)
    patch.setattr(torch, "Generator", _Generator)
    with card:
        yield card
