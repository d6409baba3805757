"""What a UCI or USI engine says. Fields come in any order, with any white space between words."""

import re
from itertools import pairwise, takewhile
from typing import NamedTuple

from boardgym.core.specs import check_range, coerce, quoted, unknown

_COMMANDS = ("id", "option", "uciok", "usiok", "readyok", "info", "bestmove")
# A name may itself hold such words, as in "Use default book" and "Book max depth".
_OPTION_FIELD = re.compile(
    r"""(?<!\S)(
        name(?=\s(?!type\s))
        | type(?=\s(?:check|spin|combo|button|string)\b)
        | (?:min|max)(?=\s[+-]?\d)
        | var(?=\s)
        | default(?!\S)(?!.*\sdefault(?!\S))
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?[0-9]{1,18}")
_MOVE = re.compile(r"[a-h][1-8][a-h][1-8][qrbn]?|([1-9][a-i]|[a-z]\*)[1-9][a-i]\+?", re.IGNORECASE)
_NUMERIC_FIELDS = ("depth", "nodes", "multipv", "cp", "mate")


def split_command(line: str) -> tuple[str, list[str]]:
    """The command and the words after it. The protocol has unknown words before it skipped."""
    words = line.split()
    for index, word in enumerate(words):
        if word in _COMMANDS:
            return word, words[index + 1 :]
    return "", []


class Option(NamedTuple):
    """A setting that an engine declares."""

    name: str
    type: str
    minimum: int
    maximum: int
    choices: tuple[str, ...]

    def command(self, value: str | None) -> str:
        """The line that sets it. Engines ignore a wrong value in silence, so it is checked here."""
        if self.type == "button":
            if value and value.lower() != "true":
                raise ValueError(
                    f"{self.name} is a button, and takes no value; got {quoted(value)}"
                )
            return f"setoption name {self.name}"
        if value is None:
            raise ValueError(f"{self.name} needs a value: write {self.name}=value")
        if self.type == "check":
            value = "true" if coerce(self.name, value, bool) else "false"
        elif self.type == "spin":
            number = coerce(self.name, value, int)
            check_range(self.name, number, self.minimum, self.maximum)
            value = str(number)
        elif self.type == "combo":
            spellings = {choice.lower(): choice for choice in self.choices}
            if (key := normal_name(value)) not in spellings:
                raise unknown(f"value of {self.name}", value, self.choices)
            value = spellings[key]
        return f"setoption name {self.name} value {value}"


def normal_name(text: str) -> str:
    """Names and choices are compared without regard to case or spacing."""
    return " ".join(text.lower().split())


def parse_option(words: list[str]) -> Option:
    """The words after `option`."""
    parts = [part.strip() for part in _OPTION_FIELD.split(" ".join(words))]
    fields = list(zip(parts[1::2], parts[2::2], strict=True))
    first = dict(reversed(fields))  # a text default may hold keywords too

    def bound(field: str, otherwise: int) -> int:
        found = _NUMBER.match(first.get(field, ""))
        return int(found[0]) if found else otherwise

    kind = first.get("type", "string").split()[0]
    choices = tuple(text for field, text in fields if field == "var")
    return Option(first.get("name", ""), kind, bound("min", -(2**63)), bound("max", 2**63), choices)


class Info(NamedTuple):
    """One `info` line. `None` is for a field that it lacks."""

    moves: tuple[str, ...] = ()
    """The principal variation."""
    is_bound: bool = False
    """Whether the score is only a limit on the true one."""
    depth: int | None = None
    nodes: int | None = None
    multipv: int | None = None
    cp: int | None = None
    mate: int | None = None
    """In moves, or in USI in plies; negative if the engine is mated."""

    @property
    def has_exact_score(self) -> bool:
        return not self.is_bound and (self.cp, self.mate) != (None, None)


def parse_info(words: list[str]) -> Info:
    """The words after `info`."""
    if "string" in words:  # free text, to the end of the line
        words = words[: words.index("string")]
    numbers = {
        field: int(word)
        for field, word in pairwise(words)
        if field in _NUMERIC_FIELDS and _NUMBER.fullmatch(word)
    }
    moves = takewhile(_MOVE.fullmatch, words[words.index("pv") + 1 :]) if "pv" in words else ()
    return Info(tuple(moves), "upperbound" in words or "lowerbound" in words, **numbers)
