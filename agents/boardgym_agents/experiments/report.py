"""The report of an experiment: its tables as CSV and Markdown, and its figures."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import combinations
from pathlib import Path
from typing import Any

from boardgym.core.files import write_whole
from boardgym.records.text import one_line
from boardgym_agents.arena.common import Printable
from boardgym_agents.arena.exports import write_csv, write_figure
from boardgym_agents.experiments.grid import Job
from boardgym_agents.experiments.logs import load_metrics, rows_of
from boardgym_agents.experiments.metrics import Row
from boardgym_agents.experiments.plotting import Axis, draw_curves, judged, x_of
from boardgym_agents.experiments.statistics import interquartile_mean, probability_of_improvement

REPORT_FILE = "report.md"
ALL_GAMES = "all games"
_AXES: tuple[Axis, ...] = ("games", "env_steps", "seconds")

Results = dict[tuple[str, str], dict[str, list[list[Row]]]]
"""By game and measure, then by method: each seed's judged checkpoints."""


@dataclass(frozen=True)
class MethodSummary:
    """How one method did at one game, over the seeds whose runs ended.

    Attributes:
        game: Its spec.
        method: The learner's spec, with its options from the grid.
        measure: `Elo`, `exploitability`, a mean return, or without `rate` a score.
        seeds: How many runs count.
        before: The interquartile mean before training.
        value: The interquartile mean at the end.
        low: The low end of the 95% bootstrap interval of `value`, or `None` with one seed.
        high: Its high end.
    """

    game: str
    method: str
    measure: str
    seeds: int
    before: float
    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Comparison:
    """How likely a run of `method` is to end better than a run of `other`. Ties count half.

    Attributes:
        game: Its spec, or `all games` for the mean over those that both have results for.
        method: One learner's spec.
        other: The other's.
        probability: From 0 to 1.
        low: The low end of its 95% bootstrap interval, or `None` with one seed.
        high: Its high end.
    """

    game: str
    method: str
    other: str
    probability: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Failure:
    """A run that did not end: its `game`, `method` and `seed`, and the `reason`."""

    game: str
    method: str
    seed: int
    reason: str


@dataclass(frozen=True)
class ExperimentResult(Printable):
    """What `run_experiment` returns: the `summary`, the `comparisons` and the `failures`."""

    summary: tuple[MethodSummary, ...]
    comparisons: tuple[Comparison, ...]
    failures: tuple[Failure, ...]


def _results(out: Path, jobs: Iterable[Job]) -> Results:
    """Takes each run's ratings, or else its evaluations against the first opponent."""
    results: Results = defaultdict(lambda: defaultdict(list))
    for job in jobs:
        rows = [row for row in rows_of(job.folder(out)) if row["kind"] != "training"]
        rows.sort(key=lambda row: row["kind"] != "rating")
        if rows:
            measure = judged(rows[0])[0]
            results[job.game, measure][job.method].append(
                [r for r in rows if judged(r)[0] == measure]
            )
    return results


def _plain(estimate: Iterable[Any]) -> list[Any]:
    return [float(number) if number == number else None for number in estimate]


def _scores(runs: Sequence[list[Row]], checkpoint: int = -1) -> list[float]:
    return [judged(rows[checkpoint])[1] for rows in runs]


def _summary(results: Results) -> tuple[MethodSummary, ...]:
    return tuple(
        MethodSummary(
            game, method, measure, len(runs), float(interquartile_mean(_scores(runs, 0)).value),
            *_plain(interquartile_mean(_scores(runs))),
        )
        for (game, measure), methods in results.items()
        for method, runs in methods.items()
    )  # fmt: skip


def _comparisons(results: Results, methods: list[str]) -> Iterable[Comparison]:
    for pair in combinations(methods, 2):
        by_game = {}
        for (game, measure), runs in results.items():
            if runs.keys() >= set(pair):
                first, second = (_scores(runs[method]) for method in pair)
                by_game[game] = [
                    (second, first) if measure == "exploitability" else (first, second)
                ]
        if len(by_game) > 1:
            by_game[ALL_GAMES] = [scores for (scores,) in by_game.values()]
        for game, scores in by_game.items():
            yield Comparison(game, *pair, *_plain(probability_of_improvement(scores)))


def _write_figures(out: Path, results: Results, methods: list[str]) -> None:
    for axis in _AXES if results else ():
        panels: Any = {
            f"{game}: {measure}": {
                (methods.index(method), None): [
                    [(x_of(row, axis), judged(row)[1]) for row in rows] for rows in runs
                ]
                for method, runs in by_method.items()
            }
            for (game, measure), by_method in results.items()
        }
        figure = draw_curves(panels, methods, axis)
        for suffix in ("png", "pdf"):
            write_figure(out / f"curves-{axis}.{suffix}", figure)


def table_of(rows: Sequence[Any]) -> tuple[list[str], list[list[str]]]:
    """Returns the headings and the cells of some dataclasses, as text for people."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:z.0f}" if abs(value) >= 100 else f"{value:z.3g}"
        return "" if value is None else one_line(str(value))

    return [field.name for field in fields(rows[0])], [[*map(cell, astuple(row))] for row in rows]


def _markdown(title: str, rows: Sequence[Any]) -> str:
    headings, cells = table_of(rows)
    escaped = [[re.sub(r"([\\`*|<>\[\]&$~])", r"\\\1", cell) for cell in row] for row in cells]
    lines = (f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *escaped])
    return "\n".join([f"## {title}", "", *lines])


def write_report(out: Path, ends: Mapping[Job, str | None]) -> ExperimentResult:
    """`ends` has the reason of each run that failed. Such a run counts in no figure."""
    ended = [job for job, failure in ends.items() if failure is None]
    results, methods = _results(out, ended), list(dict.fromkeys(job.method for job in ends))
    failures = (
        Failure(j.game, j.method, j.seed, why) for j, why in ends.items() if why is not None
    )
    result = ExperimentResult(_summary(results), (*_comparisons(results, methods),), (*failures,))
    tables: dict[str, tuple[str, type, Sequence[Any]]] = {
        "failures": ("Runs that failed", Failure, result.failures),
        "summary": (
            "Interquartile means, with 95% bootstrap intervals",
            MethodSummary,
            result.summary,
        ),
        "comparisons": (
            "The probability that a method beats another",
            Comparison,
            result.comparisons,
        ),
    }
    parts = ["# Experiment"]
    for name, (title, kind, rows) in tables.items():
        write_csv(
            out / f"{name}.csv", [[field.name for field in fields(kind)], *map(astuple, rows)]
        )
        parts += [_markdown(title, rows)] if rows else []
    if logs := load_metrics(*(job.folder(out) for job in ended)):
        write_csv(out / "metrics.csv", [[*logs[0]], *([*row.values()] for row in logs)])
    _write_figures(out, results, methods)
    parts += [f"![Against {axis}](curves-{axis}.png)" for axis in _AXES if results]
    write_whole(out / REPORT_FILE, "\n\n".join(parts) + "\n")
    return result
