"""A game's machine code in this process."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Literal

import numpy as np

from boardgym.core import entries
from boardgym.core import table as slots
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.compiler import compile_entry
from boardgym.core.contract import Heuristic
from boardgym.core.specs import unknown

if TYPE_CHECKING:
    from boardgym.core.game import Game

_compiling = threading.Lock()


def _even(state: Array, params: Ints, player: int) -> float:
    return 0.0


class CompiledGame:
    """The table, and the extras, each of which is compiled when it is first asked for."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._extras: dict[str, int] = {}
        self._heuristics: dict[str | None, slots.Evaluator] = {}
        self.words = -(-game.state_size * np.dtype(game.state_dtype).itemsize // 8)
        self.branches = max(game.max_legal_actions or game.num_actions, game.max_chance_outcomes)
        self.table = self._build_table()

    def _build_table(self) -> Ints:
        game = self._game
        params = np.asarray(game.params, np.int64)
        table = np.concatenate([np.zeros(slots.PARAMS, np.int64), params])
        wrapped = entries.table_entries(game.rules, game.state_dtype, game.observation_dtype)
        for slot, entry in wrapped.items():
            table[slot] = self._compile(entry, str(slot))
        table[slots.WORDS] = self.words
        table[slots.STATE_SIZE] = game.state_size
        table[slots.PLAYERS] = game.num_players
        table[slots.ACTIONS] = game.num_actions
        table[slots.BRANCHES] = self.branches
        table[[slots.HEIGHT, slots.WIDTH, slots.PLANES]] = game.observation_shape
        table[slots.PARAMS_SIZE] = len(params)
        return table

    def _compile(self, entry: entries.Entry, label: str) -> int:
        with _compiling:
            return compile_entry(entry, f"{self._game.name} {label}")

    def _extra(self, entry: entries.Entry, label: str) -> int:
        if label not in self._extras:
            self._extras[label] = self._compile(entry, label)
        return self._extras[label]

    def buffers(self) -> tuple[Ints, Floats]:
        """Room for the actions or outcomes of one position, and for their probabilities."""
        return np.empty(self.branches, np.int64), np.empty(self.branches)

    def heuristic(self, name: str | None = None) -> slots.Evaluator:
        """The named heuristic, or the default. Every game has `none`, which is always 0."""
        if name not in self._heuristics:
            self._heuristics[name] = self._compile_heuristic(name)
        return self._heuristics[name]

    def _compile_heuristic(self, name: str | None) -> slots.Evaluator:
        game = self._game
        heuristics = {**game.heuristics, "none": Heuristic(_even)}
        name = next(iter(heuristics)) if name is None else name
        if name not in heuristics:
            raise unknown(f"{game.name} heuristic", name, heuristics)
        entry = entries.value_entry(heuristics[name].evaluate, game.state_dtype)
        address = self._extra(entry, f"heuristic {name}")
        return slots.Evaluator(address, 0, float(heuristics[name].scale))

    def margin(self) -> slots.Evaluator | None:
        """`Rules.margin`, for `table.evaluate_raw`."""
        rule = self._game.rules.margin
        if rule is None:
            return None
        entry = entries.value_entry(rule, self._game.state_dtype)
        return slots.Evaluator(self._extra(entry, "margin"), 0, 0.0)

    def features(self) -> int:
        """The address of `Game.features`, for `table.invoke`; 0 if the game has none."""
        features = self._game.features
        if features is None:
            return 0
        entry = entries.features_entry(features.write, features.size, self._game.state_dtype)
        return self._extra(entry, f"features {features.size}")

    def extra(self, name: Literal["scripted", "decision_kind", "phase"]) -> int:
        """The address of an optional rule, for `table.invoke`; 0 if the game has none."""
        rule = getattr(self._game.rules, name)
        if rule is None:
            return 0
        wrap = entries.choice_entry if name == "scripted" else entries.integer_entry
        return self._extra(wrap(rule, self._game.state_dtype), name)
