"""Storing what a case returns, and comparing it with what the same case returns today."""

import hashlib
import io
import json
import runpy
import shutil
import warnings
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

RECORDED = Path(__file__).with_name("recorded")
STORED = Path(__file__).with_name("stored")
TOLERANCE = 1e-4
"""Sums of floats differ in their last bits between processors."""


def digest(values):
    """A short hash of arrays and plain values, nested in any way. Types and shapes count."""
    return hashlib.sha256(json.dumps(values, default=_array_text).encode()).hexdigest()[:12]


def _array_text(value):
    array = np.asarray(value)
    return f"{array.dtype} {array.shape} {hashlib.sha256(array.tobytes()).hexdigest()}"


def store(area, results):
    """Write one case a line."""
    lines = (
        f"{json.dumps(name)}:{json.dumps(result, separators=(',', ':'))}"
        for name, result in results.items()
    )
    (RECORDED / f"{area}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


@cache
def recorded(area):
    return json.loads((RECORDED / f"{area}.json").read_text(encoding="utf-8"))


def assert_same(found, expected, where="result"):
    """Floats are close, and all else is equal. A mapping may have gained keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{where} has lost {key!r}"
            assert_same(found[key], value, f"{where}[{key!r}]")
    elif isinstance(expected, list):
        assert isinstance(found, list | tuple), f"{where} is {found!r}, and was {expected!r}"
        for index, pair in enumerate(zip(found, expected, strict=False)):
            assert_same(*pair, f"{where}[{index}]")
        assert len(found) == len(expected), f"{where} has {len(found)} items, not {len(expected)}"
    else:
        wanted = pytest.approx(expected, abs=TOLERANCE) if type(expected) is float else expected
        assert found == wanted, f"{where} is {found!r}, and was {expected!r}"


def copy_of(name, folder):
    """A copy, inside `folder`, of a stored folder. Large ones are kept zipped."""
    source, target = STORED / name, Path(folder, Path(name).name)
    if source.is_dir():
        shutil.copytree(source, target)
    else:
        shutil.unpack_archive(f"{source}.zip", target)
    return target


def command(*arguments):
    """What the `boardgym` command prints. It runs in this process, which saves its start-up."""
    with (
        patch("sys.argv", ["boardgym", *map(str, arguments)]),
        patch("warnings.formatwarning", warnings.formatwarning),
        redirect_stdout(io.StringIO()) as output,
    ):
        try:
            runpy.run_module("boardgym_agents.apps.cli", run_name="__main__")
        except SystemExit as stop:
            assert not stop.code, f"boardgym {arguments} ended with {stop.code}"
    return output.getvalue()
