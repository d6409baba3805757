"""Copies a function and all that it names, so that the author's own stay ordinary Python."""

from abc import ABC, abstractmethod
from types import CellType, FunctionType, ModuleType
from typing import Any

from boardgym.native.fingerprint import is_library, names_used


def clone(function: FunctionType, **names: Any) -> FunctionType:
    """Returns an equal function with globals and cells of its own. `names` replace globals."""
    cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
    namespace = function.__globals__ | names
    copy = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


class Copier(ABC):
    """Follows a function's names. A subclass says what a compiler takes in place of each helper."""

    @abstractmethod
    def compiled(self, value: Any) -> Any:
        """Returns what compiled code uses for a global `value` that is no module of an author's."""

    def link(self, copy: FunctionType) -> FunctionType:
        """Replaces the globals and cells that `copy` uses, and returns it."""
        names = names_used(copy.__code__)
        self._replace_in(copy.__globals__, names, frozenset())
        for cell in copy.__closure__ or ():
            cell.cell_contents = self._replacement(cell.cell_contents, names, frozenset())
        return copy

    def _replace_in(
        self, namespace: dict[str, Any], names: list[str], inside: frozenset[ModuleType]
    ) -> None:
        for name in namespace.keys() & names:
            namespace[name] = self._replacement(namespace[name], names, inside)

    def _replacement(self, value: Any, names: list[str], inside: frozenset[ModuleType]) -> Any:
        if isinstance(value, ModuleType) and not is_library(value) and value not in inside:
            module = ModuleType(value.__name__)
            vars(module).update(vars(value))
            self._replace_in(vars(module), names, inside | {value})
            return module
        return self.compiled(value)
