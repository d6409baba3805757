"""Go in SGF."""

import itertools
import re
from string import ascii_lowercase
from typing import Any, cast

import numpy as np

from boardgym.core.game import Position
from boardgym.core.specs import coerce
from boardgym.games.go import Go
from boardgym.native.arrays import Array
from boardgym.records.format import Reader
from boardgym.records.record import MoveError, Record, Replay
from boardgym.records.sgf import properties
from boardgym.records.sgf.komi import read_komi
from boardgym.records.sgf.syntax import COLOURS, Move, SgfGame

# Our own properties, which SGF allows, for options that differ from the defaults.
_OWN_PROPERTIES = {"max_moves": ("XM", int), "ko": ("XK", str), "suicide": ("XS", bool)}
# What each rule set allows beyond our default rules. Any other, or none, has a simple ko.
_RULE_SETS: dict[str, dict[str, Any]] = {
    r"tromp": {"suicide": True},
    r"\bnz\b|zealand": {"ko": "situational", "suicide": True},
    r"\bing|goe|sst|应氏|應氏": {"ko": "simple", "suicide": True},
    r"\baga|\bbga|american|british|french": {"ko": "situational"},
    r"": {"ko": "simple"},
}
_PASSES = ("", "tt", "pass")


def _is_pass(move: Move) -> bool:
    return move.value.lower() in _PASSES


def _options(reader: Reader[SgfGame], draft: SgfGame) -> dict[str, Any]:
    given = reader.given("go")
    size = properties.board_size(draft, given.size if given else 19)
    options: dict[str, Any] = {"size": size, "komi": given.komi if given else 0.0}
    if written := draft.info("KM") or draft.nodes[0].first("KO"):
        is_from_fox = any("fox" in name.lower() for name in draft.nodes[0].values.get("AP", ()))
        options["komi"] = read_komi(written, is_from_fox, "chinese" in draft.info("RU").lower())
    colours = [move.colour for move in draft.moves()]
    plies = len(colours) + sum(map(int.__eq__, colours, colours[1:]))
    options["max_moves"] = plies + 1 if plies > 2 * size * size else None
    for option, (name, kind) in _OWN_PROPERTIES.items():
        if draft.nodes[0].first(name):
            options[option] = coerce(name, draft.nodes[0].first(name), kind)
    return options


def _place_handicap(game: Go, rows: Array, stones: int) -> None:
    """Places the stones for a file that gives only their number."""
    if stones == 3 or stones > 9 or game.size < 9 or game.size % 2 == 0:  # customs differ
        raise ValueError(f"the file does not say where its {stones} handicap stones stand")
    rows.flat[game.gtp_handicap(stones)] = "X"


def _start(empty: Position, draft: SgfGame) -> Position:
    size, moves = cast(Go, empty.game).size, draft.moves()
    rows = np.full((size, size), ".")
    mover = properties.set_up(draft, rows, properties.cell)
    written = re.match(r"[0-9]{1,2}", draft.info("HA", "HD"))
    handicap = int(written[0]) if written else 0
    mover = moves[0].colour if moves else int(handicap > 1) if mover is None else mover
    if (rows == ".").all():
        if mover == 0:
            return empty
        if handicap > 1 and moves:
            _place_handicap(cast(Go, empty.game), rows, handicap)
    return empty.game.position(f"{'/'.join(map(''.join, rows))} {'XO'[mover]}")


def _fault(position: Position, action: int) -> str:
    game = cast(Go, position.game)
    if position.is_over:
        return "comes after the game is over"
    if "".join(game.marks(position.state))[action] != ".":
        return "is taken"
    return "repeats a board" if action in game.ko_points(position) else "is suicide"


def _play(replay: Replay, move: Move, is_resumed: bool) -> None:
    game = cast(Go, replay.position.game)
    if _is_pass(move) and replay.position.is_over:  # servers may record a third pass
        return
    if replay.position.player == 1 - move.colour:  # as when handicap stones are written as moves
        replay.add(game.size**2)
    row, column = (game.size, 0) if _is_pass(move) else properties.cell(move.value, game.size)
    action = row * game.size + column
    if is_resumed and action in game.ko_points(replay.position):
        # The passes that were left out have lifted the ko, so the earlier boards are forgotten.
        replay.add(game.position(" ".join(replay.position.text.split()[:2])))
    try:
        replay.add(action)
    except ValueError:
        raise ValueError(f"{game.gtp_vertex(action)} {_fault(replay.position, action)}") from None


def _replay(start: Position, moves: list[Move]) -> Replay:
    """Passes count only after the last stone: two would end a game that was in fact resumed.

    Between stones, `_play` puts back the one pass that keeps the turns in order.
    """
    replay, passes = Replay(start), 0
    last_stone = max((i for i, move in enumerate(moves) if not _is_pass(move)), default=-1)
    for index, move in enumerate(moves):
        if index < last_stone and _is_pass(move):
            passes += 1
            continue
        try:
            _play(replay, move, is_resumed=passes > 1)
        except ValueError as error:
            raise MoveError(replay, error, move.line, move.text) from None
        passes = 0
    return replay


def read(reader: Reader[SgfGame], draft: SgfGame) -> Record:
    """By our default rules if the game keeps them, so that most files give the same game."""
    options, moves = _options(reader, draft), draft.moves()
    try:
        replay = _replay(_start(reader.start("go", **options), draft), moves)
    except MoveError:
        if draft.nodes[0].first("XK"):
            raise
        rules = draft.info("RU").lower()
        options |= next(allowed for name, allowed in _RULE_SETS.items() if re.search(name, rules))
        replay = _replay(_start(reader.start("go", **options), draft), moves)
    returns = properties.returns(draft.info("RE"))
    return replay.record(properties.players(draft), returns, properties.tags(draft))


def _point(row: int, column: int) -> str:
    return ascii_lowercase[column] + ascii_lowercase[row]


def _move_texts(record: Record, size: int) -> list[str]:
    points = []
    for ply in record.plies:
        if isinstance(ply, Position):  # a ko that two passes lifted
            points += ["", ""]
        else:
            points.append("" if ply == size * size else _point(*divmod(ply, size)))
    movers = itertools.count(record.start.player)
    return [f"{COLOURS[mover % 2]}[{point}]" for point, mover in zip(points, movers, strict=False)]


def write(record: Record) -> str:
    game, start = cast(Go, record.game), record.start
    if len(start.text.split()) > 2:
        raise ValueError("SGF cannot start in a ko or after a pass; use .jsonl")
    root: dict[str, object] = {"GM": 1, "SZ": game.size, "KM": f"{game.komi:g}"}
    if abs(game.komi) >= 250:
        root["KM"] = f"{game.komi:g} points"  # or it would be read as hundredths
    defaults = {"max_moves": 2 * game.size**2, "ko": "positional", "suicide": False}
    for option, (name, _) in _OWN_PROPERTIES.items():
        if getattr(game, option) != defaults[option]:
            root[name] = getattr(game, option)
    result = properties.result_text(record, record.final_position().heuristic(0, "area"))
    rules = {"positional": "Tromp-Taylor", "situational": "NZ", "simple": "GOE"}[game.ko]
    rules = rules if game.suicide else "AGA" if game.ko == "situational" else "Chinese"
    is_set_up = start.player == 1 or game.gtp_stones(start)
    set_up = properties.set_up_lines(game.marks(start.state), start.player, _point)
    return properties.game_text(
        root | properties.names(record),
        {"Rules": rules, **record.tags, "Result": result},
        set_up if is_set_up else [],
        _move_texts(record, game.size),
    )
