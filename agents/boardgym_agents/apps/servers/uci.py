"""The Universal Chess Interface. One thread obeys commands in order, and another hears `stop`."""

import importlib.metadata
import math
import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import accumulate, dropwhile

from boardgym import Game, Position, load_game
from boardgym.core.specs import coerce, quoted, unknown, whole_number
from boardgym.records.text import one_line
from boardgym_agents.agent import Analysis
from boardgym_agents.apps.history import GameHistory
from boardgym_agents.apps.servers.lines import best_lines
from boardgym_agents.apps.servers.server import OVERHEAD_SECONDS, Server, seconds_for_move
from boardgym_agents.arena.processes import reason_of
from boardgym_agents.engines.dialects import dialect_of
from boardgym_agents.limits import Limits

_MOST_CENTIPAWNS = 10_000
_MOVE = re.compile(r"([a-h][1-8]){2}[qrbn]?")
_CLOCKS = ("wtime", "btime", "winc", "binc", "byoyomi", "movestogo", "movetime")
_NUMBERS = (*_CLOCKS, "nodes", "depth", "mate")
_ENDLESS = frozenset({"infinite", "ponder"})
_STOPPING = ("stop", "ponderhit", "ucinewgame", "usinewgame", "gameover", "quit")
# Each with its default, least and most, and the agent's option that it sets.
_OPTIONS = {
    "Hash": (32, 1, 16_384, "table_mb"),
    "Threads": (1, 1, 256, "threads"),
    "MultiPV": (1, 1, 256, None),
    "Move Overhead": (round(1000 * OVERHEAD_SECONDS), 0, 10_000, None),
}


def _go_arguments(words: Sequence[str]) -> dict[str, int]:
    """A flag such as `infinite` has the value 1. A clock may be negative once it has run out."""
    found, rest = {}, iter(words)
    for word in rest:
        if word in _ENDLESS:
            found["infinite"] = 1
        elif word in _NUMBERS:
            found[word] = max(0, whole_number(word, next(rest, ""), -(10**15), 10**15))
    return found


def _score(position: Position, found: Analysis) -> str:
    """Without the agent's own centipawns, undo the squashing of the heuristic into a value."""
    if found.mate:
        moves = math.ceil(abs(found.mate) / dialect_of(position.game).plies_per_move)
        return f"mate {math.copysign(moves, found.mate):.0f}"
    if found.centipawns is not None:
        return f"cp {found.centipawns}"
    assert found.value is not None
    scale = next(iter(position.game.heuristics.values())).scale
    pawns = scale * abs(found.value) / max(1 - abs(found.value), 1e-9)
    return f"cp {round(math.copysign(min(100 * pawns, _MOST_CENTIPAWNS), found.value))}"


class UCIServer(Server):
    """Our chess draws at once by repetition or fifty moves, but a program may play on unless a
    draw is claimed. So `_board` has no draw rules, and `_history` starts anew after such a draw.
    """

    variant_option: str | None = "UCI_Chess960"

    def __init__(self, spec: str | None = None, seed: int | None = None) -> None:
        super().__init__(self._first_game(), spec, seed)
        self._dialect = dialect_of(self.game)
        self._declared = {self._spelled(name): each for name, each in _OPTIONS.items()}
        self._overhead, self._options = OVERHEAD_SECONDS, dict[str, int]()
        self._lines = 1
        self._words: list[str] = []
        """Those of the `position` command that holds; none after a bad one."""
        self._position(["startpos"])
        self._commands: dict[str, Callable[[list[str]], object]] = {
            self._dialect.protocol: self._identify,
            "isready": lambda words: self.send("readyok"),
            "setoption": self._set_option,
            "position": self._position,
            **dict.fromkeys(["go", "debug", "register", *_STOPPING], lambda words: None),
            f"{self._dialect.protocol}newgame": lambda words: self.agent.reset(self.seed),
        }

    def _first_game(self) -> Game:
        return load_game("chess")

    def _spelled(self, option: str) -> str:
        return option

    def _without_draws(self) -> Game:
        return load_game(self.game, draw_rules=False)

    def run(self) -> None:
        """Serves until `quit`, or until the input ends and so has the search."""
        stop, is_endless, search = threading.Event(), False, None
        with ThreadPoolExecutor(1) as queue:
            try:
                for words in filter(None, map(str.split, self.lines())):
                    # The protocol has an engine skip the words that it does not know.
                    name, *words = [*dropwhile(lambda w: w not in self._commands, words)] or words
                    if name in _STOPPING or (
                        is_endless and name in ("setoption", "position", "go")
                    ):
                        stop.set()
                    if name == "quit":
                        return
                    if name == "go":
                        stop = threading.Event() if stop.is_set() else stop
                        is_endless = not _ENDLESS.isdisjoint(words)
                        search = queue.submit(self._go, words, stop)
                    elif name == "isready" and search and not (search.done() or stop.is_set()):
                        self.send("readyok")
                    else:
                        queue.submit(self._obey, name, words)
                if not is_endless:
                    queue.shutdown()
            finally:
                stop.set()

    def _obey(self, name: str, words: list[str]) -> None:
        try:
            if name not in self._commands:
                raise unknown("command", name, self._commands)
            self._commands[name](words)
        except Exception as error:  # whatever an agent does, the program must get its answers
            self._send_error(error)

    def _send_error(self, error: Exception) -> None:
        self.send(f"info string error: {one_line(reason_of(error))}")

    def _identify(self, _: Sequence[str]) -> None:
        name = f"boardgym {importlib.metadata.version('boardgym')} {self.spec or ''}"
        self.send(f"id name {one_line(name).strip()}\nid author boardgym")
        for name, (default, least, most, _option) in self._declared.items():
            self.send(f"option name {name} type spin default {default} min {least} max {most}")
        if self.variant_option:
            self.send(f"option name {self.variant_option} type check default false")
        self.send(f"{self._dialect.protocol}ok")

    def _set_option(self, words: Sequence[str]) -> None:
        asked, _, text = re.sub(r"^.*?\bname ", "", " ".join(words)).partition(" value ")
        known = filter(None, [*self._declared, self.variant_option])
        names = {each.lower(): each for each in known}
        if not (name := names.get(asked.lower())):
            raise unknown("option", asked, names.values())
        if name == self.variant_option:
            variant = "960" if coerce(name, text, bool) else "standard"
            self.load(load_game("chess", variant=variant), **self._options)
            self._words = []
            self._position(["startpos"])
            return
        _, least, most, option = self._declared[name]
        value = whole_number(name, text, least, most)
        if option:
            self.load(self.game, **self._options | {option: value})
            self._options[option] = value
        elif name == "MultiPV":
            self._lines = value
        else:
            self._overhead = value / 1000

    def _position(self, words: list[str]) -> None:
        """Programs send the whole game before each move. Only what is new gets played here."""
        starts = "startpos", self._dialect.position_word
        words = [*dropwhile(lambda word: word not in starts, words)] or words
        words, known, self._words = words + ["moves"] * ("moves" not in words), self._words, []
        if not known or words[: len(known)] != known:
            known = words[: words.index("moves") + 1]
            if known[0] not in starts or any(map(_MOVE.fullmatch, known[1:])):
                got = quoted(" ".join(known[:-1]))
                raise ValueError(f"expected {' or '.join(starts)}; got {got}")
            fen = " ".join(known[1:-1]) if known[0] != "startpos" else "startpos"
            self._board = self._without_draws().position(fen)
            self._history = GameHistory(self.game.position(fen))
            self._play_on_after_a_draw()
        for move in words[len(known) :]:
            action = self._board.parse_move(move)
            self._board = self._board.child(action)
            if not self._history.position.is_over:
                self._history.play(action)
            self._play_on_after_a_draw()
        self._words = words

    def _play_on_after_a_draw(self) -> None:
        if self._history.position.is_over:
            self._history = GameHistory(self.game.position(" ".join(self._board.text.split()[:4])))

    def _limits(self, asked: dict[str, int], stop: threading.Event) -> Limits:
        side, times = self._dialect.sides[self._board.player], []
        if "movetime" in asked:
            times.append(max(0.001, asked["movetime"] / 1000 - self._overhead))
        if f"{side}time" in asked or "byoyomi" in asked:
            clock = asked.get(f"{side}time", 0) / 1000, asked.get(f"{side}inc", 0) / 1000
            share = seconds_for_move(*clock, asked.get("movestogo", 0), self._overhead)
            times.append(share + max(0, asked.get("byoyomi", 0) / 1000 - self._overhead))
        if "mate" in asked:
            asked.setdefault("depth", 2 * asked["mate"])
        nodes, depth = (max(1, asked[key]) if key in asked else None for key in ("nodes", "depth"))
        seconds = math.inf if "infinite" in asked else min(times, default=None)
        return Limits(seconds, nodes, depth, stop, mate=max(0, 2 * asked.get("mate", 0) - 1))

    def _go(self, words: list[str], stop: threading.Event) -> None:
        best, board = self._dialect.no_move, self._board
        try:
            limits = self._limits(_go_arguments(words), stop)
            if not self._words or self._board.is_over:
                raise ValueError("the game is over" if self._words else "the position was refused")
            moves = {each: self._dialect.move_text(board, each) for each in board.legal_actions()}
            named = [*dropwhile(lambda word: word != "searchmoves", words)]
            allowed = [action for action, move in moves.items() if move in named]
            is_dead = self._history.position.is_over  # neither side can mate, so any move will do
            best = moves[min(allowed or moves) if is_dead else self._think(limits, allowed)]
        except Exception as error:  # whatever the agent does, the program must get its answer
            self._send_error(error)
        if not _ENDLESS.isdisjoint(words):
            stop.wait()
        self.send(f"bestmove {best}")

    def _think(self, limits: Limits, allowed: list[int]) -> int:
        tell, position = partial(self._send_lines, time.perf_counter()), self._history.position
        if not allowed and self._lines == 1:
            return self.search(self._history, replace(limits, report=lambda found: tell([found])))
        actions, limits = allowed or position.legal_actions(), self.with_budget(limits)
        return best_lines(self.agent, position, limits, actions, self._lines, tell)[0].action

    def _send_lines(self, started: float, lines: list[Analysis]) -> None:
        position, seconds = self._history.position, max(time.perf_counter() - started, 1e-6)
        for rank, found in enumerate(lines, 1):
            line = found.principal_variation or (found.action,)
            passed = accumulate(line[:-1], Position.child, initial=position)
            fields = {
                "depth": found.depth or lines[0].depth,
                "multipv": rank if self._lines > 1 else None,
                "score": None if found.value is None else _score(position, found),
                "nodes": found.nodes,
                "nps": found.nodes and round(found.nodes / seconds),
                "time": round(1000 * seconds),
                "pv": " ".join(map(self._dialect.move_text, passed, line)),
            }
            known = (f"{name} {value}" for name, value in fields.items() if value is not None)
            self.send(" ".join(["info", *known]))
