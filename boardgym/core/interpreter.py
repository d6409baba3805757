"""Runs rules as ordinary Python, with the arithmetic that they have when compiled."""

import dataclasses
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from boardgym.core.contract import Rules, mask_of, with_mask
from boardgym.core.entries import EXTRAS
from boardgym.core.specs import quoted
from boardgym.native.arrays import Array, Ints

Rule = Callable[..., Any]

_LISTING = frozenset({"legal_actions", "chance_outcomes"})
_WRITING = frozenset({"determinize", "ownership"})
_WHOLE_NUMBER = _LISTING | {"mover", "key", "sample", "mask", *EXTRAS} - _WRITING
_CHANGING = frozenset({"apply", "null_move", "determinize"})

# Machine code holds the addresses of what this table keeps alive.
_guarded: dict[tuple[str, int], Rule] = {}


def _checked_result(name: str, result: Any, arguments: tuple[Any, ...]) -> Any:
    if name not in _WHOLE_NUMBER and not name.startswith("sparse features"):
        return result
    try:
        number = int(result) if isinstance(result, np.bool_) else operator.index(result)
    except TypeError:
        raise TypeError(f"{name} must return a whole number, not {quoted(result)}") from None
    if name in _LISTING and not 1 <= number <= len(arguments[0]):
        raise ValueError(f"{name} must return a count from 1 to {len(arguments[0])}, not {number}")
    return number


def guarded(name: str, rule: Rule) -> Rule:
    """Wraps `rule` so that it has the arithmetic of compiled code, and checks what it returns."""

    def run(state: Array, params: Ints, *arguments: Any) -> Any:
        # Numba widens small integers before it adds them, where NumPy would let them overflow.
        wide = state.astype(np.int64) if state.dtype.kind in "iu" else state.copy()
        wide.flags.writeable, params.flags.writeable = name in _CHANGING, False
        numbers = [np.int64(value) if isinstance(value, int) else value for value in arguments]
        with np.errstate(over="ignore"):
            result = rule(wide, params, *numbers)
        if name in _CHANGING:
            state[:] = wide
        return _checked_result(name, result, arguments)

    return _guarded.setdefault((name, id(rule)), run)


def guarded_rules(rules: Rules) -> Rules:
    given = {name: guarded(name, rule) for name, rule in vars(rules).items() if rule}
    if mask := mask_of(rules):
        with_mask(guarded("mask", mask))(given["legal_actions"])
    return dataclasses.replace(rules, **given)
