"""The games and the game options that the page may choose."""

import inspect
import logging
import re
import typing
from functools import lru_cache
from pathlib import Path
from typing import Any

import boardgym
from boardgym import Game
from boardgym.core.plugins import factory_of
from boardgym.core.resources import on_disk
from boardgym.core.specs import check_range, coerce, option_defaults, parse_spec, quoted
from boardgym_agents.apps.web.limits import MAX_GAME_OPTION, MAX_LOADED_GAMES

STATIC = Path(__file__).with_name("static")
_log = logging.getLogger(__name__)


def _options(name: str) -> dict[str, dict[str, Any]]:
    """Returns the flags, numbers and fixed choices. Free text is left out: it may name a file."""
    factory = factory_of("game", name)
    kinds_of = typing.get_type_hints(factory.__init__ if isinstance(factory, type) else factory)  # type: ignore[misc]
    file_options = getattr(factory, "file_options", {})
    offered: dict[str, dict[str, Any]] = {}
    for key, default in option_defaults(factory).items():
        kind = kinds_of.get(key, type(default))
        kinds = set(typing.get_args(kind) or [kind]) - {type(None)}
        default = None if default is inspect.Parameter.empty else default
        if key in file_options or typing.get_origin(kind) is typing.Literal:
            choices = dict.fromkeys(map(str, file_options.get(key, typing.get_args(kind))))
            offered[key] = {"kind": "choice", "default": default, "choices": list(choices)}
        elif kind is bool:
            offered[key] = {"kind": "flag", "default": default}
        elif kinds <= {int, float} and typing.get_origin(kind) is not tuple:
            offered[key] = {"kind": "number", "default": default}
    return offered


def _entry(name: str) -> dict[str, Any]:
    factory = factory_of("game", name)
    return {
        "name": name,
        "title": re.sub(r"(?<=[a-z])(?=[A-Z])|^Game(?=\d)", " ", factory.__name__)
        .strip()
        .replace(" And ", " and "),
        "summary": (inspect.getdoc(factory) or "").partition("\n")[0],
        "options": _options(name),
        "hasThumbnail": (on_disk(STATIC) / "games" / f"{name}.png").is_file(),
    }


def catalogue() -> list[dict[str, Any]]:
    entries = []
    for name in boardgym.list_games():
        try:
            entries.append(_entry(name))
        except ImportError as error:
            _log.warning("leaving out the game %s: %s", name, error)
    return entries


@lru_cache(MAX_LOADED_GAMES)
def safe_game(spec: str) -> Game:
    """Returns the game, provided that `spec` keeps to what the catalogue offers."""
    name, written = parse_spec(spec)
    offered = _options(name)
    for key, value in written.items():
        option = offered.get(key)
        if option is None:
            raise ValueError(f"the page cannot set {name}'s option {quoted(key)}")
        is_content = value.startswith("{")  # such as a map that a saved game carries
        if option["kind"] == "choice" and value not in option["choices"] and not is_content:
            raise ValueError(f"on the page, {key} must be one of {', '.join(option['choices'])}")
        if option["kind"] == "number":
            check_range(key, coerce(key, value, float), -MAX_GAME_OPTION, MAX_GAME_OPTION)
    return boardgym.load_game(name, **written)
