"""Plays through the entries of a `.mat` file, with the cube or without it."""

import re

from boardgym.core.specs import quoted
from boardgym.games.backgammon.foreign_ids import position_id_of_xgid
from boardgym.games.backgammon.rules import OPENING
from boardgym.records.backgammon_matches import (
    MatchReplay,
    length_of,
    opening_at,
    scores_at,
)
from boardgym.records.backgammon_turns import Stakes, play_turn
from boardgym.records.format import Reader
from boardgym.records.mat.syntax import (
    Entry,
    MatGame,
    Scoresheet,
    scoresheet,
)
from boardgym.records.record import Record, RecordError, Replay

_RESULTS = ("wins", "loses", "losses", "resigns", "resigned")


def _stakes_of(entries: list[Entry], first: int) -> Stakes:
    """Reads the cube and the result. `first` is the column of the player who moved first."""
    stakes = Stakes()
    for entry in entries:
        stakes.note_cube_action(entry.word)
        # OpenGammon writes `Resigned Game` in the winner's column.
        is_given_up = entry.word == "resigned" and entry.rest.lower() in ("game", "match")
        if entry.word == "wins" or (is_given_up and stakes.winner is None):
            points = re.match(r"\d{1,6}", entry.rest)
            stakes.winner = int(entry.column != first)
            stakes.points = int(points[0] if points else 1)
    return stakes


def _first_column(turns: list[Entry]) -> int:
    """Returns who moves first. Turns alternate, so any line with two of them settles that."""
    for index in range(len(turns) - 1):
        if turns[index].line == turns[index + 1].line:
            return index % 2
    return turns[0].column if turns else 0


def _set_board(sheet: Scoresheet, on_roll: int, has_cube: bool) -> str:
    """Returns the position ID of the game's `Set Pos`, if any. `on_roll` is a column."""
    if not sheet.set_up:
        return ""
    line, text = sheet.set_up
    if not (found := re.fullmatch(r"(?:XGID=)?([-a-pA-P]{26})(?:/(-?\d{1,5}))?", text)):
        raise RecordError(f"the set position {quoted(text)} is not the board of an XGID", line)
    if has_cube and int(found[2] or 0):
        raise RecordError("a set position with a turned cube is read only without the cube", line)
    return position_id_of_xgid(found[1], is_bottom_on_roll=on_roll == 0)


def without_cube(reader: Reader[MatGame], draft: MatGame) -> Record:
    sheet = scoresheet(draft)
    turns = [entry for entry in sheet.entries if entry.dice]
    first = _first_column(turns)
    gammons = draft.tags.get("Gammons", "").lower() == "on"
    options = {"gammons": True} if gammons and not reader.given("backgammon") else {}
    start = reader.start("backgammon", **options)
    board = _set_board(sheet, first, has_cube=False)
    replay = Replay(start.game.position(board) if board else start)
    for turn in turns:
        try:
            play_turn(replay, turn.dice or "", turn.rest, is_last=turn is turns[-1])
        except ValueError as error:
            raise RecordError(str(error), turn.line, turn.text) from None
    players = (sheet.names[first], sheet.names[1 - first])
    return _stakes_of(sheet.entries, first).record(replay, players, draft.tags)


def _play_with_cube(
    replay: MatchReplay, sheet: Scoresheet, seat_0: int
) -> tuple[float, float] | None:
    """Adds one game, and gives any returns that only the file knows. `seat_0` is a column."""
    before, game = scores_at(replay.position), replay.position.game
    if replay.position.is_over:
        raise RecordError("the match is over before this game", sheet.line)
    if length_of(game) and sheet.scores and sheet.scores[:: 1 - 2 * seat_0] != before:
        reason = "the games before it leave the score at {} to {}"
        raise RecordError(reason.format(*before[:: 1 - 2 * seat_0]), sheet.line)
    acts = [entry for entry in sheet.entries if entry.word not in _RESULTS]
    first = _first_column(acts) ^ seat_0
    for index, entry in enumerate(acts):
        try:
            if scores_at(replay.position) != before:
                raise ValueError("the game is over")
            if entry.dice:
                replay.turn((first + index) % 2, entry.dice, entry.rest, entry is acts[-1])
            else:
                replay.cube_action((first + index) % 2, entry.word)
        except ValueError as error:
            raise RecordError(str(error), entry.line, entry.text) from None
    stakes = _stakes_of(sheet.entries, seat_0)
    if stakes.winner is None or scores_at(replay.position) != before:
        return None
    if length_of(game):
        is_match_given_up = any(entry.text.lower() == "resigned match" for entry in sheet.entries)
        return replay.resign(stakes.winner, length_of(game) if is_match_given_up else stakes.points)
    won = float(min(stakes.points, game.max_return))
    return (-won, won) if stakes.winner else (won, -won)


def with_cube(reader: Reader[MatGame], draft: MatGame) -> Record:
    top, *later = map(scoresheet, [draft, *draft.later])
    length = int(draft.tags.get("Match Length", "0"))
    options = {"gammons": False, "cube": not length, "match": length}
    if length or "Jacoby" in draft.tags:
        options["jacoby"] = not length and draft.tags["Jacoby"].lower() == "on"
    game = reader.start("backgammon", **options).game
    scores = top.scores if length and top.scores else (0, 0)
    first = _first_column([e for e in top.entries if e.word not in _RESULTS])
    seat_0 = 0 if any(scores) else first
    board = _set_board(top, first, has_cube=True)
    board += f" player={first ^ seat_0}" if board else ""
    # A file that begins at match point does not say whether this is the Crawford game.
    has_double = any(entry.word == "doubles" for entry in top.entries)
    is_crawford = min(scores) < max(scores) == length - 1 and not has_double
    replay = MatchReplay(opening_at(game, scores, is_crawford, board))
    returns = None
    for sheet in (top, *later):
        if returns or (sheet is not top and not replay.position.state[OPENING]):
            reason = "has won the match" if returns else "has no result"
            raise RecordError(f"the game before this one {reason}", sheet.line)
        if sheet is not top and sheet.set_up:
            reason = "a match with a set position after its first game is read only game by game"
            raise RecordError(reason, sheet.set_up.number)
        returns = _play_with_cube(replay, sheet, seat_0)
    return replay.record((top.names[seat_0], top.names[1 - seat_0]), returns, draft.tags)
