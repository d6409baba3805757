"""Runs a game's first steps in the interpreter, so that a new install need not wait to compile.

A short script never does. A longer one compiles once the interpreter has had its share of time.
"""

import time
from collections import defaultdict
from typing import Any

import numpy as np

from boardgym.core.declaration import Declaration
from boardgym.native.arrays import Ints
from boardgym.native.bits import signed
from boardgym.native.compiler import Entry
from boardgym.native.intrinsics import address_of, uncompiled_address

SECONDS = 0.25  # for each game
_spent: defaultdict[type, float] = defaultdict(float)


def may_warm_up(game: Declaration) -> bool:
    """Only our own games, whose rules are known to compile, and to give the same bits both ways."""
    return type(game).__module__.startswith("boardgym.games.") and _spent[type(game)] < SECONDS


class WarmUp:
    """`table` has the game's sizes and parameters, and `rules` its uncompiled entries by slot."""

    def __init__(self, game: Declaration, table: Ints, rules: dict[int, Entry]) -> None:
        self._kind, self._table = type(game), table.copy()
        for slot, entry in rules.items():
            self._table[slot] = uncompiled_address(entry)

    @property
    def is_over(self) -> bool:
        return _spent[self._kind] >= SECONDS

    def run(self, entry: Entry, *arguments: Any) -> int:
        """The arguments are those after the table. An array stands for its address."""
        started, given = time.perf_counter(), (self._table, *arguments)
        words = [address_of(each) if isinstance(each, np.ndarray) else int(each) for each in given]
        result = signed(entry(*words))
        _spent[self._kind] += time.perf_counter() - started
        return result
