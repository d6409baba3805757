"""Engines that speak the Go Text Protocol, which Othello programs use too.

A game opts in by declaring `gtp_engine` (a default command line), `gtp_setup` (commands),
`gtp_vertex(action)` and `gtp_stones(position)` (pairs of player and action).
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, cast

from boardgym import Game, Position
from boardgym.core.rng import below
from boardgym.core.specs import Range, quoted
from boardgym.games.othello import Othello
from boardgym_agents.engines.engine_agent import EngineAgent, check_lines
from boardgym_agents.engines.process import Process, find_program

_COLOURS = ("black", "white")
# They would put the engine in another game than ours, and the next `clear_board` undoes them.
_BOARD_COMMAND = re.compile(
    r"\s*(\d+\s+)?(fixed_handicap|place_free_handicap|set_free_handicap|play|black|white|playwhite"
    r"|genmove|genmove_black|genmove_white|gg_genmove|kgs-genmove_cleanup|undo|gg-undo|loadsgf"
    r"|gogui-setup|gogui-play_sequence|grhino-setup_board|set_game)(\s|$)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Dialect:
    """How to start an engine, and tell it about a game that declares `gtp_engine`."""

    command: Sequence[str]
    setup: Sequence[str]
    package: str | None = None
    sends_passes: bool = True

    def vertex(self, position: Position, action: int) -> str:
        return str(cast(Any, position.game).gtp_vertex(action))

    def play(self, position: Position, action: int) -> list[str]:
        vertex = self.vertex(position, action)
        is_sent = self.sends_passes or vertex != "pass"
        return [f"play {_COLOURS[position.player]} {vertex}"] if is_sent else []

    def set_position(self, position: Position) -> list[str]:
        stones = cast(Any, position.game).gtp_stones(position)
        return [f"play {_COLOURS[player]} {self.vertex(position, at)}" for player, at in stones]


class _OthelloDialect(_Dialect):
    """Discs cannot be placed one by one, so a set position takes GRhino's own command."""

    def vertex(self, position: Position, action: int) -> str:
        return position.move_text(action)

    def set_position(self, position: Position) -> list[str]:
        return [f"grhino-setup_board {position.text}"]


def _dialect(game: Any) -> _Dialect:
    if hasattr(game, "gtp_engine"):
        return _Dialect(game.gtp_engine, game.gtp_setup)
    if isinstance(game, Othello):
        command = "gtp-rhino", "--book=0"  # it picks from its book by the clock
        return _OthelloDialect(command, ["boardsize 8"], package="grhino", sends_passes=False)
    raise ValueError(f"gtp plays Othello and Go, not {game.name}")


def _is_named(program: str, name: str) -> bool:
    """Whether a file is that program, as installers name it: `gnugo`, `GnuGo.exe`, `gnugo-3.8`."""
    pattern = rf"{re.escape(name)}([-_ ]?\d[\w.-]*)?(\.(exe|com|bat|cmd))?"
    return bool(re.fullmatch(pattern, os.path.basename(program), re.IGNORECASE))


def _check_commands(commands: tuple[str, ...]) -> None:
    check_lines("commands", commands)
    for command in commands:
        if not command.partition("#")[0].strip():  # an engine would never answer it
            raise ValueError(f"each of commands must hold a command; got {quoted(command)}")
        if _BOARD_COMMAND.match(command):
            raise ValueError(
                f"commands cannot change the engine's board, as {quoted(command)} would: for a "
                f"handicap, start the game from a position that has the stones"
            )


def _board_size(commands: Sequence[str]) -> str | None:
    sizes = re.findall(r"\bboardsize\s+(\S+)", "\n".join(commands))
    return sizes[-1] if sizes else None


class _Session(Process):
    def __init__(self, command: list[str], setup: list[str], seconds: float) -> None:
        super().__init__(command)
        self._seconds = seconds
        self.board: list[str] = []
        """The commands that made the engine's board; empty if a new game is due."""
        self._takes_seed = self.ask("known_command set_random_seed") == "true"
        for line in setup:
            self.ask(line)

    def ask(self, command: str) -> str:
        self.send(command)
        answer = self.read_until(lambda line: line.startswith(("=", "?")), self._seconds)[-1]
        self.read_until(lambda line: not line.strip(), self._seconds)
        if answer.startswith("?"):
            raise self.fail(f"refused {quoted(command)}: {quoted(answer[1:].strip())}")
        return answer[1:].strip()

    def set_board(self, commands: list[str], seed: int) -> None:
        """Sends only what is new, if the engine's game is the start of this one."""
        known = len(self.board) if commands[: len(self.board)] == self.board else 0
        for command in commands[known:]:
            self.ask(command)
        if self._takes_seed:
            self.ask(f"set_random_seed {seed}")
        self.board = commands


class GTPAgent(EngineAgent[_Session]):
    """An engine that speaks GTP: by default GRhino at Othello, and GNU Go at Go.

    In an environment it is told the game's moves. Given a bare position it gets only the stones,
    so at Go it knows of no ko. If it resigns, it passes, or else plays the first legal move.

    Args:
        path: The program. It gets the default program's arguments only if it has that name, with
            or without a version number and `.exe`.
        level: Passed as `--level=N`: 1 to 5 in GRhino, 0 to 10 in GNU Go.
        args: More arguments, as `[--end=12,--rand=2]`.
        commands: GTP commands to send after the start, as `[time_settings 0 1 1]`.
        timeout: Seconds to wait for an answer.
        seed: For an engine that knows `set_random_seed`.

    Raises:
        ValueError: One of `commands` would change the board, as `fixed_handicap` does.
        OSError: The program is missing, dies, stays silent, refuses a command or plays illegally.

    Examples:
        >>> agents = ["gtp:level=1", "random"]  # GRhino picks a game's first move by the clock
        >>> result = boardgym_agents.play_match("othello", agents, 2, seed=0, openings=4)
        >>> result.agents[0].wins
        2
    """

    def __init__(
        self,
        path: str | None = None,
        level: Annotated[int | None, Range(0, 100)] = None,
        args: tuple[str, ...] = (),
        commands: tuple[str, ...] = (),
        timeout: float = 60.0,
        seed: int | None = None,
    ) -> None:
        super().__init__(timeout, seed)
        _check_commands(commands)
        self._path = path and find_program(path, path)
        self._args = [*([] if level is None else [f"--level={level}"]), *args]
        self._commands = commands

    def _start(self, game: Game) -> _Session:
        dialect = _dialect(game)
        default, *default_args = dialect.command
        program = find_program(default, self._path, dialect.package)
        command = [program, *(default_args if _is_named(program, default) else []), *self._args]
        setup = [*dialect.setup, *self._commands]
        if _board_size(dialect.setup) not in (None, _board_size(setup)):
            raise ValueError(f"commands cannot set another boardsize than that of {game.spec}")
        return _Session(command, setup, self._timeout)

    def _forget(self) -> None:
        if self._running:
            self._running[1].board = []

    def _board_commands(self, dialect: _Dialect, position: Position) -> list[str]:
        position, plies = self._history(position)
        commands = ["clear_board"]
        if position != position.game.position():
            commands += dialect.set_position(position)
        for action in plies:
            commands += dialect.play(position, action)
            position = position.child(action)
        return commands

    def _choose_turn(self, position: Position) -> list[int]:
        session, dialect = self._session(position.game), _dialect(position.game)
        moves = {dialect.vertex(position, a).lower(): a for a in position.legal_actions()}
        if list(moves) == ["pass"]:
            return [moves["pass"]]
        session.set_board(self._board_commands(dialect, position), below(self._rng, 2**31 - 1))
        answer = session.ask(f"genmove {_COLOURS[position.player]}").lower()
        if answer == "resign":  # our games have no resignation, so it plays on without hope
            session.board = []
            return [moves.get("pass", position.legal_actions()[0])]
        if answer not in moves:
            raise self._illegal_move(position, answer)
        session.board = [*session.board, *dialect.play(position, moves[answer])]
        return [moves[answer]]
