"""Wraps a game's rules as entries, which all take four integers and return one.

The first two are the addresses of the table and of a state. An entry gives the rule typed arrays
over that memory. `table.py` has the calling side of each.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from boardgym.core import table as slots
from boardgym.core.arrays import Array, Ints
from boardgym.core.compiler import inlined
from boardgym.core.contract import Rules
from boardgym.core.native import array_at, zeroed_at
from boardgym.core.rng import mix

Entry = Callable[[int, int, int, int], int]


@inlined
def _size(table: int, slot: int) -> int:
    return array_at(table, slots.PARAMS, np.int64)[slot]


@inlined
def _arrays(table: int, state: int, dtype: Any) -> tuple[Array, Ints]:
    """The state and the parameters. Without its runtime, Numba returns arrays only in a tuple."""
    params = array_at(table + 8 * slots.PARAMS, _size(table, slots.PARAMS_SIZE), np.int64)
    return array_at(state, _size(table, slots.STATE_SIZE), dtype), params


def _whole_state_key(table: int, state: int, _a: int, _b: int) -> int:
    key = 0
    for word in array_at(state, _size(table, slots.WORDS), np.int64):
        key = mix(key ^ word)
    return key


def integer_entry(rule: Callable[[Array, Ints], int], dtype: type) -> Entry:
    def integer(table: int, address: int, _a: int, _b: int) -> int:
        state, params = _arrays(table, address, dtype)
        return rule(state, params)

    return integer


def choice_entry(rule: Callable[[Array, Ints, int], int], dtype: type) -> Entry:
    def choice(table: int, address: int, bits: int, _b: int) -> int:
        state, params = _arrays(table, address, dtype)
        return rule(state, params, bits)

    return choice


def value_entry(rule: Callable[[Array, Ints, int], float], dtype: type) -> Entry:
    def value(table: int, address: int, player: int, _b: int) -> Any:
        state, params = _arrays(table, address, dtype)
        return np.float64(rule(state, params, player)).view(np.int64)

    return value


def features_entry(rule: Callable[[Array, Ints, int, Array], int], size: int, dtype: type) -> Entry:
    def features(table: int, address: int, player: int, out: int) -> int:
        state, params = _arrays(table, address, dtype)
        numbers = zeroed_at(out, size, np.float32)
        return rule(state, params, player, numbers)

    return features


def _legal_entry(rule: Callable[..., int], dtype: type) -> Entry:
    def legal_actions(table: int, address: int, out: int, _b: int) -> int:
        state, params = _arrays(table, address, dtype)
        actions = array_at(out, _size(table, slots.BRANCHES), np.int64)
        return rule(state, params, actions)

    return legal_actions


def _apply_entry(rule: Callable[..., None], mover: Callable[..., int], dtype: type) -> Entry:
    def apply(table: int, address: int, action: int, _b: int) -> int:
        state, params = _arrays(table, address, dtype)
        rule(state, params, action)
        return mover(state, params)

    return apply


def _chance_entry(rule: Callable[..., int], dtype: type) -> Entry:
    def chance_outcomes(table: int, address: int, out: int, odds: int) -> int:
        state, params = _arrays(table, address, dtype)
        size = _size(table, slots.BRANCHES)
        outcomes, probabilities = array_at(out, size, np.int64), array_at(odds, size, np.float64)
        return rule(state, params, outcomes, probabilities)

    return chance_outcomes


def _returns_entry(rule: Callable[..., None], dtype: type) -> Entry:
    def returns(table: int, address: int, out: int, _b: int) -> int:
        state, params = _arrays(table, address, dtype)
        results = zeroed_at(out, _size(table, slots.PLAYERS), np.float64)
        rule(state, params, results)
        return 0

    return returns


def _observe_entry(rule: Callable[..., None], dtype: type, plane_dtype: type) -> Entry:
    def observe(table: int, address: int, player: int, out: int) -> int:
        state, params = _arrays(table, address, dtype)
        shape = _size(table, slots.HEIGHT), _size(table, slots.WIDTH), _size(table, slots.PLANES)
        planes = zeroed_at(out, shape, plane_dtype)
        rule(state, params, player, planes)
        return 0

    return observe


def table_entries(rules: Rules, dtype: type, plane_dtype: type) -> dict[int, Entry]:
    """The entries that every algorithm may call, by their slot in the table."""
    entries = {
        slots.MOVER: integer_entry(rules.mover, dtype),
        slots.LEGAL_ACTIONS: _legal_entry(rules.legal_actions, dtype),
        slots.APPLY: _apply_entry(rules.apply, rules.mover, dtype),
        slots.RETURNS: _returns_entry(rules.returns, dtype),
        slots.OBSERVE: _observe_entry(rules.observe, dtype, plane_dtype),
        slots.KEY: integer_entry(rules.key, dtype) if rules.key else _whole_state_key,
    }
    if rules.chance_outcomes:
        entries[slots.CHANCE_OUTCOMES] = _chance_entry(rules.chance_outcomes, dtype)
    if rules.sample:
        entries[slots.SAMPLE] = choice_entry(rules.sample, dtype)
    return entries
