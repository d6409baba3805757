"""Reads the logs of any number of runs as flat rows."""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from boardgym.core.specs import format_spec
from boardgym_agents.experiments.folders import RUN_FILE, learner_folders, read_run
from boardgym_agents.experiments.metrics import METRICS_FILE, Row, read_metrics

_COUNTERS = ("step", "games", "env_steps", "seconds", "cpu_seconds")
_TEXTS = ("kind", "opponent", "measure")


def logs_in(folder: Path) -> list[Path]:
    """Returns the folders that have a log: `folder` itself, or else all those below it."""
    if (folder / METRICS_FILE).is_file():
        return [folder]
    if not (found := sorted(path.parent for path in folder.rglob(METRICS_FILE))):
        reason = f"it has no {METRICS_FILE}" if folder.is_dir() else "there is no such folder"
        raise ValueError(f"{folder} holds no run: {reason}")
    return found


def identity_of(folder: Path) -> tuple[Row, str]:
    """Returns what names a run, and a key that runs share if they differ only in their seeds."""
    names = {"run": str(folder), "game": "", "learner": "", "seed": -1}
    for home in (folder, folder.parent):  # a league describes its learners one folder up
        if (home / RUN_FILE).is_file():
            run = read_run(home)
            places = learner_folders(home, [entry["name"] for entry in run["learners"]])
            for number in (number for number, place in enumerate(places) if place == folder):
                entry, seed = run["learners"][number], run["plan"].pop("seed")
                spec = format_spec(entry["name"], entry["given"])
                key = json.dumps([run, number], sort_keys=True)
                return names | {"game": run["game"], "learner": spec, "seed": seed}, key
    return names, str(folder)


def _figures(line: Row) -> Iterator[tuple[str, Any]]:
    yield from line.get("metrics", {}).items()
    yield from ((f"seat_{seat}", score) for seat, score in enumerate(line.get("by_seat", ())))
    yield from zip(("low", "high"), line.get("interval") or (), strict=False)
    for name in ("played", "score", "wins", "draws", "losses", "mean_return", "value", "elo"):
        if name in line:
            yield name, line[name]


def rows_of(folder: Path) -> list[Row]:
    """Returns a row for each line of one run's log."""
    names = identity_of(folder)[0]
    try:
        return [
            {name: math.nan if value is None else float(value) for name, value in _figures(line)}
            | names
            | {name: str(line.get(name, "")) for name in _TEXTS}
            | {name: line.get(name, 0) + 0 for name in _COUNTERS}
            for line in read_metrics(folder)
        ]
    except (TypeError, AttributeError) as error:
        raise ValueError(f"{folder / METRICS_FILE} is damaged: bad field: {error}") from None


def load_metrics(*folders: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """Returns the logs of runs as flat rows, for `pandas.DataFrame` or `polars.DataFrame`.

    All rows have the same keys: `run`, `game`, `learner` and `seed`; `kind`, which is `training`,
    `evaluation` or `rating`; the counters, such as `games`; and then the figures, which are NaN in
    a row that lacks them. An interval is `low` and `high`.

    Args:
        *folders: Runs, or folders that hold runs at any depth.

    Raises:
        ValueError: A folder holds no run, or a log is damaged.

    Examples:
        >>> _ = boardgym_agents.train("tictactoe", "qlearning", "runs/a", games=100, checkpoints=2)
        >>> [row["games"] for row in boardgym_agents.load_metrics("runs/a") if row["opponent"]]
        [0, 50, 100]
    """
    rows = [row for folder in folders for run in logs_in(Path(folder)) for row in rows_of(run)]
    first = ("run", "game", "learner", "seed", *_TEXTS, *_COUNTERS)
    blank = dict.fromkeys([*first, *(name for row in rows for name in row)], math.nan)
    return [blank | row for row in rows]
