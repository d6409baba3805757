"""Finds classes by kind and name: behind entry points, or registered by code that has run.

The kinds are `game`, `agent`, `learner`, `net` and `adapter`.
Nothing behind an entry point is imported until it is used.
"""

import importlib.util
import os
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from boardgym.core.specs import quoted, unknown
from boardgym.native.diagnosis import line_that_raised

_OTHER_NAMES = {
    "reversi": "othello",
    "connect4": "connectfour",
    "noughtsandcrosses": "tictactoe",
    "draughts": "checkers",
}

_added: dict[str, dict[str, type]] = defaultdict(dict)  # by kind, then by name
_imported_files: dict[str, str] = {}  # path by module name


@cache
def _entry_points(kind: str) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=f"boardgym.{kind}s")}


def names(kind: str) -> list[str]:
    return sorted({*_entry_points(kind), *_added[kind]})


def added(kind: str) -> dict[str, type]:
    """Returns the classes that were registered in this process, and not by an entry point."""
    return dict(_added[kind])


def origin(kind: str, name: str) -> tuple[str, str] | None:
    """Returns the module and the name of a registered class."""
    if found := _added[kind].get(name):
        return found.__module__, found.__name__
    point = _entry_points(kind).get(name)
    return (point.module, point.attr.rpartition(".")[2]) if point else None


def is_defined_at(kind: str, name: str, candidate: type) -> bool:
    """Whether `candidate` is the class of that name, or a new definition of it."""
    module, title = origin(kind, name) or ("", "")
    # A package may export the class from one of its modules.
    return title == candidate.__name__ and f"{candidate.__module__}.".startswith(f"{module}.")


def add(kind: str, name: str, new: type) -> None:
    """Register a class. Defining the same class again replaces it."""
    if (owner := origin(kind, name)) and not is_defined_at(kind, name, new):
        raise ValueError(f"the name {name!r} is taken by {'.'.join(owner)}")
    _added[kind][name] = new


def spelled(name: str, known: list[str]) -> str:
    """Returns the known name that `name` means, whatever its case and separators, or `name`."""

    def letters(text: str) -> str:
        return re.sub(r"[\s_'’-]", "", text.lower()).replace("&", "and")

    if name in known:
        return name
    wanted = _OTHER_NAMES.get(letters(name), letters(name))
    return next((each for each in known if letters(each) == wanted), name)


def factory_of(kind: str, name: str) -> Callable[..., Any]:
    name = spelled(name, names(kind))
    if name in _added[kind]:
        return _added[kind][name]
    if name not in _entry_points(kind):
        raise unknown(kind, name, names(kind))
    return _entry_points(kind)[name].load()


@cache
def agent_adapter() -> Callable[..., Any]:
    """Returns the agents' `as_agent`, by which an environment resolves `opponent="mcts"`."""
    return factory_of("adapter", "agent")


def _free_module_name(path: Path) -> str:
    """Returns the name that `import` would give the file, unless that means another module."""
    name = re.sub(r"\W", "_", path.stem)
    while name in sys.modules or importlib.util.find_spec(name):
        module = sys.modules.get(name)
        found = getattr(module, "__spec__", None) if module else importlib.util.find_spec(name)
        if found and found.origin and Path(found.origin).resolve() == path:
            break
        name += "_"
    return name


def import_file(file: str | os.PathLike[str]) -> None:
    """Run a user's Python file as a module, once. It can import the modules beside it."""
    path = Path(file).expanduser().resolve()
    if str(path) in _imported_files.values():
        return
    if not path.is_file():
        raise FileNotFoundError(f"there is no file {quoted(os.fspath(file))} to import")
    name = _free_module_name(path)
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        _run_module(name, path)
    _imported_files[name] = str(path)


def _run_module(name: str, path: Path) -> None:
    loader = SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # Python's bytecode cache misses an edit that keeps the size within the same second.
        exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    except Exception as error:
        del sys.modules[name]
        line = line_that_raised(error)
        cause = f"{type(error).__name__}: {error}" + (f" ({line})" if line else "")
        raise ValueError(f"cannot import {path.name}: {cause}") from error


def imported_files() -> list[str]:
    """Returns what a worker must pass to `import_file` to know the same games and agents."""
    return list(_imported_files.values())


def is_imported_file(module: str) -> bool:
    return module in _imported_files
