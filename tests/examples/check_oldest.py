"""Runs on the oldest PettingZoo that we support. AgileRL needs one from before its registry."""

import tomllib
from pathlib import Path

import pettingzoo
import pytest

from boardgym.testing import check_game


def test_this_is_the_oldest_that_we_allow():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert f"pettingzoo>={pettingzoo.__version__}" in project["dependencies"]


@pytest.mark.parametrize("game", ["tictactoe", "kuhn_poker:players=3"])
def test_the_conformance_checks_pass_with_pettingzoos_own(game):
    check_game(game)
