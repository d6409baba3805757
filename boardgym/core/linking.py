"""Chooses how each rule of a game runs: compiled, compiled with bounds checks, or as Python."""

import os
import warnings
from typing import Literal, get_args

from boardgym.core.specs import unknown
from boardgym.native.always_compiled import IS_JIT_DISABLED
from boardgym.native.callbacks import identity, python_entry
from boardgym.native.compiler import Entry, compile_entry
from boardgym.native.diagnosis import why_not_compiled

Debug = Literal["bounds", "python"]
DEBUG_VARIABLE = "BOARDGYM_DEBUG"

_refusals: dict[tuple[object, ...], str] = {}
_announced: set[str] = set()


class UncompiledRulesWarning(UserWarning):
    """Numba cannot compile a game's rule, so it runs as Python."""


def checked_debug(mode: str | None) -> Debug | None:
    """Returns `mode`, or else what the environment asks for."""
    mode = mode or os.environ.get(DEBUG_VARIABLE) or ("python" if IS_JIT_DISABLED else None)
    if mode is not None and mode not in get_args(Debug):
        raise unknown("debugging mode", mode, get_args(Debug))
    return mode  # type: ignore[return-value]


class Linker:
    """Gives the rules of one game their addresses."""

    def __init__(self, name: str, debug: Debug | None) -> None:
        self._name, self.debug = name, debug
        self.uncompiled: dict[str, str] = {}
        """The rules that Numba has refused, each with the reason."""

    def link(self, label: str, entry: Entry, interpreted: Entry) -> int:
        """Returns the address of `entry`, or else one that runs `interpreted` as Python."""
        if self.debug == "python":
            return python_entry(interpreted)
        if (key := identity(interpreted)) not in _refusals:
            try:
                return compile_entry(entry, f"{self._name} {label}", self.debug == "bounds")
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
    """Keeps a worker from repeating the warning that its parent has given."""
    _announced.add(name)
