"""Allocates the memory of one searching thread, and links it to a game."""

from collections.abc import Callable, Collection
from functools import cache
from typing import Any

import numpy as np

from boardgym import Game, Position
from boardgym.core import dispatch
from boardgym.core.dispatch import Evaluator
from boardgym.core.game_solver import LISTED_FIELDS
from boardgym.native.arrays import Array
from boardgym.native.callbacks import python_entry
from boardgym.native.compiler import Entry, compile_entry, jit
from boardgym.native.intrinsics import call
from boardgym.native.records import aligned_zeros
from boardgym_agents.search.agent import require_perfect_information
from boardgym_agents.search.pvs import correction, ordering
from boardgym_agents.search.pvs import techniques as use
from boardgym_agents.search.pvs.deepening import deepen
from boardgym_agents.search.pvs.endgame import solve
from boardgym_agents.search.pvs.frames import FRAME, FRAMES_BEFORE_ROOT, MAX_DEPTH, MAX_PLY, WORKER
from boardgym_agents.search.pvs.quiescence import quiesce, stand_pat
from boardgym_agents.search.pvs.scores import HALF_WIN, UNKNOWN
from boardgym_agents.search.pvs.search import search
from boardgym_agents.search.pvs.table import NO_ACTION

NO_LIMIT = 1 << 62
SEARCH_HEURISTIC = "search"
_WORDS_A_LINE = 8
_listeners: dict[int, Callable[[int], bool]] = {}  # of the running searches, by their root frames


def _poll(root: int, reason: int, _a: int, _b: int) -> int:
    return _listeners[root](reason)


@jit
def _call(entry: int, root: int, first: int, second: int) -> int:
    return call(entry, root, first, second, 0) if entry else 0


def check_searchable(game: Game, agent: str) -> None:
    """Refuse a game that has no minimax value of the plain kind."""
    require_perfect_information(game, agent)
    if not game.is_two_player_zero_sum:
        raise ValueError(f"{agent} needs a two-player zero-sum game, unlike {game.spec}; use mcts")
    if game.has_chance_in_play:
        raise ValueError(f"{agent} needs a game without chance, unlike {game.spec}; use alphabeta")


def heuristic_of(game: Game, name: str | None = None) -> Evaluator:
    """By default the heuristic called `search`, or else the game's first."""
    if name is None and SEARCH_HEURISTIC in game.heuristics:
        name = SEARCH_HEURISTIC
    return game.compiled.heuristic(name)


@cache
def _address(entry: Entry) -> int:
    return compile_entry(entry, "pvs")


def _rules(game: Game, techniques: int) -> dict[str, int]:
    """The addresses that a worker calls. A technique that is off loses its rule."""
    compiled, slots = game.compiled, ("mover", "legal_actions", "apply", "returns", "key")
    found = {name: int(compiled.table[getattr(dispatch, name.upper())]) for name in slots}
    found |= {name: compiled.extra(name) for name in ("captures", "exchange", "in_check")}
    for name, technique in (
        ("candidates", use.CANDIDATES),
        ("null_move", use.NULL_MOVE),
        ("is_repetition", use.REPETITIONS),
        ("moves_left", use.SOLVE),
        ("partial_key", use.CORRECTION_HISTORY),
    ):
        found[name] = compiled.extra(name) if techniques & technique else 0
    margin = compiled.margin() if found["moves_left"] else None
    plays_captures = found["captures"] and techniques & use.QUIESCENCE
    found |= {"margin": margin.entry if margin else 0}
    if techniques == use.SOLVER_ONLY:
        return found | {"solve": _address(solve)}
    return found | {
        "deepen": _address(deepen),
        "search": _address(search),
        "quiesce": _address(quiesce if plays_captures else stand_pat),
        "solve": _address(solve) if found["moves_left"] else 0,
    }


class Worker:
    """`fields` is the `WORKER` record, and `position` the root's state. `buckets` is the table."""

    def __init__(
        self, game: Game, techniques: int, buckets: Array, max_plies: int = MAX_PLY
    ) -> None:
        compiled, plies = game.compiled, FRAMES_BEFORE_ROOT + max_plies + 1
        # ProbCut would judge positions whose captures are not played out.
        techniques &= ~(use.PROBCUT if game.rules.captures else use.ONLY_WITH_CAPTURES)
        padded_words = -(-compiled.words // _WORDS_A_LINE) * _WORDS_A_LINE
        self._game, self._table, self._buckets = game, compiled.table, buckets
        self._allowed = np.zeros(game.num_actions, np.uint8)
        self._record = aligned_zeros(1, WORKER)
        self._frames = aligned_zeros(plies, FRAME)
        self._states = aligned_zeros((plies, padded_words), np.int64)
        self._lists = np.zeros((plies, compiled.branches), np.int64)
        self._spare = np.zeros(LISTED_FIELDS * compiled.branches, np.int64)
        self._history = np.zeros(ordering.history_length(game.num_actions), np.int16)
        self._corrections = np.zeros(correction.LENGTH if game.rules.partial_key else 0, np.int16)
        self._link_frames()
        self.address = self._record.ctypes.data
        self.position = self._states[FRAMES_BEFORE_ROOT, : compiled.words]
        self.fields: Any = self._record.view(np.recarray)[0]
        self.set(
            **_rules(game, techniques),
            game=self._table.ctypes.data,
            state_bytes=8 * compiled.words,
            num_actions=game.num_actions,
            max_return=game.max_return,
            techniques=techniques,
            root=self._frames["address"][FRAMES_BEFORE_ROOT],
            buckets=buckets.ctypes.data,
            bucket_mask=len(buckets) - 1,
            history=self._history.ctypes.data,
            corrections=self._corrections.ctypes.data,
            max_depth=MAX_DEPTH,
            max_nodes=NO_LIMIT,
            soft_nodes=NO_LIMIT,
        )

    def _link_frames(self) -> None:
        frames, rows = self._frames, np.arange(len(self._frames))
        for name, array in (("address", frames), ("state", self._states), ("moves", self._lists)):
            frames[name] = array.ctypes.data + rows * array.strides[0]
        frames["actions"] = self._spare.ctypes.data
        frames["worker"], frames["ply"] = self._record.ctypes.data, rows - FRAMES_BEFORE_ROOT
        frames["action"] = frames["killer"] = frames["older_killer"] = NO_ACTION
        frames["excluded"], frames["static"] = NO_ACTION, UNKNOWN

    def set(self, **fields: float) -> None:
        for name, value in fields.items():
            self._record[name] = value

    def set_root(self, position: Position, actions: Collection[int] | None = None) -> None:
        """Get ready to search `position`, where only `actions` may be played if they are given."""
        self.position[:] = position.words()
        self._frames["mover"][FRAMES_BEFORE_ROOT] = position.player
        self.set(allowed=0, is_stopped=False, nodes=0, next_poll=0)
        if actions is not None:
            self._allowed[:] = np.isin(np.arange(len(self._allowed)), list(actions))
            self.set(allowed=self._allowed.ctypes.data)

    def listen(self) -> None:
        """Let `run` poll its listener. This loads machine code, so call it before a clock runs."""
        self.set(poll=python_entry(_poll))
        _call(0, 0, 0, 0)

    def run(self, entry: str, first: int, second: int, listener: Callable[[int], bool]) -> int:
        """Call one of the search's entries on the root. `listener` is asked whether to stop."""
        root = int(self._record["root"][0])
        _listeners[root] = listener
        try:
            return _call(int(self._record[entry][0]), root, first, second)
        finally:
            del _listeners[root]

    def evaluate_with(self, evaluator: Evaluator, is_net: bool) -> None:
        """The caller keeps the evaluator's context alive, and forgets what the table holds."""
        largest = self._game.max_return
        self.set(
            evaluate=evaluator.entry,
            evaluator=evaluator.context,
            has_net=is_net,
            score_scale=HALF_WIN / (evaluator.scale or 1),
            ceiling=largest if is_net else min(largest, 1),
        )

    def forget(self) -> None:
        """Clear the killers, the history and the table."""
        self._frames["killer"] = self._frames["older_killer"] = NO_ACTION
        self._history.fill(0)
        self._corrections.fill(0)
        self._buckets.fill(0)
        self.set(age=0)
