"""Our own format: one JSON object a line, each a whole game with its dice."""

import json
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from boardgym.core.game import Game, Position
from boardgym.core.registry import game_class, load_stored_game
from boardgym.core.specs import quoted, versioned
from boardgym.records.format import Draft, Format
from boardgym.records.record import MoveError, Record, Replay
from boardgym.records.text import Line

FORMAT = "boardgym-game"
VERSION = 1
_KIND_NAMES: dict[type, str] = {str: "text", list: "a list", dict: "an object"}


def to_json(record: Record) -> dict[str, Any]:
    game = record.game
    moves = [
        {"null_move": ply.text} if isinstance(ply, Position) else text
        for ply, text in zip(record.plies, record.moves(), strict=True)
    ]
    return {
        "format": FORMAT,
        "version": VERSION,
        "game": versioned(game.name, game.version),
        "options": dict(game.options),
        "players": list(record.players),
        "returns": record.result(),
        "tags": dict(record.tags),
        "start": None if record.start == game.position() else record.start.text,
        "moves": moves,
    }


def _field(fields: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = default if fields.get(key) is None else fields[key]
    if not isinstance(value, kind):
        raise ValueError(f'"{key}" must be {_KIND_NAMES[kind]}; got {quoted(value)}')
    return value


def _decoded(text: str) -> dict[str, Any]:
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not JSON: {error.msg}, at column {error.colno}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError(f'expected an object with "format": "{FORMAT}"')
    if fields.get("version") != VERSION:
        raise ValueError(
            f"it is of version {quoted(fields.get('version'))}, and this release reads {VERSION}"
        )
    return fields


def _load_game(name: str, options_json: str) -> Game:
    """Refuses an option that names a file: a record holds such a file's content instead."""
    options = json.loads(options_json)
    for key, harmless in game_class(name).file_options.items():
        if key in options and not isinstance(options[key], dict) and options[key] not in harmless:
            raise ValueError(
                f"its option {key} names the file {quoted(options[key])}, "
                "and a game file never opens another"
            )
    return load_stored_game(name, **options)


def _players(fields: dict[str, Any], seats: int) -> tuple[str, ...]:
    players = _field(fields, "players", list, [])
    if len(players) not in (0, seats) or not all(isinstance(name, str) for name in players):
        raise ValueError(f'"players" must be {seats} names')
    return tuple(players)


def _returns(fields: dict[str, Any], final: Position) -> tuple[float, ...] | None:
    if fields.get("returns") is None:
        return None
    returns, seats = _field(fields, "returns", list), final.game.num_players
    if len(returns) != seats or not all(
        type(value) in (int, float) and abs(value) < 1e300 for value in returns
    ):
        raise ValueError(f'"returns" must be {seats} numbers')
    return tuple(map(float, returns))


def _check_result(returns: tuple[float, ...] | None, final: Position, tags: dict[str, str]) -> None:
    """Refuses returns that differ from the rules', unless a tag says how the game was decided."""
    if returns is None or not final.is_over or {"Result", "Termination"} & tags.keys():
        return
    if not all(map(math.isclose, returns, final.returns)):
        raise ValueError(f"its moves end in {list(final.returns)}, not in {list(returns)}")


class JsonLines(Format[Draft]):
    suffixes = (".jsonl", ".ndjson", ".json")
    signs = re.compile(rf'^\s*\{{.*"format"\s*:\s*"{FORMAT}"', re.MULTILINE)

    def __init__(self, game: Game | None = None) -> None:
        super().__init__(game)
        self._load_game = lru_cache(64)(_load_game)

    def split(self, lines: Iterator[Line]) -> Iterator[Draft]:
        for number, text in lines:
            if text.strip() and not text.lstrip().startswith(("#", "//")):
                yield Draft(number, text=text.strip())

    def parse(self, draft: Draft) -> Record:
        fields = _decoded(draft.text)
        name, options = _field(fields, "game", str), _field(fields, "options", dict, {})
        game = self._load_game(name, json.dumps(options))
        replay = Replay(game.position(fields.get("start")))
        for move in _field(fields, "moves", list):
            try:
                if isinstance(move, dict) and "null_move" in move:
                    replay.add(game.position(_field(move, "null_move", str)))
                elif isinstance(move, str):
                    replay.play(move)
                else:
                    raise ValueError("a move is written as text")
            except ValueError as error:
                raise MoveError(replay, error, draft.line, str(move)) from None
        tags = _field(fields, "tags", dict, {})
        if not all(isinstance(value, str) for value in tags.values()):
            raise ValueError('each value in "tags" must be text')
        returns = _returns(fields, replay.position)
        _check_result(returns, replay.position, tags)
        return replay.record(_players(fields, game.num_players), returns, tags)

    def write(self, record: Record) -> str:
        return json.dumps(to_json(record)) + "\n"
