"""Finds games and agents by name. Nothing behind an entry point is imported until it is used."""

import importlib.util
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, TypeVar

from boardgym.core.diagnosis import line_that_raised
from boardgym.core.game import Game
from boardgym.core.specs import checked_options, option_defaults, parse_spec, quoted, unknown

GameClass = TypeVar("GameClass", bound=type[Game])

_added_games: dict[str, type[Game]] = {}
_imported_files: dict[str, str] = {}  # path by module name


@cache
def _registered(kind: str) -> dict[str, EntryPoint]:
    points = entry_points(group=f"boardgym.{kind}s")
    return {point.name: point for point in sorted(points, key=lambda point: point.name)}


def _origin(name: str) -> tuple[str, str] | None:
    """The module and the class name of a registered game."""
    if name in _added_games:
        return _added_games[name].__module__, _added_games[name].__name__
    point = _registered("game").get(name)
    return (point.module, point.attr.rpartition(".")[2]) if point else None


def add_game(game_class: GameClass) -> GameClass:
    """Register a class under its `name`. Defining the same class again replaces it."""
    if not (isinstance(game_class, type) and issubclass(game_class, Game)):
        raise TypeError(f"only a subclass of Game can be registered, not {quoted(game_class)}")
    name, title = getattr(game_class, "name", None), game_class.__name__
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
        raise ValueError(f"{title} must set a name of letters, digits and _, not {quoted(name)}")
    for other in list_games():
        module, other_title = _origin(other) or ("", "")
        # A package may export the class from one of its modules.
        is_same = other_title == title and f"{game_class.__module__}.".startswith(f"{module}.")
        if other == name and not is_same:
            raise ValueError(f"the name {name!r} is taken by {module}.{other_title}")
        if other != name and other_title == title and (other not in _added_games or not is_same):
            raise ValueError(
                f"the id {env_id(other)} is taken by {other}; rename the class {title}"
            )
    _added_games[name] = game_class
    return game_class


def added_game(name: str) -> type[Game] | None:
    return _added_games.get(name)


def _free_module_name(path: Path) -> str:
    """The name that `import` would give the file, unless that means another module."""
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
    """What a worker must pass to `import_file` to know the same games."""
    return list(_imported_files.values())


def is_imported_file(module: str) -> bool:
    return module in _imported_files


def factory_of(kind: str, name: str) -> Callable[..., Any]:
    """The class registered as the `game` or `agent` of that name."""
    if kind == "game" and name in _added_games:
        return _added_games[name]
    if name not in _registered(kind):
        raise unknown(kind, name, list_games() if kind == "game" else _registered(kind))
    factory = _registered(kind)[name].load()
    if kind == "game" and getattr(factory, "name", None) != name:
        raise ValueError(f"the entry point {name} must lead to a Game whose name is {name!r}")
    return factory


def list_games() -> list[str]:
    """The names that `make` and `load_game` accept."""
    return sorted({*_registered("game"), *_added_games})


def list_agents() -> list[str]:
    """The names that `make_agent` accepts."""
    return list(_registered("agent"))


def env_id(name: str) -> str:
    """The game's id in PettingZoo's and Gymnasium's registries, made from its class's name."""
    origin = _origin(name)
    if origin is None:
        raise unknown("game", name, list_games())
    return f"boardgym/{origin[1]}-v0"


def load_game(spec: str | Game, /, **options: Any) -> Game:
    """The game that `spec` names. Keyword options override those in the spec."""
    if isinstance(spec, Game):
        if not options:
            return spec
        changed_game = load_game(spec.name, **{**spec.options, **options})
        return changed_game.debugged(spec.debug) if spec.debug else changed_game
    name, written = parse_spec(spec)
    factory = factory_of("game", name)
    chosen = checked_options(factory, name, written | options)
    game: Game = factory(**chosen)
    defaults = option_defaults(factory)
    changed = {key: value for key, value in chosen.items() if value != defaults.get(key)}
    game.options = {**changed, **game.options}
    return game


def load_agent(spec: str | os.PathLike[str], /, seed: int | None = None, **options: Any) -> Any:
    """The agent that `spec` names, or that a run's folder holds.

    A `seed` in the spec wins over the argument.
    """
    is_name = isinstance(spec, str) and spec in _registered("agent")
    if not is_name and isinstance(spec, str | os.PathLike) and os.path.isdir(spec):
        return factory_of("loader", "folder")(os.fspath(spec), seed=seed, **options)
    name, written = parse_spec(os.fspath(spec) if isinstance(spec, os.PathLike) else spec)
    options = {"seed": seed} | written | options
    if name not in _registered("agent") and os.path.isdir(name):
        return factory_of("loader", "folder")(name, **options)
    factory = factory_of("agent", name)
    return factory(**checked_options(factory, name, options))
