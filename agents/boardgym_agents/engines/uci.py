"""Chess and shogi engines, through the Universal Chess Interface and its shogi form, USI."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Annotated

from boardgym import Game, IllegalMoveError, Position
from boardgym.core.specs import Range, unknown
from boardgym.games.chess import Chess
from boardgym.games.shogi.family import ShogiFamily
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.engines.dialects import Dialect, dialect_of
from boardgym_agents.engines.engine_agent import EngineAgent, check_lines, position_after
from boardgym_agents.engines.process import Process, find_program
from boardgym_agents.engines.uci_protocol import (
    Info,
    normal_name,
    parse_info,
    parse_option,
    split_command,
)
from boardgym_agents.search.budget import MAX_SECONDS

_DEFAULT_SECONDS = 0.1
_CENTIPAWNS_FOR_TEN_TO_ONE = 400


def _value(info: Info) -> float:
    if info.mate is not None:
        return 1.0 if info.mate > 0 else -1.0
    return math.tanh((info.cp or 0) * math.log(10) / (2 * _CENTIPAWNS_FOR_TEN_TO_ONE))


def _legal_line(position: Position, moves: Sequence[str]) -> tuple[int, ...]:
    """Returns as many of `moves` as can be played. An engine's line may go on past a draw."""
    actions = []
    for move in moves:
        try:
            actions.append(position.parse_move(move))
        except IllegalMoveError:
            break
        if (position := position.child(actions[-1])).is_over:
            break
    return tuple(actions)


class _Session(Process):
    def __init__(
        self,
        command: list[str],
        dialect: Dialect,
        settings: Mapping[str, str | None],
        seconds: float,
    ) -> None:
        super().__init__(command)
        self.dialect = dialect
        greeting = self.ask(dialect.protocol, f"{dialect.protocol}ok", seconds)
        options = (parse_option(words) for kind, words in greeting if kind == "option")
        self.options = {normal_name(option.name): option for option in options}
        try:
            for name, value in settings.items():
                self.set(name, value)
        except ValueError:
            self.close()
            raise
        self.is_in_game = False

    def ask(self, command: str, reply: str, seconds: float) -> list[tuple[str, list[str]]]:
        """Sends `command`, and returns the engine's lines through the one that begins `reply`."""
        self.send(command)
        lines = self.read_until(lambda line: split_command(line)[0] == reply, seconds)
        return list(map(split_command, lines))

    def set(self, name: str, value: str | None) -> None:
        if name not in self.options:
            raise unknown(f"{self.name} option", name, (o.name for o in self.options.values()))
        self.send(self.options[name].command(value))


class UCIAgent(EngineAgent[_Session]):
    """A chess engine, by default Stockfish at 0.1 s a move. `elo` or `skill` weakens it.

    It also plays Gardner chess, breakthrough and animal shogi, by default with Fairy-Stockfish, and
    shogi. In an environment it is told the recent moves, so it sees repetitions.

    Args:
        path: The program; by default `stockfish`, or `fairy-stockfish` at other games than chess.
        seconds: Time for a move; 0.1 if no limit is given.
        depth: A limit in plies.
        nodes: A limit that does not depend on the machine.
        elo: Sets `UCI_LimitStrength` and `UCI_Elo`; Stockfish 15 takes 1,350 to 2,850.
        skill: Sets `Skill Level`, 0 to 20 in Stockfish; not together with `elo`.
        options: Other UCI options, as `[Hash=64,Ponder=false,Clear Hash]`.
        args: The program's arguments.
        timeout: Seconds to wait for an answer, beyond `seconds`.
        seed: Unused: a weakened engine has randomness of its own.

    Raises:
        ValueError: The engine does not list an option, or its declared type forbids the value.
        OSError: The program is missing, dies, stays silent or plays illegally.

    Examples:
        >>> position = boardgym.load_game("chess").position("k7/8/1K6/8/8/8/8/7R w - - 0 1")
        >>> with boardgym_agents.make_agent("uci:depth=6") as agent:
        ...     position.move_text(agent.choose(position))
        'Rh8#'
    """

    def __init__(
        self,
        path: str | None = None,
        seconds: Annotated[float | None, Range(0.001, MAX_SECONDS)] = None,
        depth: Annotated[int | None, Range(1, 200)] = None,
        nodes: Annotated[int | None, Range(1, 10**12)] = None,
        elo: int | None = None,
        skill: int | None = None,
        options: tuple[str, ...] = (),
        args: tuple[str, ...] = (),
        timeout: float = 60.0,
        seed: int | None = None,
    ) -> None:
        super().__init__(timeout, seed)
        if seconds is None and depth is None and nodes is None:
            seconds = _DEFAULT_SECONDS
        limits = {"movetime": seconds and round(1000 * seconds), "depth": depth, "nodes": nodes}
        self._limits = {name: limit for name, limit in limits.items() if limit}
        self._seconds = seconds or 0.0
        self._settings = _settings(elo, skill, options)
        self._path, self._args = path and find_program(path, path), args

    def _default_program(self, game: Game) -> str:
        return find_program("stockfish" if isinstance(game, Chess) else "fairy-stockfish", None)

    def _start(self, game: Game) -> _Session:
        dialect, settings = dialect_of(game), dict(self._settings)
        if dialect.variant:
            settings["uci_variant"] = dialect.variant
        if isinstance(game, Chess) and game.variant.is_960:
            settings["uci_chess960"] = "true"
        command = [self._path or self._default_program(game), *self._args]
        return _Session(command, dialect, settings, self._timeout)

    def _forget(self) -> None:
        if self._running:
            self._running[1].is_in_game = False

    def _search(self, position: Position) -> tuple[int, list[list[str]]]:
        """Returns the best move, and the words of each `info` line before it."""
        session = self._session(position.game)
        if not session.is_in_game:
            if session.dialect.protocol == "usi":  # its engines load their files only then
                session.ask("isready", "readyok", self._timeout)
            session.send(f"{session.dialect.protocol}newgame")
            session.ask("isready", "readyok", self._timeout)
            session.is_in_game = True
        session.send(self._position_command(session.dialect, position))
        go = " ".join(["go", *(f"{name} {limit}" for name, limit in self._limits.items())])
        if session.dialect.protocol == "usi" and "uci_variant" not in session.options:
            go = go.replace("movetime", "btime 0 wtime 0 byoyomi")  # only Fairy-Stockfish has it
        *output, (_, answer) = session.ask(go, "bestmove", self._seconds + self._timeout)
        if answer[:1] == ["resign"]:  # our games have no resignation, so it plays on without hope
            return position.legal_actions()[0], []
        if answer[:1] == ["win"]:
            raise session.fail("declared a win by entering king, a rule that our shogi lacks")
        if not (best := _legal_line(position, answer[:1])):
            raise self._illegal_move(position, "".join(answer[:1]))
        return best[0], [words for kind, words in output if kind == "info"]

    def _position_command(self, dialect: Dialect, position: Position) -> str:
        """Lists the moves since the last that cannot be undone, so the engine sees repetitions."""
        start, plies = self._history(position)
        irreversible = max(0, len(plies) - dialect.plies_that_matter(position))
        position = position_after(start, plies[:irreversible])
        words = ["position", dialect.position_word, dialect.position_text(position)]
        words += ["moves"] * (irreversible < len(plies))
        for action in plies[irreversible:]:
            words.append(dialect.move_text(position, action))
            position = position.child(action)
        return " ".join(words)

    def _choose_turn(self, position: Position) -> list[int]:
        return [self._search(position)[0]]

    def analyse(self, position: Position) -> Analysis:
        """Each move gets its last exact score. One that has only a bound gets no value."""
        session, actions = self._session(position.game), position.legal_actions()
        if multipv := session.options.get("multipv"):
            session.set("multipv", str(min(len(actions), multipv.maximum)))
        best, output = self._search(position)
        if multipv:
            session.set("multipv", self._settings.get("multipv", "1"))
        infos = list(map(parse_info, output))
        scored = [info for info in infos if info.has_exact_score]
        lines: dict[int, Info] = {}
        for info in sorted(scored, key=lambda info: bool(info.moves)):
            if info.moves:
                lines.update(dict.fromkeys(_legal_line(position, info.moves[:1]), info))
            elif info.multipv in (None, 1):  # a score without moves is that of the best one
                lines[best] = info
        values = {action: _value(info) for action, info in lines.items()}
        main, plies = lines.get(best, Info()), session.dialect.plies_per_move
        return Analysis(
            best,
            values.get(best),
            tuple(MoveAnalysis(action, values.get(action)) for action in actions),
            _legal_line(position, main.moves) or (best,),
            main.depth,
            max((info.nodes for info in infos if info.nodes is not None), default=None),
            main.mate and plies * main.mate - (plies - 1) * (main.mate > 0),
        )


class USIAgent(UCIAgent):
    """A shogi engine, by default GPSShogi at 0.1 s a move. It has the options of `uci`."""

    def _default_program(self, game: Game) -> str:
        if dialect_of(game).variant:
            return super()._default_program(game)
        return find_program("gpsusi", None, "gpsshogi")

    def _start(self, game: Game) -> _Session:
        if not isinstance(game, ShogiFamily):
            raise ValueError(f"usi plays shogi and animal_shogi, not {game.name}")
        return super()._start(game)


def _settings(
    elo: int | None, skill: int | None, options: tuple[str, ...]
) -> dict[str, str | None]:
    """Returns the value of each UCI option by its `normal_name`. A button has `None`."""
    if elo is not None and skill is not None:
        raise ValueError("give elo or skill, not both")
    check_lines("options", options)
    settings: dict[str, str | None] = {}
    if elo is not None:
        settings |= {"uci_limitstrength": "true", "uci_elo": str(elo)}
    if skill is not None:
        settings["skill level"] = str(skill)
    for option in options:
        name, equals, value = option.partition("=")
        settings[normal_name(name)] = value.strip() if equals else None
    if "uci_elo" in settings and "uci_limitstrength" not in settings:
        message = "an engine ignores UCI_Elo without UCI_LimitStrength=true; elo= sets both"
        warnings.warn(message, stacklevel=2)
    return settings
