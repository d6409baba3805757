"""Games and agents from their specs."""

import re
from typing import Any, TypeVar

from boardgym.core import plugins
from boardgym.core.game import Game
from boardgym.core.specs import (
    checked_options,
    option_defaults,
    parse_spec,
    quoted,
    split_version,
    unknown,
    versioned,
)

GameClass = TypeVar("GameClass", bound=type[Game])


def check_name(title: str, name: object) -> str:
    """Returns `name` if it can stand in a spec. `title` is the class that wants it."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z0-9]\w{0,63}", name, re.ASCII)):
        raise ValueError(f"{title} must set a name of letters, digits and _, not {quoted(name)}")
    return name


def add_game(game_class: GameClass) -> str:
    """Register a class, and return its name with its version."""
    if not (isinstance(game_class, type) and issubclass(game_class, Game)):
        raise TypeError(f"only a subclass of Game can be registered, not {quoted(game_class)}")
    title, version = game_class.__name__, game_class.version
    if not (type(version) is int and version >= 0):
        raise ValueError(f"{title} must set version to a whole number, not {quoted(version)}")
    name = versioned(check_name(title, getattr(game_class, "name", None)), version)
    for other in plugins.names("game"):
        is_renamed = other in plugins.added("game") and plugins.is_defined_at(
            "game", other, game_class
        )
        if other != name and env_id(other) == _id_of(title, version) and not is_renamed:
            raise ValueError(
                f"the id {env_id(other)} is taken by {other}; rename the class {title}"
            )
    plugins.add("game", name, game_class)
    return name


def list_games() -> list[str]:
    """Returns the names that `make` and `load_game` accept, in alphabetical order.

    Examples:
        >>> "othello" in boardgym.list_games()
        True
    """
    return plugins.names("game")


def list_agents() -> list[str]:
    """Returns the names that `make_agent` accepts, in alphabetical order.

    Examples:
        >>> "mcts" in boardgym_agents.list_agents()
        True
    """
    return plugins.names("agent")


def _id_of(title: str, version: int) -> str:
    # `OthelloV1` and `Game2048` are named so only because Python needs it.
    return f"boardgym/{re.sub(rf'^Game(?=[0-9])|(?<=.)V{version}$', '', title)}-v{version}"


def env_id(name: str) -> str:
    """Returns the game's id for PettingZoo and Gymnasium, from its class and version."""
    origin = plugins.origin("game", name)
    if origin is None:
        raise unknown("game", name, list_games())
    return _id_of(origin[1], split_version(name)[1] or 0)


def game_class(name: str) -> type[Game]:
    """Returns the class of a game. Without a version in `name` it is the oldest."""
    bare, version = split_version(name)
    known = {split_version(each): each for each in list_games()}
    bare = plugins.spelled(bare, [each for each, _ in known])
    versions = {number or 0: each for (other, number), each in known.items() if other == bare}
    if not versions:
        raise unknown("game", name, list_games())
    version = min(versions) if version is None else version
    if version not in versions:
        raise ValueError(
            f"there is no version {version} of {bare}, only {', '.join(versions.values())}"
        )
    found: Any = plugins.factory_of("game", versions[version])
    if (getattr(found, "name", None), getattr(found, "version", None)) != (bare, version):
        raise ValueError(
            f"the entry point {versions[version]} must lead to a Game whose name is {bare!r} "
            f"and whose version is {version}"
        )
    return found


def load_game(spec: str | Game, /, **options: Any) -> Game:
    """Returns the game that a spec names.

    Args:
        spec: `name` or `name:key=value,...`, or a `Game`. The name may end in a version, as
            `pig-v1` does; without one it means the oldest.
        **options: The game's options. They override those in the spec.

    Returns:
        The game, with its options fixed.

    Raises:
        ValueError: The name or an option is unknown, or a value is out of range.

    Examples:
        >>> boardgym.load_game("dots_and_boxes:rows=2", cols=4).spec
        'dots_and_boxes:rows=2,cols=4'
    """
    if isinstance(spec, Game):
        if not options:
            return spec
        changed_game = load_game(versioned(spec.name, spec.version), **{**spec.options, **options})
        return changed_game.debugged(spec.debug) if spec.debug else changed_game
    name, written = parse_spec(spec)
    factory = game_class(name)
    chosen = checked_options(factory, factory.name, written | options)
    game = factory(**chosen)
    defaults = option_defaults(factory)
    changed = {key: value for key, value in chosen.items() if value != defaults.get(key)}
    game.options = {**changed, **game.options}
    return game


def load_stored_game(spec: str, /, **options: Any) -> Game:
    """Returns the game of a spec from a file, in which no version means version 0."""
    name, colon, rest = spec.partition(":")
    bare, version = split_version(name.strip())
    if version is None and game_class(bare).version:
        spec = f"{bare}-v0{colon}{rest}"
    return load_game(spec, **options)
