"""Compiles a helper only as far as LLVM's intermediate code.

Numba would optimise each helper and generate its machine code, and then do both again for every
caller up the chain, which links it in. Only the outermost caller's code ever runs.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _WithoutEngine:
    """A code generator for a library whose globals are nowhere in memory."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class _HelperLibrary(JITCodeLibrary):
    _must_run = False

    def add_ir_module(self, module: Any) -> None:
        # Code that reads its environment, as `print` does, has that set only once it can run.
        self._must_run |= str(module).count("NumbaEnv") > 1
        super().add_ir_module(module)

    @property
    def codegen(self) -> Any:
        return self._codegen if self._must_run else _WithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        if self._must_run:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._must_run:
            super()._finalize_final_module()
        self._finalized = True


class HelperPipeline(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
