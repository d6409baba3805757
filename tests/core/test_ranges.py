"""Ranges that annotations declare, and specs that name a Windows folder."""

from dataclasses import dataclass
from typing import Annotated

import pytest

from boardgym.core.specs import Options, Range, checked_options, parse_spec
from boardgym_agents import Agent


@dataclass(frozen=True)
class Config(Options):
    depth: Annotated[int, Range(1, 1000)] = 2
    rate: Annotated[float | None, Range(0)] = None
    widths: tuple[Annotated[int, Range(1, 9)], ...] = ()


class Player(Agent):
    def __init__(
        self,
        depth: "Annotated[int, Range(1, 1000)]" = 2,
        rate: Annotated[float, Range(0)] | None = None,
        widths: tuple[Annotated[int, Range(1, 9)], ...] = (),
    ):
        self.depth, self.rate, self.widths = depth, rate, widths


@pytest.mark.parametrize("kind", [Config, Player])
@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("depth", 0, "depth must be from 1 to 1,000; got 0"),
        ("rate", -0.5, "rate must be at least 0; got -0.5"),
        ("widths", (3, 10), "each number in widths must be from 1 to 9; got 10"),
    ],
)
def test_a_value_out_of_range_is_refused_in_python_and_in_a_spec(kind, option, value, message):
    with pytest.raises(ValueError, match=f"^{message}$"):
        kind(**{option: value})
    with pytest.raises(ValueError, match=f"^{message}$"):
        checked_options(kind, "it", {option: str(value).strip("()")})


@pytest.mark.parametrize("kind", [Config, Player])
def test_values_in_range_are_converted_and_kept(kind):
    made = kind(**checked_options(kind, "it", {"depth": "1e3", "rate": "none", "widths": "1,9"}))
    assert (made.depth, made.rate, made.widths) == (1000, None, (1, 9))
    with pytest.raises(ValueError, match="depth must be from"):
        kind(1001)
    with pytest.raises(ValueError, match="it option depth must be a whole number; got 'x'"):
        checked_options(kind, "it", {"depth": "x"})


@pytest.mark.parametrize("folder", [r"C:\runs\q", "d:/runs/q"])
def test_the_colon_of_a_drive_belongs_to_the_name(folder):
    assert parse_spec(folder) == (folder, {})
    assert parse_spec(f"{folder}:epsilon=0.1") == (folder, {"epsilon": "0.1"})
    assert parse_spec(f"q:load={folder}") == ("q", {"load": folder})
