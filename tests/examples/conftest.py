"""`make -C examples ci` runs each `check_NAME.py` here, in that library's environment.

Every example sets `on_illegal="raise"`, so one illegal move fails its check.
"""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Runs an example with a command line, and returns the figure that it prints last."""
    monkeypatch.chdir(tmp_path)
    return lambda name, line: runpy.run_path(str(EXAMPLES / name))["main"](line.split())


@pytest.fixture
def risk():
    """In a game of three that somebody wins, two have played on after an elimination."""
    return "--game risk:players=3,map=small"


@pytest.fixture
def steps_that(monkeypatch):
    """Watches a class's method, and lists the results that meet a condition."""

    def watch(kind, method, condition):
        found, original = [], getattr(kind, method)

        def watched(*arguments):
            result = original(*arguments)
            if condition(result):
                found.append(result)
            return result

        monkeypatch.setattr(kind, method, watched)
        return found

    return watch
