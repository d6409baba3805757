"""`boardgym replay`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from boardgym import records
from boardgym.core.files import check_output
from boardgym.core.specs import check_optional, check_range
from boardgym.envs.raster import write_gif
from boardgym.pictures.caption import result
from boardgym.pictures.lookup import last_moment, moments, picture
from boardgym_agents.apps.cli.arguments import Encoding, FileGame, Overwrite
from boardgym_agents.apps.cli.output import note
from boardgym_agents.apps.terminal.terminal import Terminal, side_names


def _print_game(terminal: Terminal, record: records.Record, final_only: bool) -> None:
    names, moves = side_names(record.start), record.moves()
    players = " against ".join(side_names(record.start, record.players))
    terminal.say(f"Game {record.number}: {record.game.spec}, {players}", "bold")
    for key, value in record.tags.items():
        terminal.say(f"{key}: {value}", "dim")
    if final_only:
        terminal.say(("  " if any(" " in move for move in moves) else " ").join(moves))
        terminal.show(*last_moment(record.start, record.plies))
    else:
        for index, (position, view) in enumerate(moments(record.start, record.plies)):
            if not position.is_chance or index == len(moves):
                terminal.show(position, view)
            if index < len(moves):
                terminal.narrate([(position.player, moves[index])], names)
    if record.returns is not None:
        verdict = result(record.returns, picture(record.start, caption=False).sides)
        scores = ", ".join(f"{value + 0:g}" for value in record.returns)
        terminal.say(f"Result: {verdict} ({scores})", "bold")
    terminal.say("")


def command(
    file: Path,
    number: Annotated[
        int | None, Option(metavar="N", help="Only the file's Nth game, from 1.")
    ] = None,
    final: Annotated[
        bool, Option("--final", help="The moves and the last board, not every board.")
    ] = False,
    gif: Annotated[
        Path | None, Option(metavar="OUT", help="Animate the first game, or the Nth, as a GIF.")
    ] = None,
    overwrite: Overwrite = False,
    seconds: Annotated[float, Option(help="How long the GIF shows each move.")] = 0.6,
    seat: Annotated[int, Option(metavar="N", help="From whose side the GIF is seen.")] = 0,
    game: FileGame = None,
    encoding: Encoding = None,
) -> None:
    """Show the games of a file, or animate one. Broken games are reported and passed over."""
    check_optional("--number", number, 1)
    if gif and gif.exists() and gif.samefile(file):
        raise ValueError("--gif names the game file itself; choose another name")
    if gif:
        check_output(gif, overwrite)
    terminal, seen, shown, broken = Terminal(), 0, 0, 0

    def report(error: records.RecordError) -> None:
        nonlocal seen, broken
        seen = error.number
        if number in (None, error.number):
            broken += 1
            note(f"error: {error}")

    for record in records.read(file, game=game, on_error=report, encoding=encoding):
        seen = record.number
        if number in (None, seen):
            shown += 1
            if gif:
                check_range("--seat", seat, 0, record.game.num_players - 1)
                frames = write_gif(gif, record.start, record.plies, seconds, seat)
                terminal.say(f"Wrote game {seen} to {gif}: {frames} frames")
                break
            _print_game(terminal, record, final)
        if number is not None and seen >= number:
            break
    if broken:
        raise Exit(1)
    if not shown:
        raise ValueError(
            f"{file} has no game {number}, only {seen}" if seen else f"{file} is empty"
        )
