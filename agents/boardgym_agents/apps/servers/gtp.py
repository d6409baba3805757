"""The Go Text Protocol, version 2, for any game of two players without chance or secrets.

A vertex is the game's own move text, and black is the player who moves first.
"""

import importlib.metadata
import inspect
import math
import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from boardgym import Game, IllegalMoveError, Position, load_game
from boardgym.core.specs import coerce, option_defaults
from boardgym.records.text import one_line
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.servers.gtp_stones import dead_points
from boardgym_agents.apps.servers.server import Server, seconds_for_move
from boardgym_agents.limits import Limits

_COLOURS = {"b": 0, "black": 0, "w": 1, "white": 1}
_MARGINS = ("area", "discs", "score")  # heuristics that are the game's own count of points
_FEWEST_MOVES_EXPECTED = 20
_SECONDS_FOR_A_STONE = 0.1


def _player(colour: str) -> int:
    if colour.lower() not in _COLOURS:
        raise ValueError("syntax error: a colour is black or white")
    return _COLOURS[colour.lower()]


def _amount(name: str, text: str, kind: type = float) -> Any:
    return max(0, coerce(f"syntax error: {name}", text, kind))


def _pass(position: Position) -> int | None:
    with suppress(IllegalMoveError):
        return position.parse_move("pass")
    return None


class _Clock:
    """One player's time: the main time, then periods of `stones` moves (Canadian byo-yomi)."""

    def __init__(self, main: float = 0, period: float = 0, stones: int = 0) -> None:
        self._period, self._stones = period, stones
        self.is_running = bool(stones if period else main)
        self.left, self.stones_left = main, 0
        self.spend(0)

    def seconds(self, position: Position) -> float | None:
        if not self.is_running:
            return None
        if self.stones_left:
            return seconds_for_move(self.left, moves_to_go=self.stones_left)
        expected = max(_FEWEST_MOVES_EXPECTED, len(position.legal_actions()) // 2)
        in_period = self._stones and seconds_for_move(self._period, moves_to_go=self._stones)
        return seconds_for_move(self.left, moves_to_go=expected) + in_period

    def spend(self, seconds: float) -> None:
        """For a controller that never sends `time_left`."""
        self.left -= seconds
        is_period_due = self.stones_left == 1 or (not self.stones_left and self.left <= 0)
        self.stones_left = max(0, self.stones_left - 1)
        if is_period_due and self._stones:
            self.left, self.stones_left = self._period, self._stones


class GTPServer(Server):
    """Each command is a method that takes its arguments as text."""

    def __init__(self, game: Game, spec: str | None = None, seed: int | None = None) -> None:
        if game.num_players != 2 or game.max_chance_outcomes or game.has_hidden_information:
            raise ValueError(f"GTP needs two players, no chance and no secrets, unlike {game.name}")
        super().__init__(game, spec, seed)
        self._time_settings: tuple[float, float, int] = (0, 0, 0)
        self._commands: dict[str, Callable[..., object]] = {
            "protocol_version": lambda: 2,
            "name": lambda: "boardgym",
            "version": lambda: importlib.metadata.version("boardgym"),
            "known_command": lambda name: str(name in self._commands).lower(),
            "list_commands": lambda: "\n".join(self._commands),
            "quit": lambda: None,
            "boardsize": self._set_size,
            "clear_board": lambda: self._set_up(),
            "komi": self._set_komi,
            "play": self._play,
            "genmove": self._genmove,
            "undo": self._undo,
            "showboard": lambda: f"\n{self._histories[-1].position}",
            "final_score": self._final_score,
            "time_settings": self._set_time,
            "time_left": self._time_left,
            "set_random_seed": lambda seed: self.agent.reset(_amount("seed", seed, int)),
            "boardgym-position": self._set_up,
            "grhino-setup_board": self._set_up,
        }
        if hasattr(game, "gtp_handicap"):
            self._commands |= {
                "fixed_handicap": self._fixed_handicap,
                "place_free_handicap": self._free_handicap,
                "set_free_handicap": self._set_handicap,
                "final_status_list": self._final_status,
            }
        self._set_up()

    def run(self) -> None:
        """Serve until `quit`, or until the input ends."""
        for words in filter(None, (line.partition("#")[0].split() for line in self.lines())):
            number = words.pop(0) if re.fullmatch(r"[0-9]+", words[0]) else ""
            try:
                sign, answer = "=", self._execute(*words)
            except Exception as error:  # whatever an agent does, the controller gets its answer
                sign, answer = "?", one_line(str(error) or repr(error))
            lines = f"{sign}{number} {'' if answer is None else answer}".splitlines()
            self.send("\n".join(filter(str.strip, lines)) + "\n")  # an empty line ends an answer
            if words == ["quit"]:
                return

    def _execute(self, name: str = "", *arguments: str) -> object:
        if name not in self._commands:
            raise ValueError("unknown command")
        try:
            inspect.signature(self._commands[name]).bind(*arguments)
        except TypeError as error:
            raise ValueError(f"syntax error: {error}") from None
        return self._commands[name](*arguments)

    def _set_up(self, *text: str) -> None:
        self._histories = [GameHistory(self.game.position(" ".join(text) or None))]
        """The game after each command that made a move."""
        self._clocks = [_Clock(*self._time_settings) for _ in range(2)]
        self.agent.reset(self.seed)

    def _set_option(self, name: str, value: float) -> bool:
        """Whether the game has this option."""
        if name not in option_defaults(type(self.game)):
            return False
        if (game := load_game(self.game.spec, **{name: value})) != self.game:
            self.load(game)
        return True

    def _set_size(self, size: str, height: str | None = None) -> None:
        sides = {_amount("size", each, int) for each in (size, height or size)}
        try:
            is_set = len(sides) == 1 and self._set_option("size", min(sides))
            if not is_set and sides != set(self.game.observation_shape[:2]):
                raise ValueError(f"{self.game.spec} has no such board")
        except ValueError as error:
            raise ValueError(f"unacceptable size: {error}") from None
        self._set_up()

    def _set_komi(self, komi: str) -> None:
        """Controllers send it for any game, and at any time."""
        if self._set_option("komi", coerce("syntax error: komi", komi, float)):
            self._histories = [self._replayed(each, len(each.plies)) for each in self._histories]

    def _replayed(self, history: GameHistory, plies: int) -> GameHistory:
        """Returns the last so many plies, from a position that has forgotten the earlier ones."""
        first = max(0, len(history.plies) - plies)
        return GameHistory(self.game.position(history.positions[first].text), history.plies[first:])

    def _add(self, history: GameHistory) -> None:
        """A host's game has no limit on its moves, so ours is kept far away."""
        limit = getattr(self.game, "max_moves", math.inf)
        is_near = len(history.plies) > limit / 2
        self._histories.append(self._replayed(history, int(limit) // 4) if is_near else history)

    def _turn_of(self, player: int) -> GameHistory:
        """A copy of the game with `player` to move, if a pass by the other can bring that about.

        A controller may leave out passes, set up stones, and play on after the passes at the end.
        """
        history = self._histories[-1].until(None, is_open=False)
        if history.position.player == player:
            return history
        while history.plies and history.plies[-1] == _pass(history.positions[-2]):
            del history.positions[-1], history.plies[-1]
        if history.position.player != player and (action := _pass(history.position)) is not None:
            history.play(action)
        if history.position.player == 1 - player:
            raise ValueError(f"illegal move: it is {('white', 'black')[player]}'s turn")
        return history

    def _play(self, colour: str, vertex: str, *more: str) -> None:
        player, history = _player(colour), self._histories[-1]
        if vertex.lower() == "pass" and history.position.player != player:
            self._histories.append(history)  # it has passed already, or the game is over
            return
        try:
            edit = getattr(self.game, "gtp_edit", None)
            if edited := edit and edit(history.position, player, vertex):
                return self._add(GameHistory(edited))
            history = self._turn_of(player)
            history.play(history.position.parse_move(" ".join([vertex, *more])))
        except IllegalMoveError as error:
            raise ValueError(f"illegal move: {error}") from None
        self._add(history)

    def _genmove(self, colour: str) -> str:
        player, started, move = _player(colour), time.perf_counter(), "pass"
        history, clock = self._histories[-1], self._clocks[player]
        history = history if history.position.is_over else self._turn_of(player)
        if not (position := history.position).is_over:
            action = self.search(history, Limits(clock.seconds(position)))
            move = position.move_text(action)
            history.play(action)
        self._add(history)
        clock.spend(time.perf_counter() - started)
        return getattr(self.game, "gtp_words", {}).get(move, move)

    def _place_handicap(self, points: list[int]) -> str:
        go: Any = self.game
        if go.gtp_stones(self._histories[-1].position):
            raise ValueError("board not empty")
        self._histories = [GameHistory(go.gtp_set_up([(0, point) for point in points], 1))]
        return " ".join(map(go.gtp_vertex, points)).upper()

    def _fixed_handicap(self, stones: str) -> str:
        go: Any = self.game
        return self._place_handicap(go.gtp_handicap(_amount("stones", stones, int)))

    def _free_handicap(self, stones: str) -> str:
        """Takes the star points as far as they go. The agent chooses the rest."""
        go: Any = self.game
        wanted, points = _amount("stones", stones, int), []
        if not 2 <= wanted < go.size**2:
            raise ValueError("invalid number of stones")
        for count in range(2, min(wanted, 9) + 1):
            with suppress(ValueError):
                points = go.gtp_handicap(count)
        while len(points) < wanted:
            position = go.gtp_set_up([(0, point) for point in points], 0)
            action = self.search(GameHistory(position), Limits(_SECONDS_FOR_A_STONE))
            points.append(position.legal_actions()[0] if action == _pass(position) else action)
        return self._place_handicap(points)

    def _set_handicap(self, *vertices: str) -> None:
        empty = self.game.position()
        points = [self.game.read_move(empty, vertex) for vertex in vertices]
        stones = [point for point in set(points) if point is not None and point != _pass(empty)]
        if not 2 <= len(stones) == len(points) < self.game.num_actions - 1:
            raise ValueError("bad vertex list")
        self._place_handicap(stones)

    def _final_status(self, status: str) -> str:
        if status not in ("alive", "dead", "seki"):
            raise ValueError("syntax error: a status is alive, dead or seki")
        go: Any = self.game
        stones = go.gtp_stones(self._histories[-1].position)
        dead = dead_points(go.gtp_set_up(stones, 0))
        listed = [point for _, point in stones if status == ("dead" if point in dead else "alive")]
        return " ".join(map(go.gtp_vertex, listed)).upper()

    def _undo(self) -> None:
        if len(self._histories) == 1:
            raise ValueError("cannot undo")
        self._histories.pop()

    def _final_score(self) -> str:
        position = self._histories[-1].position
        if name := next((name for name in _MARGINS if name in self.game.heuristics), None):
            lead = position.heuristic(0, name)
        elif position.is_over:
            lead = position.returns[0]
        else:
            raise ValueError("cannot score: the game is not over")
        return f"{'BW'[lead < 0]}+{abs(lead):g}" if lead else "0"

    def _set_time(self, main: str, period: str, stones: str) -> None:
        times = _amount("main time", main), _amount("byo-yomi time", period)
        self._time_settings = *times, _amount("stones", stones, int)
        self._clocks = [_Clock(*self._time_settings) for _ in range(2)]

    def _time_left(self, colour: str, seconds: str, stones: str) -> None:
        clock = self._clocks[_player(colour)]
        clock.left, clock.stones_left = _amount("time", seconds), _amount("stones", stones, int)
        clock.is_running = True
