"""What the server answers, as plain data."""

import dataclasses
from typing import Any

from boardgym import Game, Position, records
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, parse_spec, unknown
from boardgym.pictures.caption import status
from boardgym.pictures.drawing import Drawing, Side, View
from boardgym.pictures.lookup import picture
from boardgym.records import files
from boardgym_agents.apps.analysis import analyse, candidates
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import default_opponent
from boardgym_agents.apps.review import judge
from boardgym_agents.apps.web import limits
from boardgym_agents.apps.web.games import safe_game
from boardgym_agents.apps.web.messages import GameSoFar, SaveRequest, ThinkRequest, ViewRequest
from boardgym_agents.apps.web.opponents import Opponents
from boardgym_agents.apps.web.tables import open_table

_CANDIDATES_SENT = 24
_ICON = 24
Json = dict[str, Any]


def _side(side: Side) -> Json:
    icon = Drawing(_ICON, _ICON)
    icon.piece(_ICON / 2, _ICON / 2, 0.36 * _ICON, side)
    return {"name": side.name, "colour": side.colour, "icon": icon.svg()}


def _ply(ply: int | Position) -> int | str:
    return ply.text if isinstance(ply, Position) else int(ply)


def setup(request: GameSoFar, opponents: Opponents) -> Json:
    """Returns all that stays the same throughout a game."""
    history = GameHistory(safe_game(request.game).position(request.start), seed=request.seed)
    history.roll()
    game, drawing = history.position.game, picture(history.position, caption=False)
    opposite = picture(history.position, View(game.num_players - 1), caption=False)
    return {
        "game": game.spec,
        "name": game.name,
        "options": parse_spec(game.spec)[1],
        "preview": drawing.svg(),
        "hasSecrets": game.has_hidden_information,
        "canTurn": opposite.svg() != drawing.svg(),
        "sides": [_side(side) for side in drawing.sides],
        "maxReturn": game.max_return,
        "unit": "hand" if game.has_hidden_information and game.max_return > 1 else "game",
        "suffixes": files.suffixes(game),
        "defaultOpponent": default_opponent(game),
        "opponents": {
            key: {
                "label": opponent.label,
                "budgets": {name: budget._asdict() for name, budget in opponent.budgets.items()},
            }
            for key, opponent in opponents.offered(game).items()
        },
    }


def _log(history: GameHistory, request: ViewRequest) -> list[Json]:
    """Lists the plies that the seat has seen, from `known` on. A secret game's have only text."""
    seen = history.seen(request.seat, request.known if request.table is None else 0)
    turns = history.turns() if seen else []
    return [
        {
            "ply": None if history.has_secrets else _ply(history.plies[index]),
            "text": text,
            "player": history.positions[index].player,
            "owner": turns[index][0],
            "number": turns[index][1],
        }
        for index, text in seen.items()
    ]


def _resignation(game: Game, drawing: Drawing) -> float | None:
    """Returns what resigning costs. Nobody resigns who plays alone, or who can fold instead."""
    if game.num_players == 1 or not game.zero_sum:
        return None
    if game.max_return == 1 or drawing.stake is None:
        return -game.worst_return
    return None if game.has_hidden_information else drawing.stake


def view(request: ViewRequest) -> Json:
    """Plays the request's move, if it has one, and returns what its seat then sees."""
    table, token, seat = request.find(), request.table, request.seat
    if request.people is not None:
        if token is not None:
            raise ValueError("this table has its players already")
        token, table = open_table(table.look(seat), request.people)
    history = table.look(seat, request.cursor)
    if request.resign:
        table.resign(seat)
    if (move := request.move) is not None:
        table.check_turn(history, seat)
        history.play(history.position.parse_move(move) if isinstance(move, str) else move)
        table.keep(history)
    if request.roll and token is None:
        history.roll()
    check_range("the number of plies", len(history.plies), 0, limits.MAX_PLIES)
    position, game = history.position, history.position.game
    if token is None and game.has_hidden_information and position.player >= 0:
        seat = position.player  # whoever studies a saved game sees each move as its player did
    drawing = picture(position, history.view(seat))
    has_secrets = history.has_secrets
    is_told = not has_secrets or position.player == seat
    return {
        "table": token,
        "seat": seat,
        "hasSecrets": has_secrets,
        "log": _log(history, request) if request.cursor is None else [],
        "svg": drawing.svg(),
        "text": game.write_view(position, seat) if has_secrets else position.text,
        "status": status(position, drawing),
        "news": drawing.news,
        "player": position.player,
        "returns": position.returns if position.is_over else None,
        "resignation": _resignation(game, drawing),
        "spots": {name: spot._asdict() for name, spot in drawing.spots.items() if is_told},
        "moves": [
            {"action": a, "text": position.move_text(a), "clicks": drawing.clicks.get(a, ())}
            for a in (position.legal_actions() if is_told else ())
        ],
    }


def think(request: ThinkRequest, opponents: Opponents) -> Json:
    """Returns an agent's choice and its reasons. At a table, only those who may look get them."""
    table, seat = request.find(), request.seat
    history = table.look(seat, request.cursor)
    position, first = history.position, len(history.plies)
    is_told = not history.has_secrets or position.player == seat
    is_played = request.table is not None and not request.hint
    if is_played:
        table.check_turn(history, None)
    elif not is_told:
        raise ValueError("it is not your turn")
    with opponents.borrow(position.game, request.agent, request.options) as agent:
        agent.reset(derive_seed(request.seed if request.table is None else None, first, 0))
        analysis = analyse(agent, history)
        if is_played:
            history.play(analysis.action)
            # Go on until the seat learns something, or it could count the requests.
            while history.position.player == position.player and not history.seen(seat, first):
                history.play(history.ask(agent))
            table.keep(history)
    if not is_told:
        return {"action": None, "value": None, "candidates": []}
    best = candidates(position, analysis)[:_CANDIDATES_SENT]
    return {"action": int(analysis.action), "value": analysis.value, "candidates": best}


def review(request: GameSoFar, opponents: Opponents) -> Json:
    """Judges the move that was played at the request's cursor, by the game's default opponent."""
    table = request.find()
    history, whole = table.look(request.seat, request.cursor), table.look(request.seat)
    position, index = history.position, len(history.plies)
    action = whole.plies[index] if index < len(whole.plies) else None
    if position.player < 0 or not isinstance(action, int):
        raise ValueError("no move was played there")
    table.check_seat(position.player)
    with opponents.borrow(position.game, default_opponent(position.game), {}) as agent:
        agent.reset(index)
        verdict = judge(agent, history, action)
    return verdict._asdict() | {"candidates": verdict.candidates[:_CANDIDATES_SENT]}


def save(request: SaveRequest) -> Json:
    table = request.find()
    history = table.look(request.seat)
    history.is_open |= table.is_resigned
    record = dataclasses.replace(history.record(request.players), tags=request.tags)
    game = record.game
    if request.suffix not in files.suffixes(game):
        raise unknown("format", request.suffix, files.suffixes(game))
    for listed in (request.players, request.returns):
        if listed and len(listed) != game.num_players:
            raise ValueError(f"{game.spec} has {game.num_players} players, not {len(listed)}")
    if request.returns and record.returns is None:
        record = dataclasses.replace(record, returns=tuple(request.returns))
    return {"name": game.name + request.suffix, "text": files.to_text(record, request.suffix)}


def _opened(record: records.Record) -> Json:
    check_range("the number of plies", len(record.plies), 0, limits.MAX_PLIES)
    game = safe_game(record.game.spec)
    return {
        "number": record.number,
        "game": game.spec,
        "start": None if record.start == game.position() else record.start.text,
        "plies": [_ply(ply) for ply in record.plies],
        "players": [name[: limits.MAX_NAME_LENGTH] for name in record.players],
        "returns": record.returns,
        "tags": dict(record.tags),
    }


class _EnoughError(Exception):
    """An upload holds more than the page can use."""


def open_file(content: bytes) -> Json:
    """Returns the first games of an upload. The reader itself refuses a game that names a file."""
    games: list[Json] = []
    problems: list[str] = []

    def report(error: object) -> None:
        problems.append(str(error))
        if len(problems) >= limits.MAX_UPLOADED_GAMES:
            raise _EnoughError

    try:
        for record in records.read(content, on_error=report, max_bytes=limits.MAX_UPLOAD_BYTES):
            plies = sum(len(game["plies"]) for game in games)
            if len(games) == limits.MAX_UPLOADED_GAMES or plies > limits.MAX_UPLOADED_PLIES:
                raise _EnoughError
            try:
                games.append(_opened(record))
            except ValueError as error:
                report(f"game {record.number}: {error}")
    except _EnoughError:
        problems.append("the rest of the file was left unread; `boardgym replay` reads it all")
    if not games:
        raise ValueError(problems[0] if problems else "the file holds no game")
    return {"games": games, "problems": problems}
