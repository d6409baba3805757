"""A game's machine code in this process."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from boardgym.core import dispatch, entries
from boardgym.core.compiled_extras import CompiledExtras, Wrapper
from boardgym.core.declaration import Declaration, check_declaration
from boardgym.core.interpreter import Rule, guarded, guarded_rules
from boardgym.core.linking import Linker, checked_debug
from boardgym.core.row_loops import RowLoops, compile_row_loops
from boardgym.native.arrays import Floats, Ints
from boardgym.native.calling import entry_runner
from boardgym.native.compiler import Entry, compile_entry

_RULE_NAMES = {
    dispatch.MOVER: "mover",
    dispatch.LEGAL_ACTIONS: "legal_actions",
    dispatch.APPLY: "apply",
    dispatch.CHANCE_OUTCOMES: "chance_outcomes",
    dispatch.RETURNS: "returns",
    dispatch.OBSERVE: "observe",
    dispatch.KEY: "key",
    dispatch.SAMPLE: "sample",
    dispatch.MASK: "mask",
}


Caller = Callable[[Ints, Any, Any], int]
"""Takes a state, and an entry's last two arguments. An array stands for its address."""


@cache
def _address(entry: Entry) -> int:
    return compile_entry(entry, "every game")


def _no_dice(table: int, state: int, _a: int, _b: int) -> int:
    raise ValueError("mover returned CHANCE (-1), but the game has no chance_outcomes rule")


class CompiledGame(CompiledExtras):
    """A game's table and extras on the CPU."""

    def __init__(self, game: Declaration) -> None:
        check_declaration(game)
        super().__init__(game)
        self.linker = Linker(game.name, checked_debug(game.debug))
        self._extras: dict[str, int] = {}
        self.words = -(-game.state_size * np.dtype(game.state_dtype).itemsize // 8)
        self.branches = max(game.max_legal_actions or game.num_actions, game.max_chance_outcomes)
        self.table = self._link()
        """The addresses of the rules, the sizes and the parameters; see `dispatch`."""
        self._table_address = self.table.ctypes.data
        self.rules = {
            slot: self.caller(int(self.table[slot])) for slot in _RULE_NAMES if self.table[slot]
        }
        """How Python calls the entry in each slot of the table."""

    def sizes(self) -> Ints:
        """Returns the table without any address."""
        game = self._game
        params = np.asarray(game.params, np.int64)
        table = np.concatenate([np.zeros(dispatch.PARAMS, np.int64), params])
        table[dispatch.WORDS] = self.words
        table[dispatch.STATE_SIZE] = game.state_size
        table[dispatch.PLAYERS] = game.num_players
        table[dispatch.ACTIONS] = game.num_actions
        table[dispatch.BRANCHES] = self.branches
        table[[dispatch.HEIGHT, dispatch.WIDTH, dispatch.PLANES]] = game.observation_shape
        table[dispatch.PARAMS_SIZE] = len(params)
        return table

    def _link(self) -> Ints:
        game, table = self._game, self.sizes()
        types = game.state_dtype, game.observation_dtype
        interpreted = entries.table_entries(guarded_rules(game.rules), *types)
        for slot, entry in entries.table_entries(game.rules, *types).items():
            table[slot] = self.linker.link(_RULE_NAMES[slot], entry, interpreted[slot])
        self.linker.announce()
        # What ranks whole turns reads an empty slot as a game without dice.
        if not game.rules.chance_outcomes and game.turn_length == 1:
            table[dispatch.CHANCE_OUTCOMES] = _address(_no_dice)
        return table

    @cached_property
    def row_loops(self) -> RowLoops:
        """The loops over many boards. A game has none if a rule is uncompiled or debugged."""
        is_compiled = self.table[dispatch.MASK] and not (
            self.linker.debug or self.linker.uncompiled
        )
        return compile_row_loops(self._game, self.words) if is_compiled else RowLoops()

    def caller(self, address: int) -> Caller:
        """Returns a function that calls the entry at `address`."""
        run = partial(entry_runner(), address, self._table_address)
        vars(run)["table"] = self.table  # keeps that address alive
        return run

    def routine(self, entry: Entry) -> Caller:
        """Returns a caller of an entry that serves every game, through the table."""
        return self.caller(_address(entry))

    def _extra(self, wrap: Wrapper, rule: Rule, label: str) -> int:
        if label not in self._extras:
            dtype = self._game.state_dtype
            forms = wrap(rule, dtype), wrap(guarded(label, rule), dtype)
            self._extras[label] = self.linker.link(label, *forms)
            self.linker.announce()
        return self._extras[label]

    def buffers(self) -> tuple[Ints, Floats]:
        """Returns room for the actions or outcomes of a position, and for their probabilities."""
        return np.empty(self.branches, np.int64), np.empty(self.branches)


class Compilable(Declaration):
    """A declaration that is compiled when it is first used."""

    @cached_property
    def compiled(self) -> CompiledGame:
        """Internal: the machine code."""
        return CompiledGame(self)
