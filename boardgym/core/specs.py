"""Spec strings, `name` or `name:key=value,...`, and the checking of options.

Square brackets protect commas: `hidden=[50,50]`, `fallback=[mcts:simulations=200,threads=2]`.
An option's annotation gives its type, and may give its range: `Annotated[int, Range(1, 100)]`.
"""

import contextlib
import dataclasses
import difflib
import functools
import inspect
import math
import numbers
import os
import re
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar, cast

import numpy as np

MAX_SPEC_LENGTH = 10_000
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_KIND_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
_Function = TypeVar("_Function", bound=Callable[..., Any])


def quoted(value: object) -> str:
    """Returns `value` for an error message: escaped, and cut if it is long."""
    text = repr(value)
    return text if len(text) <= 100 else f"{text[:96]}...{text[-1]}"


def unknown(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """Returns an error which says that `name` is no known `kind`, and lists the `valid` ones."""
    choices = list(valid)
    close = difflib.get_close_matches(str(name).lower()[:100], choices, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    listing = f"choose from {', '.join(choices)}" if choices else "there are none"
    return ValueError(f"unknown {kind} {quoted(name)}{hint}; {listing}")


def check_range(name: str, value: float, low: float, high: float = math.inf) -> None:
    """Refuse an option that is out of range.

    Args:
        name: The option's, for the message.
        value: What was given.
        low: The least that is allowed.
        high: The most that is allowed.

    Raises:
        ValueError: `value` is outside them.
    """
    if not low <= value <= high:
        limits = f"at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        raise ValueError(f"{name} must be {limits}; got {quoted(value)}")


def check_optional(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    """Works as `check_range` does, but lets `None` pass."""
    if value is not None:
        check_range(name, value, low, high)


@dataclasses.dataclass(frozen=True)
class Range:
    """The values that an option may take, written in its annotation.

    It is checked in specs, in the constructor of an `Agent`, and in a dataclass that derives from
    `Options`. `None` always passes. In `tuple[Annotated[int, Range(1, 9)], ...]` each item is
    checked.

    Args:
        low: The least value that is allowed.
        high: The greatest value that is allowed.

    Examples:
        >>> from typing import Annotated
        >>> from boardgym.core.specs import Range
        >>> class Shallow(boardgym_agents.Agent):
        ...     def __init__(self, depth: Annotated[int, Range(1, 4)] = 2):
        ...         self.depth = depth
        >>> Shallow(depth=5)
        Traceback (most recent call last):
        ValueError: depth must be from 1 to 4; got 5
    """

    low: float
    high: float = math.inf


def _check_declared(name: str, value: Any, kind: Any) -> None:
    """Check `value` against every `Range` in the annotation `kind`."""
    if value is None:
        return
    if isinstance(kind, Range):
        check_range(name, value, kind.low, kind.high)
    elif typing.get_origin(kind) is tuple:
        for item in value if isinstance(value, list | tuple) else ():
            _check_declared(f"each number in {name}", item, typing.get_args(kind)[0])
    else:
        for member in typing.get_args(kind):
            _check_declared(name, value, member)


def checks_ranges(function: _Function) -> _Function:
    """Decorate a function so that each call checks its arguments against their `Range`."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        for name, value in signature.bind(*arguments, **options).arguments.items():
            kind = signature.parameters[name].annotation
            if isinstance(kind, str):  # after `from __future__ import annotations`
                with contextlib.suppress(NameError):  # the name exists only for type checkers
                    kind = eval(kind, inspect.unwrap(function).__globals__)
            _check_declared(name, value, kind)
        return function(*arguments, **options)

    return cast(_Function, checked)


class Options:
    """The base of a dataclass of options. It checks each field against its `Range`.

    A subclass that has a `__post_init__` of its own calls this one first.
    """

    def __post_init__(self) -> None:
        kinds = typing.get_type_hints(type(self), include_extras=True)
        for field in dataclasses.fields(cast(Any, self)):
            _check_declared(field.name, getattr(self, field.name), kinds[field.name])


def whole_number(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Returns `value`, which may be text, as an integer within the limits."""
    number: int = coerce(name, value, int)
    check_range(name, number, low, high)
    return number


def _split(text: str) -> list[str]:
    """Split at the commas that no bracket holds."""
    parts, depth, start = [], 0, 0
    for index, letter in enumerate(text):
        depth += (letter == "[") - (letter == "]")
        if letter == "," and depth == 0:
            parts.append(text[start:index])
            start = index + 1
    if depth:
        raise ValueError(f"the brackets in {quoted(text)} do not match")
    return [part.strip() for part in [*parts, text[start:]] if part.strip()]


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Returns the name, and the options as text."""
    if not isinstance(spec, str):
        raise TypeError(f"a spec is text such as 'name:key=value', not {quoted(spec)}")
    if len(spec) > MAX_SPEC_LENGTH:
        raise ValueError(f"a spec may have {MAX_SPEC_LENGTH:,} characters at most")
    drive = 2 if re.match(r"[A-Za-z]:[\\/]", spec) else 0  # a Windows folder, as in `C:\runs\q`
    name, _, rest = spec[drive:].partition(":")
    options: dict[str, str] = {}
    for part in _split(rest):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals):
            raise ValueError(f"{quoted(part)} in {quoted(spec)} is not of the form key=value")
        if key in options:
            raise ValueError(f"option {quoted(key)} is given twice in {quoted(spec)}")
        options[key] = value[1:-1] if value[:1] + value[-1:] == "[]" else value
    return (spec[:drive] + name).strip(), options


def versioned(name: str, version: int) -> str:
    """Returns a game's name in specs: `pig` for version 0, then `pig-v1` and so on."""
    return f"{name}-v{version}" if version else name


def split_version(name: str) -> tuple[str, int | None]:
    """Returns the bare name, and the version if one is written."""
    found = re.fullmatch(r"(.+)-v([0-9]{1,9})", name)
    return (found[1], int(found[2])) if found else (name, None)


def format_spec(name: str, options: Mapping[str, Any]) -> str:
    listed = ",".join(f"{key}={_format_value(value)}" for key, value in options.items())
    return f"{name}:{listed}" if listed else name


def _format_value(value: Any) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_format_value, value))}]"
    return f"[{value}]" if "," in str(value) else str(value)


def option_defaults(factory: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(factory).parameters.values()
    return {
        p.name: p.default for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }


def checked_options(
    factory: Callable[..., Any], owner: str, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns `options` converted to the types in the signature of `factory`, in its order."""
    parameters = inspect.signature(factory, eval_str=True).parameters
    known = option_defaults(factory)
    others = {key: value for key, value in options.items() if key not in known}
    if others and not any(p.kind == p.VAR_KEYWORD for p in parameters.values()):
        raise unknown(f"{owner} option", next(iter(others)), known)
    checked = {}
    for key, default in known.items():
        kind = parameters[key].annotation
        if kind is inspect.Parameter.empty and type(default) in _KIND_NAMES:
            kind = type(default)
        if key in options:
            checked[key] = coerce(f"{owner} option {key}", options[key], kind)
            _check_declared(key, checked[key], kind)
        elif default is inspect.Parameter.empty:
            raise ValueError(f"{owner} needs the option {key}")
    return checked | others


def coerce(name: str, value: Any, kind: Any) -> Any:
    """Returns `value`, which may be text, as the annotated type `kind`."""
    try:
        return _convert(value, kind)
    except (ValueError, OverflowError):
        raise ValueError(f"{name} must be {_describe(kind)}; got {quoted(value)}") from None


def _convert(value: Any, kind: Any) -> Any:
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        return _convert(value, members[0])
    if origin in (typing.Union, types.UnionType):
        return _convert_to_any(value, members)
    if origin is Literal:
        if value not in members:
            raise ValueError
        return value
    if origin is tuple:
        items = _split(value) if isinstance(value, str) else value
        items = items if isinstance(items, list | tuple) else [items]
        return tuple(_convert(item, members[0]) for item in items)
    return _convert_scalar(value, kind) if kind in _KIND_NAMES else value


def _convert_to_any(value: Any, kinds: tuple[Any, ...]) -> Any:
    if types.NoneType in kinds and (value is None or (value == "none" and str not in kinds)):
        return None
    for kind in kinds:
        try:
            if kind is not types.NoneType:
                return _convert(value, kind)
        except ValueError:
            continue
    raise ValueError


def _convert_scalar(value: Any, kind: type) -> Any:
    is_text, is_flag = isinstance(value, str), isinstance(value, bool | np.bool_)
    if kind is str and (is_text or isinstance(value, os.PathLike)):
        return os.fspath(value)
    if kind is bool and str(value).lower() in _TRUTH:
        return _TRUTH[str(value).lower()]
    if kind is int and is_text and re.fullmatch(r"\s*[0-9.]+[eE]\+?[0-9]{1,2}\s*", value):
        number = Fraction(value)  # as in 1e3
        if number.denominator == 1:
            return int(number)
    elif kind is int and not is_flag and (is_text or isinstance(value, numbers.Integral)):
        return int(value)
    elif kind is int and isinstance(value, float) and value.is_integer() and abs(value) >= 1000:
        return int(value)  # 1e3 in Python or TOML
    is_number = not is_flag and (is_text or isinstance(value, numbers.Real))
    if kind is float and is_number and math.isfinite(float(value)):
        return float(value)
    raise ValueError


def _describe(kind: Any) -> str:
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        return _describe(members[0])
    if origin is Literal:
        return f"one of {', '.join(map(str, members))}"
    if origin is tuple:
        return f"a list such as [a,b], each {_describe(members[0])}"
    if origin in (typing.Union, types.UnionType):
        return " or ".join(_describe(member) for member in members if member is not types.NoneType)
    return _KIND_NAMES.get(kind, str(kind))
