"""A game's machine code in this process."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np

from boardgym.core import entries
from boardgym.core import table as slots
from boardgym.core.arrays import Array, Floats, Ints
from boardgym.core.contract import Heuristic
from boardgym.core.declaration import check_declaration
from boardgym.core.interpreter import Rule, guarded, guarded_rules, python_entry
from boardgym.core.linking import Linker, checked_debug
from boardgym.core.specs import unknown

if TYPE_CHECKING:
    from boardgym.core.game import Game

_RULE_NAMES = {
    slots.MOVER: "mover",
    slots.LEGAL_ACTIONS: "legal_actions",
    slots.APPLY: "apply",
    slots.CHANCE_OUTCOMES: "chance_outcomes",
    slots.RETURNS: "returns",
    slots.OBSERVE: "observe",
    slots.KEY: "key",
    slots.SAMPLE: "sample",
}


def _even(state: Array, params: Ints, player: int) -> float:
    return 0.0


def _no_dice(table: int, state: int, _a: int, _b: int) -> int:
    raise ValueError("mover returned CHANCE (-1), but the game has no chance_outcomes rule")


class CompiledGame:
    """The table, and the extras, each of which is compiled when it is first asked for."""

    def __init__(self, game: Game) -> None:
        check_declaration(game)
        self._game = game
        self.linker = Linker(game.name, checked_debug(game.debug))
        self._extras: dict[str, int] = {}
        self._heuristics: dict[str | None, slots.Evaluator] = {}
        self.words = -(-game.state_size * np.dtype(game.state_dtype).itemsize // 8)
        self.branches = max(game.max_legal_actions or game.num_actions, game.max_chance_outcomes)
        self.table = self._build_table()

    def _build_table(self) -> Ints:
        game = self._game
        params = np.asarray(game.params, np.int64)
        table = np.concatenate([np.zeros(slots.PARAMS, np.int64), params])
        types = game.state_dtype, game.observation_dtype
        twins = entries.table_entries(guarded_rules(game.rules), *types)
        for slot, entry in entries.table_entries(game.rules, *types).items():
            table[slot] = self.linker.link(_RULE_NAMES[slot], entry, twins[slot])
        self.linker.announce()
        # What ranks whole turns reads an empty slot as a game without dice.
        if not game.rules.chance_outcomes and game.turn_length == 1:
            table[slots.CHANCE_OUTCOMES] = python_entry(_no_dice)
        table[slots.WORDS] = self.words
        table[slots.STATE_SIZE] = game.state_size
        table[slots.PLAYERS] = game.num_players
        table[slots.ACTIONS] = game.num_actions
        table[slots.BRANCHES] = self.branches
        table[[slots.HEIGHT, slots.WIDTH, slots.PLANES]] = game.observation_shape
        table[slots.PARAMS_SIZE] = len(params)
        return table

    def _extra(self, wrap: Callable[[Rule, type], entries.Entry], rule: Rule, label: str) -> int:
        if label not in self._extras:
            dtype = self._game.state_dtype
            twin = wrap(guarded(label, rule), dtype)
            self._extras[label] = self.linker.link(label, wrap(rule, dtype), twin)
            self.linker.announce()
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
        address = self._extra(entries.value_entry, heuristics[name].evaluate, f"heuristic {name}")
        return slots.Evaluator(address, 0, float(heuristics[name].scale))

    def margin(self) -> slots.Evaluator | None:
        """`Rules.margin`, for `table.evaluate_raw`."""
        rule = self._game.rules.margin
        if rule is None:
            return None
        return slots.Evaluator(self._extra(entries.value_entry, rule, "margin"), 0, 0.0)

    def features(self) -> int:
        """The address of `Game.features`, for `table.invoke`; 0 if the game has none."""
        features = self._game.features
        if features is None:
            return 0
        size = features.size
        return self._extra(
            lambda rule, dtype: entries.features_entry(rule, size, dtype),
            features.write,
            f"features {size}",
        )

    def extra(self, name: Literal["scripted", "decision_kind", "phase"]) -> int:
        """The address of an optional rule, for `table.invoke`; 0 if the game has none."""
        rule = getattr(self._game.rules, name)
        if rule is None:
            return 0
        wrap = entries.choice_entry if name == "scripted" else entries.integer_entry
        return self._extra(wrap, rule, name)
