"""What a run is to do, put together from defaults, a TOML file, specs and arguments."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, cast

from boardgym.core.plugins import factory_of
from boardgym.core.rng import derive_seed
from boardgym.core.specs import (
    Options,
    Range,
    check_range,
    checked_options,
    option_defaults,
    parse_spec,
    quoted,
)
from boardgym.records.text import read_lines
from boardgym_agents.learning.learner import Learner, Setup, stored_options

SELF = "self"
"""Among the opponents, this stands for the learner itself."""
MAX_CONFIG_BYTES = 100_000
MAX_LEARNERS = 64
_BUDGETS = {"games", "minutes", "cpu_minutes", "env_steps"}
# To read a dotted key, tomllib takes memory that grows with the square of its parts.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")


@dataclass(frozen=True)
class Plan(Options):
    """The settings that belong to the run, and not to a learner. `train` describes them."""

    games: Annotated[int | None, Range(0, 10**12)] = None
    minutes: Annotated[float | None, Range(0, 10**6)] = None
    cpu_minutes: Annotated[float | None, Range(0, 10**6)] = None
    env_steps: Annotated[int | None, Range(0, 10**15)] = None
    seed: int | None = None
    device: str = "cpu"
    opponents: tuple[str, ...] = ()
    evaluate: tuple[str, ...] = ("random",)
    evaluation_games: Annotated[int | None, Range(0, 10**6)] = None
    opening_moves: Annotated[int | None, Range(0, 10_000)] = None
    checkpoints: Annotated[int, Range(1, 10**6)] = 10
    rounds: Annotated[int, Range(1, 10**6)] = 10
    keep_checkpoints: bool = False
    rate: bool = False
    rate_margin: Annotated[float, Range(1, 1000)] = 50.0
    rate_with: tuple[str, ...] = ()
    start_from: str | None = None

    def __post_init__(self) -> None:
        if all(getattr(self, budget) is None for budget in _BUDGETS):
            raise ValueError("say how long to train: a number of games, of minutes or of env_steps")
        super().__post_init__()
        derive_seed(self.seed)
        for name, options in map(parse_spec, self.rate_with):
            checked_options(factory_of("agent", name), name, options)


@dataclass(frozen=True)
class LearnerSpec:
    """One learner of a run."""

    name: str
    options: dict[str, Any]
    """Those that the user chose."""

    @property
    def kind(self) -> type[Learner]:
        return cast(type[Learner], factory_of("learner", self.name))

    def check(self) -> None:
        """Refuses an option that the learner lacks, or a value that is out of its range."""
        checked_options(self.kind.Config, self.name, self.options)

    def config(self, base: Mapping[str, Any]) -> Any:
        """Returns the learner's config, with the user's options over `base`."""
        kind = self.kind
        return kind.Config(**checked_options(kind.Config, self.name, {**base, **self.options}))

    def fresh_config(
        self, setup: Setup, may_be_resnet: bool = True, shape: dict[str, Any] | None = None
    ) -> Any:
        return self.config(self.kind.recipe(setup, self.options, may_be_resnet) | (shape or {}))

    def resumed_config(self, stored: Mapping[str, Any]) -> Any:
        before = stored_options(replace(self, options={}).config(stored))
        config = self.config(stored)
        for key, value in stored_options(config).items():
            if value != before[key] and key not in self.kind.machine_options:
                raise ValueError(
                    f"the run was started with {key}={quoted(before[key])}, "
                    f"and cannot resume with {quoted(value)}"
                )
        return config


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Returns the content of a user's TOML file."""
    with Path(path).open("rb") as file:
        content = file.read(MAX_CONFIG_BYTES + 1)
    if len(content) > MAX_CONFIG_BYTES:
        raise ValueError(f"{path} is larger than {MAX_CONFIG_BYTES:,} bytes")
    try:
        if _LONG_KEY.search(text := "\n".join(line.text for line in read_lines(content))):
            raise ValueError("a dotted key may have 32 parts at most")
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def gather(
    specs: list[str], config: dict[str, Any], arguments: dict[str, Any], options: dict[str, Any]
) -> tuple[dict[str, Any], list[LearnerSpec]]:
    """Returns the plan's settings that the user chose, and the learners.

    In `config`, a table holds options of the learner that it is named after, and a key that the
    plan does not know is an option of every learner.
    """
    check_range("the number of learners", len(specs), 1, MAX_LEARNERS)
    known = option_defaults(Plan)
    tables = {key: value for key, value in config.items() if isinstance(value, dict)}
    for name in tables:
        factory_of("learner", name)
    shared = {key: value for key, value in config.items() if key not in known.keys() | tables}
    learners = [
        LearnerSpec(name, shared | tables.get(name, {}) | written | options)
        for name, written in map(parse_spec, specs)
    ]
    from_file = {key: value for key, value in config.items() if key in known}
    given = {key: value for key, value in arguments.items() if value is not None}
    chosen = _overridden(from_file, given)
    for key in ("opponents", "evaluate", "rate_with"):
        if isinstance(chosen.get(key), str | os.PathLike):
            chosen[key] = [chosen[key]]  # one spec, whose commas separate options
    return checked_options(Plan, "train", chosen), learners


def _overridden(base: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """A new budget of any kind replaces the whole of the old one."""
    return {**base, **(dict.fromkeys(_BUDGETS) if chosen.keys() & _BUDGETS else {}), **chosen}


def fresh_plan(chosen: dict[str, Any], has_winner: bool) -> Plan:
    """Where nobody wins, what counts is the return with the learner in every seat."""
    usual: dict[str, Any] = {"checkpoints": chosen.get("rounds", Plan.checkpoints)}
    usual |= {} if has_winner else {"evaluate": (SELF,)}
    plan = Plan(**usual | chosen)
    return plan if plan.seed is not None else replace(plan, seed=derive_seed(None) % 2**32)


def resumed_plan(stored: dict[str, Any], chosen: dict[str, Any]) -> Plan:
    if chosen.get("seed", stored["seed"]) != stored["seed"]:
        raise ValueError(f"the run was started with seed {stored['seed']}, which cannot change")
    stored = {"rounds": stored.get("checkpoints", Plan.rounds)} | stored  # older runs lack it
    return Plan(**checked_options(Plan, "train", _overridden(stored, chosen)))
