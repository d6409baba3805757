"""What a run is to do, put together from defaults, a TOML file, specs and arguments."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast

from boardgym.core.plugins import factory_of
from boardgym.core.rng import derive_seed
from boardgym.core.specs import check_range, checked_options, option_defaults, parse_spec, quoted
from boardgym.records.text import read_lines
from boardgym_agents.learning.learner import Learner, Setup
from boardgym_agents.nets.own import net_label

SELF = "self"
"""Among the opponents, this stands for the learner itself."""
MAX_CONFIG_BYTES = 100_000
MAX_LEARNERS = 64


@dataclass(frozen=True)
class Plan:
    """The settings that belong to the run, and not to a learner. `train` describes them."""

    games: int | None = None
    minutes: float | None = None
    seed: int | None = None
    device: str = "cpu"
    opponents: tuple[str, ...] = ()
    evaluate: tuple[str, ...] = ("random",)
    evaluation_games: int | None = None
    opening_moves: int = 0
    checkpoints: int = 10
    start_from: str | None = None

    def __post_init__(self) -> None:
        if self.games is None and self.minutes is None:
            raise ValueError("say how long to train: a number of games, or of minutes")
        check_range("games", self.games or 0, 0, 10**12)
        check_range("minutes", self.minutes or 0, 0, 10**6)
        check_range("evaluation_games", self.evaluation_games or 0, 0, 10**6)
        check_range("opening_moves", self.opening_moves, 0, 10_000)
        check_range("checkpoints", self.checkpoints, 1, 10**6)
        derive_seed(self.seed)


@dataclass(frozen=True)
class LearnerSpec:
    """One learner of a run."""

    name: str
    options: dict[str, Any]
    """Those that the user chose."""

    @property
    def kind(self) -> type[Learner]:
        return cast(type[Learner], factory_of("learner", self.name))

    def config(self, base: Mapping[str, Any]) -> Any:
        """The learner's config, with the user's options over `base`."""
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


def stored_options(config: Any) -> dict[str, Any]:
    """As a run stores them: a user's net by its label."""
    nets = {key: net_label(value) for key, value in vars(config).items() if callable(value)}
    return asdict(config) | nets


def read_config(path: str | os.PathLike[str]) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        content = file.read(MAX_CONFIG_BYTES + 1)
    if len(content) > MAX_CONFIG_BYTES:
        raise ValueError(f"{path} is larger than {MAX_CONFIG_BYTES:,} bytes")
    try:
        return tomllib.loads("\n".join(line.text for line in read_lines(content)))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def gather(
    specs: list[str], config: dict[str, Any], arguments: dict[str, Any], options: dict[str, Any]
) -> tuple[dict[str, Any], list[LearnerSpec]]:
    """The plan's settings that the user chose, and the learners.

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
    for key in ("opponents", "evaluate"):
        if isinstance(chosen.get(key), str | os.PathLike):
            chosen[key] = [chosen[key]]  # one spec, whose commas separate options
    return checked_options(Plan, "train", chosen), learners


def _overridden(base: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """A new budget of either kind replaces the whole of the old one."""
    has_budget = "games" in chosen or "minutes" in chosen
    return {**base, **({"games": None, "minutes": None} if has_budget else {}), **chosen}


def fresh_plan(chosen: dict[str, Any], has_winner: bool) -> Plan:
    """Where nobody wins, what counts is the return with the learner in every seat."""
    plan = Plan(**chosen if has_winner else {"evaluate": (SELF,)} | chosen)
    return plan if plan.seed is not None else replace(plan, seed=derive_seed(None) % 2**32)


def resumed_plan(stored: dict[str, Any], chosen: dict[str, Any]) -> Plan:
    if chosen.get("seed", stored["seed"]) != stored["seed"]:
        raise ValueError(f"the run was started with seed {stored['seed']}, which cannot change")
    return Plan(**checked_options(Plan, "train", _overridden(stored, chosen)))
