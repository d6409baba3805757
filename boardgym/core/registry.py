"""Finds games and agents by name, through entry points. Nothing is imported until it is used."""

import os
from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from boardgym.core.game import Game
from boardgym.core.specs import checked_options, option_defaults, parse_spec, unknown


@cache
def _registered(kind: str) -> dict[str, EntryPoint]:
    points = entry_points(group=f"boardgym.{kind}s")
    return {point.name: point for point in sorted(points, key=lambda point: point.name)}


def factory_of(kind: str, name: str) -> Callable[..., Any]:
    """The class registered as the `game` or `agent` of that name."""
    if name not in _registered(kind):
        raise unknown(kind, name, _registered(kind))
    return _registered(kind)[name].load()


def list_games() -> list[str]:
    """The names that `make` and `load_game` accept."""
    return list(_registered("game"))


def list_agents() -> list[str]:
    """The names that `make_agent` accepts."""
    return list(_registered("agent"))


def env_id(name: str) -> str:
    """The game's id in PettingZoo's and Gymnasium's registries, made from its class's name."""
    return f"boardgym/{_registered('game')[name].attr}-v0"


def load_game(spec: str | Game, /, **options: Any) -> Game:
    """The game that `spec` names. Keyword options override those in the spec."""
    if isinstance(spec, Game):
        return load_game(spec.name, **{**spec.options, **options}) if options else spec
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
