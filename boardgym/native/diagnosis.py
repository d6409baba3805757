"""Boils a failure in a user's code down to its cause and its line."""

import linecache
import re
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_MACHINERY = (
    *(_PACKAGE / folder for folder in ("native", "core", "envs", "testing")),
    Path(sysconfig.get_path("stdlib")),
)
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_STAGE = re.compile(r"Failed in nopython mode pipeline.*\n\s*")
_PLACE = re.compile(r'File "([^"\n]+)", line (\d+)')
_NO_MATCH = re.compile(r"No implementation of function.*\s+>>> (.*)")
_OUR_COPY = re.compile(r"_[0-9a-f]{16}(_checked)?\b")


def _is_users(file: str) -> bool:
    path = Path(file).resolve()
    if file.startswith("<frozen") or {"numba", "numpy"} & set(path.parts):
        return False
    if any(path.is_relative_to(folder) for folder in _MACHINERY[:-1]):
        return False
    return "site-packages" in path.parts or not path.is_relative_to(_MACHINERY[-1])


def _first_line_of_user(places: Iterable[tuple[str, int]]) -> str:
    for file, number in places:
        if _is_users(file):
            source = linecache.getline(file, number).strip()
            return f"{Path(file).name}, line {number}" + (f": {source}" if source else "")
    return ""


def line_that_raised(error: BaseException) -> str:
    """The innermost line of the traceback that is not ours or a library's; empty if none is."""
    frames = reversed(traceback.extract_tb(error.__traceback__))
    return _first_line_of_user((frame.filename, frame.lineno or 0) for frame in frames)


def why_not_compiled(error: Exception) -> str:
    """Returns the cause and its line: the first of Numba's nested reports not about a helper."""
    reports = [r for r in _STAGE.split(_COLOURS.sub("", str(error))) if r.strip()] or [repr(error)]
    for index, report in enumerate(reports):  # noqa: B007
        call = _NO_MATCH.match(report)
        if not (call and _OUR_COPY.search(call[0])):
            break
    reason = f"it has no version of {call[1]}" if call else report.strip().partition("\n")[0]
    places = _PLACE.findall("".join(reports[index:]))
    line = _first_line_of_user((file, int(number)) for file, number in places)
    return _OUR_COPY.sub("", reason)[:300].rstrip(". ") + (f" ({line})" if line else "")
