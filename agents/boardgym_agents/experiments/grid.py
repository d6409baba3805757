"""An experiment's settings, and the runs that they stand for."""

import re
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

from boardgym import load_game
from boardgym.core.specs import check_range, coerce, format_spec, quoted
from boardgym_agents.experiments.plan import LearnerSpec, fresh_plan, gather

MAX_RUNS = 10_000
_DEFAULT_SEEDS = 5
_LONGEST_NAME = 60


class Job(NamedTuple):
    """One run of an experiment."""

    game: str
    method: str
    """The learner's spec, with the options that tell it from the others."""
    spec: str
    """The same, with the options that the file gives it too."""
    seed: int

    def folder(self, out: Path) -> Path:
        return out / _folder_name(self.game) / _folder_name(self.spec) / f"seed-{self.seed}"


def _folder_name(spec: str) -> str:
    """Returns a name that any system allows, and that no other spec gets."""
    name = re.sub(r"[^a-z0-9_]+", "-", spec)[:_LONGEST_NAME].strip("-")
    return name if name == spec else f"{name}-{zlib.crc32(spec.encode()):08x}"


def _listed(settings: dict[str, Any], key: str) -> list[str]:
    given = settings.pop(key, None)
    if not given:
        raise ValueError(f'an experiment needs `{key}`: a spec, or a list such as ["a", "b"]')
    return [coerce(key, each, str) for each in (given if isinstance(given, list) else [given])]


def _seeds(given: Any) -> list[int]:
    if isinstance(given, list):
        return list(dict.fromkeys(coerce("seeds", given, tuple[int, ...])))
    check_range("seeds", count := coerce("seeds", given, int), 1, MAX_RUNS)
    return list(range(count))


def _points(grid: Mapping[str, Any], learner: str) -> Iterator[dict[str, Any]]:
    """Yields each combination. A table in `grid` holds only for the learner of its name."""
    own = {key: values for key, values in grid.items() if not isinstance(values, dict)}
    own |= grid.get(learner, {})
    for key, values in own.items():
        if not (isinstance(values, list) and values):
            raise ValueError(f"in the grid, {key} must be a list of values; got {quoted(values)}")
    return (dict(zip(own, values, strict=True)) for values in product(*own.values()))


def expand(given: Mapping[str, Any]) -> tuple[list[Job], dict[str, Any]]:
    """Checks an experiment's settings. Returns its runs, and the settings that `train` gets."""
    settings = {"rate": True, **given}
    games = [load_game(spec).spec for spec in _listed(settings, "game")]
    learners, grid = _listed(settings, "learner"), settings.pop("grid", {})
    seeds = _seeds(settings.pop("seeds", _DEFAULT_SEEDS))
    if "seed" in settings or not isinstance(grid, dict):
        raise ValueError("an experiment takes `seeds`, not `seed`, and its `grid` is a table")
    chosen, specs = gather(learners, settings, {}, {})
    fresh_plan(chosen, has_winner=True)
    for name, table in grid.items():
        if isinstance(table, dict) and name not in (spec.name for spec in specs):
            raise ValueError(
                f"the grid has a table for {quoted(name)}, which is not a learner here"
            )
    methods = {}
    for written, (name, options) in zip(
        learners, ((s.name, s.options) for s in specs), strict=True
    ):
        for point in islice(_points(grid, name), MAX_RUNS + 1):
            LearnerSpec(name, options | point).check()
            varied = format_spec("", point)[1:]
            label = f"{written}{',' if ':' in written else ':'}{varied}" if point else written
            methods[format_spec(name, options | point)] = label
    check_range("the number of runs", len(games) * len(methods) * len(seeds), 1, MAX_RUNS)
    # Seed by seed, so that an experiment which is stopped early still compares every method.
    runs = product(seeds, dict.fromkeys(games), methods.items())
    return [Job(game, label, spec, seed) for seed, game, (spec, label) in runs], chosen
