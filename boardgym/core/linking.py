"""Chooses how each rule of a game runs: compiled, compiled with bounds checks, or as Python."""

import os
import warnings
from typing import Literal, get_args

from boardgym.core.specs import unknown
from boardgym.native.callbacks import identity, python_entry
from boardgym.native.compiler import Entry, EntryCode
from boardgym.native.deferred import backend, is_jit_disabled
from boardgym.native.diagnosis import why_not_compiled

Debug = Literal["bounds", "python"]
DEBUG_VARIABLE = "BOARDGYM_DEBUG"

_refusals: dict[tuple[object, ...], str] = {}
_announced: set[str] = set()


class UncompiledRulesWarning(UserWarning):
    """Numba cannot compile a game's rule, so it runs as Python."""


def checked_debug(mode: str | None) -> Debug | None:
    """`mode`, or else what the environment asks for."""
    mode = mode or os.environ.get(DEBUG_VARIABLE) or ("python" if is_jit_disabled() else None)
    if mode is not None and mode not in get_args(Debug):
        raise unknown("debugging mode", mode, get_args(Debug))
    return mode  # type: ignore[return-value]


class Linker:
    """Gives the rules of one game their addresses."""

    def __init__(self, name: str, debug: Debug | None) -> None:
        self._name, self.debug = name, debug
        self.uncompiled: dict[str, str] = {}
        """The rules that Numba has refused, each with the reason."""

    def code(self, label: str, entry: Entry) -> EntryCode:
        return EntryCode(entry, f"{self._name} {label}", self.debug == "bounds")

    def link(self, label: str, code: EntryCode, interpreted: Entry) -> int:
        if self.debug == "python":
            return python_entry(interpreted)
        if code.is_ready():
            return code.address()
        key = identity(interpreted)
        with backend().global_compiler_lock:
            if key not in _refusals:
                try:
                    return code.address()
                except Exception as error:  # Numba's errors have no common base
                    _refusals[key] = why_not_compiled(error)
        self.uncompiled[label] = _refusals[key]
        return python_entry(interpreted)

    def announce(self) -> None:
        """Say which rules run as Python and why, once for each game."""
        if not self.uncompiled or self._name in _announced:
            return
        _announced.add(self._name)
        label, reason = next(iter(self.uncompiled.items()))
        warnings.warn(
            f"{self._name} runs {', '.join(self.uncompiled)} as Python, far more slowly, because "
            f"Numba cannot compile {label}: {reason}",
            UncompiledRulesWarning,
            stacklevel=2,
        )


def is_announced(name: str) -> bool:
    return name in _announced


def skip_announcement(name: str) -> None:
    """For a worker, whose parent has told the user already."""
    _announced.add(name)
