"""`boardgym review`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from boardgym import records
from boardgym.core.specs import check_range
from boardgym_agents.apps.cli.arguments import AsJson, Encoding, FileGame
from boardgym_agents.apps.cli.output import note, plain, print_table, progress_bar
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.opponents import default_opponent
from boardgym_agents.apps.review import SIGNS, Verdict, judge, summary
from boardgym_agents.apps.terminal.terminal import side_names
from boardgym_agents.playing import ready_agent


def _nth_game(file: Path, number: int, **options: Any) -> records.Record:
    def report(error: records.RecordError) -> None:
        if error.number == number:
            raise ValueError(str(error))

    games = records.read(file, on_error=report, **options)
    record = next((record for record in games if record.number >= number), None)
    if record is None:
        raise ValueError(f"{file} has no game {number}")
    if next(games, None):
        note(f"note: this is game {number} of the file; --number chooses another")
    return record


def _print_review(moves: list[dict[str, Any]], players: list[dict[str, Any]]) -> None:
    rows = [
        [
            f"{move['number']} {move['played']}{SIGNS[move['grade']]}",
            players[move["player"]]["name"],
            move["grade"],
            (", " if any(" " in text for text in move["line"]) else " ").join(move["line"]),
            *(f"{move[key]:+z.2f}" for key in ("played_value", "best_value")),
        ]
        for move in moves
        if move["grade"]
    ]
    if rows:
        print_table(["Move", "Player", "Grade", "Better", "Played", "Best"], rows, text_columns=4)
        print("Values are for the player who moved.\n")
    headers = ["Player", "Moves", "Inaccuracies", "Mistakes", "Blunders", "Mean loss"]
    print_table(headers, [[*list(p.values())[:-1], f"{p['mean_loss']:.3f}"] for p in players])


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A saved game, in any format.")],
    agent: Annotated[
        str | None,
        Option(metavar="SPEC", help="The judge.  [default: pretrained, or a tree search]"),
    ] = None,
    number: Annotated[int, Option(metavar="N", help="Which of the file's games, from 1.")] = 1,
    game: FileGame = None,
    encoding: Encoding = None,
    seed: Annotated[int, Option(help="Fixes the judge's random choices.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Find the inaccuracies, mistakes and blunders of a saved game, and what was better."""
    check_range("--number", number, 1)
    record = _nth_game(file, number, game=game, encoding=encoding)
    history = GameHistory(record.start, record.plies, is_open=True)
    turns, agent = history.turns(), agent or default_opponent(record.game)
    played = {
        index: ply
        for index, ply in enumerate(record.plies)
        if isinstance(ply, int) and history.positions[index].player >= 0
    }
    verdicts: dict[int, Verdict] = {}
    with ready_agent(agent, record.game, seed) as ready, progress_bar("moves", len(played)) as step:
        for index, action in played.items():
            verdicts[index] = judge(ready, history.until(index, is_open=True), action)
            step()
    moves = [
        {"ply": index, "number": turns[index][1], "player": turns[index][0], "grade": v.grade}
        | {"played": v.played["text"], "played_value": v.played["value"], "loss": v.loss}
        | {"best": v.best["text"], "best_value": v.best["value"], "line": v.line_text}
        for index, v in verdicts.items()
    ]
    players = [
        {"name": name, **summary(v for index, v in verdicts.items() if turns[index][0] == seat)}
        for seat, name in enumerate(side_names(record.start, record.players))
    ]
    if as_json:
        print(json.dumps({"game": record.game.spec, "players": players, "moves": moves}))
    else:
        print(plain(f"Game {number}: {record.game.name}, judged by {agent}\n"))
        _print_review(moves, players)
