"""A game's machine code in this process."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from boardgym.core import dispatch, entries
from boardgym.core.contract import Heuristic
from boardgym.core.declaration import Declaration, check_declaration
from boardgym.core.interpreter import Rule, guarded, guarded_rules
from boardgym.core.linking import Linker, checked_debug
from boardgym.core.specs import unknown
from boardgym.native.arrays import Array, Floats, Ints
from boardgym.native.callbacks import python_entry
from boardgym.native.compiler import Entry

_RULE_NAMES = {
    dispatch.MOVER: "mover",
    dispatch.LEGAL_ACTIONS: "legal_actions",
    dispatch.APPLY: "apply",
    dispatch.CHANCE_OUTCOMES: "chance_outcomes",
    dispatch.RETURNS: "returns",
    dispatch.OBSERVE: "observe",
    dispatch.KEY: "key",
    dispatch.SAMPLE: "sample",
}


def _even(state: Array, params: Ints, player: int) -> float:
    return 0.0


def _no_dice(table: int, state: int, _a: int, _b: int) -> int:
    raise ValueError("mover returned CHANCE (-1), but the game has no chance_outcomes rule")


class CompiledGame:
    """The table, and the extras, each of which is compiled when it is first asked for."""

    def __init__(self, game: Declaration) -> None:
        check_declaration(game)
        self._game = game
        self.linker = Linker(game.name, checked_debug(game.debug))
        self._extras: dict[str, int] = {}
        self._heuristics: dict[str | None, dispatch.Evaluator] = {}
        self.words = -(-game.state_size * np.dtype(game.state_dtype).itemsize // 8)
        self.branches = max(game.max_legal_actions or game.num_actions, game.max_chance_outcomes)
        self.table = self._build_table()

    def _build_table(self) -> Ints:
        game = self._game
        params = np.asarray(game.params, np.int64)
        table = np.concatenate([np.zeros(dispatch.PARAMS, np.int64), params])
        types = game.state_dtype, game.observation_dtype
        interpreted = entries.table_entries(guarded_rules(game.rules), *types)
        for slot, entry in entries.table_entries(game.rules, *types).items():
            table[slot] = self.linker.link(_RULE_NAMES[slot], entry, interpreted[slot])
        self.linker.announce()
        # What ranks whole turns reads an empty slot as a game without dice.
        if not game.rules.chance_outcomes and game.turn_length == 1:
            table[dispatch.CHANCE_OUTCOMES] = python_entry(_no_dice)
        table[dispatch.WORDS] = self.words
        table[dispatch.STATE_SIZE] = game.state_size
        table[dispatch.PLAYERS] = game.num_players
        table[dispatch.ACTIONS] = game.num_actions
        table[dispatch.BRANCHES] = self.branches
        table[[dispatch.HEIGHT, dispatch.WIDTH, dispatch.PLANES]] = game.observation_shape
        table[dispatch.PARAMS_SIZE] = len(params)
        return table

    def _extra(self, wrap: Callable[[Rule, type], Entry], rule: Rule, label: str) -> int:
        if label not in self._extras:
            dtype = self._game.state_dtype
            interpreted = wrap(guarded(label, rule), dtype)
            self._extras[label] = self.linker.link(label, wrap(rule, dtype), interpreted)
            self.linker.announce()
        return self._extras[label]

    def buffers(self) -> tuple[Ints, Floats]:
        """Room for the actions or outcomes of one position, and for their probabilities."""
        return np.empty(self.branches, np.int64), np.empty(self.branches)

    def heuristic(self, name: str | None = None) -> dispatch.Evaluator:
        """The named heuristic, or the default. Every game has `none`, which is always 0."""
        if name not in self._heuristics:
            self._heuristics[name] = self._compile_heuristic(name)
        return self._heuristics[name]

    def _compile_heuristic(self, name: str | None) -> dispatch.Evaluator:
        game = self._game
        heuristics = {**game.heuristics, "none": Heuristic(_even)}
        name = next(iter(heuristics)) if name is None else name
        if name not in heuristics:
            raise unknown(f"{game.name} heuristic", name, heuristics)
        address = self._extra(entries.value_entry, heuristics[name].evaluate, f"heuristic {name}")
        return dispatch.Evaluator(address, 0, float(heuristics[name].scale))

    def margin(self) -> dispatch.Evaluator | None:
        """`Rules.margin`, for `dispatch.evaluate_raw`."""
        rule = self._game.rules.margin
        if rule is None:
            return None
        return dispatch.Evaluator(self._extra(entries.value_entry, rule, "margin"), 0, 0.0)

    def equity(self) -> int:
        """The address of `Rules.equity`, which gives the bits of a float64; 0 if there is none."""
        rule, size = self._game.rules.equity, len(self._game.outcomes)
        if rule is None:
            return 0
        return self._extra(
            lambda rule, dtype: entries.equity_entry(rule, size, dtype), rule, f"equity {size}"
        )

    def features(self) -> int:
        """The address of `Game.features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.features
        if features is None:
            return 0
        size = features.size
        return self._extra(
            lambda rule, dtype: entries.features_entry(rule, size, dtype),
            features.write,
            f"features {size}",
        )

    def sparse_features(self) -> int:
        """The address of `Game.sparse_features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.sparse_features
        if features is None:
            return 0
        most = features.max_active
        return self._extra(
            lambda rule, dtype: entries.sparse_entry(rule, most, dtype),
            features.write,
            f"sparse features {most}",
        )

    def board_features(self) -> int:
        """The address of `Game.board_features`, for `dispatch.invoke`; 0 if the game has none."""
        features = self._game.board_features
        return self._extra(entries.board_entry, features.write, "board features") if features else 0

    def extra(self, name: str) -> int:
        """The address of one of `entries.EXTRAS`, for `dispatch.invoke`; 0 if the game has none."""
        rule = getattr(self._game.rules, name)
        if rule is None:
            return 0
        return self._extra(entries.EXTRAS[name], rule, name)


class Compilable(Declaration):
    """A declaration that is compiled when it is first used."""

    @cached_property
    def compiled(self) -> CompiledGame:
        """Internal: the machine code."""
        return CompiledGame(self)
