"""Wraps a game's rules as entries, which all take four integers and return one.

The first two are the addresses of the table and of a state. An entry gives the rule typed arrays
over that memory. `dispatch.py` has the calling side of each.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from boardgym.core import dispatch
from boardgym.core.contract import Rules, mask_of
from boardgym.core.rng import mix
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import Entry, inlined
from boardgym.native.intrinsics import array_at, zeroed_at


@inlined
def table_size(table: int, slot: int) -> int:
    return array_at(table, dispatch.PARAMS, np.int64)[slot]


@inlined
def state_and_params(table: int, state: int, dtype: Any) -> tuple[Array, Ints]:
    """Without its runtime, Numba returns arrays only in a tuple."""
    params = array_at(
        table + 8 * dispatch.PARAMS, table_size(table, dispatch.PARAMS_SIZE), np.int64
    )
    return array_at(state, table_size(table, dispatch.STATE_SIZE), dtype), params


def _whole_state_key(table: int, state: int, _a: int, _b: int) -> int:
    key = 0
    for word in array_at(state, table_size(table, dispatch.WORDS), np.int64):
        key = mix(key ^ word)
    return key


def integer_entry(rule: Callable[[Array, Ints], int], dtype: type) -> Entry:
    def integer(table: int, address: int, _a: int, _b: int) -> int:
        state, params = state_and_params(table, address, dtype)
        return rule(state, params)

    return integer


def choice_entry(rule: Callable[[Array, Ints, int], int], dtype: type) -> Entry:
    def choice(table: int, address: int, bits: int, _b: int) -> int:
        state, params = state_and_params(table, address, dtype)
        return rule(state, params, bits)

    return choice


def pair_entry(rule: Callable[[Array, Ints, int, int], None], dtype: type) -> Entry:
    def pair(table: int, address: int, first: int, second: int) -> int:
        state, params = state_and_params(table, address, dtype)
        rule(state, params, first, second)
        return 0

    return pair


def value_entry(rule: Callable[[Array, Ints, int], float], dtype: type) -> Entry:
    def value(table: int, address: int, player: int, _b: int) -> Any:
        state, params = state_and_params(table, address, dtype)
        return np.float64(rule(state, params, player)).view(np.int64)

    return value


def features_entry(rule: Callable[[Array, Ints, int, Array], int], size: int, dtype: type) -> Entry:
    def features(table: int, address: int, player: int, out: int) -> int:
        state, params = state_and_params(table, address, dtype)
        numbers = zeroed_at(out, size, np.float32)
        return rule(state, params, player, numbers)

    return features


def board_entry(rule: Callable[..., None], dtype: type) -> Entry:
    def board_features(table: int, address: int, out: int, sizes: int) -> int:
        state, params = state_and_params(table, address, dtype)
        player, cells, planes, numbers = array_at(sizes, 4, np.int64)
        by_cell = zeroed_at(out, (cells, planes), np.float32)
        rule(state, params, player, by_cell, zeroed_at(out + 4 * by_cell.size, numbers, np.float32))
        return 0

    return board_features


def ownership_entry(rule: Callable[[Array, Ints, int, Array], None], dtype: type) -> Entry:
    def ownership(table: int, address: int, out: int, sizes: int) -> int:
        state, params = state_and_params(table, address, dtype)
        player, cells = array_at(sizes, 2, np.int64)
        rule(state, params, player, zeroed_at(out, cells, np.float32))
        return 0

    return ownership


def rollout_entry(rule: Callable[[Array, Ints, int, int], int], dtype: type) -> Entry:
    def rollout(table: int, address: int, bits: int, last_action: int) -> int:
        state, params = state_and_params(table, address, dtype)
        return rule(state, params, bits, last_action)

    return rollout


def sparse_entry(rule: Callable[[Array, Ints, int, Ints], int], most: int, dtype: type) -> Entry:
    def sparse_features(table: int, address: int, player: int, out: int) -> int:
        state, params = state_and_params(table, address, dtype)
        return rule(state, params, player, array_at(out, most, np.int64))

    return sparse_features


def listing_entry(rule: Callable[..., int], dtype: type) -> Entry:
    def listing(table: int, address: int, out: int, _b: int) -> int:
        state, params = state_and_params(table, address, dtype)
        actions = array_at(out, table_size(table, dispatch.BRANCHES), np.int64)
        return rule(state, params, actions)

    return listing


def equity_entry(rule: Callable[..., float], size: int, dtype: type) -> Entry:
    def equity(table: int, address: int, player: int, chances: int) -> Any:
        state, params = state_and_params(table, address, dtype)
        value = rule(state, params, player, array_at(chances, size, np.float64))
        return np.float64(value).view(np.int64)

    return equity


def _apply_entry(rule: Callable[..., None], mover: Callable[..., int], dtype: type) -> Entry:
    def apply(table: int, address: int, action: int, _b: int) -> int:
        state, params = state_and_params(table, address, dtype)
        rule(state, params, action)
        return mover(state, params)

    return apply


def _chance_entry(rule: Callable[..., int], dtype: type) -> Entry:
    def chance_outcomes(table: int, address: int, out: int, odds: int) -> int:
        state, params = state_and_params(table, address, dtype)
        size = table_size(table, dispatch.BRANCHES)
        outcomes, probabilities = array_at(out, size, np.int64), array_at(odds, size, np.float64)
        return rule(state, params, outcomes, probabilities)

    return chance_outcomes


def _returns_entry(rule: Callable[..., None], dtype: type) -> Entry:
    def returns(table: int, address: int, out: int, _b: int) -> int:
        state, params = state_and_params(table, address, dtype)
        results = zeroed_at(out, table_size(table, dispatch.PLAYERS), np.float64)
        rule(state, params, results)
        return 0

    return returns


def _observe_entry(rule: Callable[..., None], dtype: type, plane_dtype: type) -> Entry:
    def observe(table: int, address: int, player: int, out: int) -> int:
        state, params = state_and_params(table, address, dtype)
        shape = (
            table_size(table, dispatch.HEIGHT),
            table_size(table, dispatch.WIDTH),
            table_size(table, dispatch.PLANES),
        )
        planes = zeroed_at(out, shape, plane_dtype)
        rule(state, params, player, planes)
        return 0

    return observe


EXTRAS: dict[str, Callable[[Any, type], Entry]] = {
    "scripted": choice_entry,
    "rollout": rollout_entry,
    "ownership": ownership_entry,
    "decision_kind": integer_entry,
    "phase": integer_entry,
    "captures": listing_entry,
    "candidates": listing_entry,
    "exchange": choice_entry,
    "null_move": integer_entry,
    "in_check": integer_entry,
    "is_repetition": integer_entry,
    "moves_left": integer_entry,
    "partial_key": choice_entry,
    "information_key": choice_entry,
    "determinize": pair_entry,
}
"""The optional rules that are compiled on demand, each with its wrapper."""


def table_entries(rules: Rules, dtype: type, plane_dtype: type) -> dict[int, Entry]:
    """The entries that every algorithm may call, by their slot in the table."""
    entries = {
        dispatch.MOVER: integer_entry(rules.mover, dtype),
        dispatch.LEGAL_ACTIONS: listing_entry(rules.legal_actions, dtype),
        dispatch.APPLY: _apply_entry(rules.apply, rules.mover, dtype),
        dispatch.RETURNS: _returns_entry(rules.returns, dtype),
        dispatch.OBSERVE: _observe_entry(rules.observe, dtype, plane_dtype),
        dispatch.KEY: integer_entry(rules.key, dtype) if rules.key else _whole_state_key,
    }
    if rules.chance_outcomes:
        entries[dispatch.CHANCE_OUTCOMES] = _chance_entry(rules.chance_outcomes, dtype)
    if rules.sample:
        entries[dispatch.SAMPLE] = choice_entry(rules.sample, dtype)
    if mask := mask_of(rules):
        entries[dispatch.MASK] = choice_entry(mask, dtype)
    return entries
