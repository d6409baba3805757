"""Draws the curves of runs. Runs that differ only in their seeds make one curve with a band."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from boardgym.core.extras import require
from boardgym_agents.arena.exports import write_figure
from boardgym_agents.experiments.logs import identity_of, logs_in, rows_of
from boardgym_agents.experiments.metrics import Row
from boardgym_agents.experiments.statistics import Curve, band

Axis = Literal["games", "env_steps", "minutes", "seconds"]
Panel = Mapping[tuple[int, int | None], Sequence[Curve]]
"""The seeds' curves for each line, by its colour and its seat, or `None` for all seats."""

MAX_PANELS = 48
_COLUMNS = 3
_SEAT_LINES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (9, 3)))
_MEASURES = {"elo": "Elo", "mean_return": "mean return"}
_NOT_METRICS = ("step", "games", "env_steps", "seconds", "cpu_seconds", "seed")


def x_of(row: Row, axis: Axis) -> float:
    return row["seconds"] / 60 if axis == "minutes" else row[axis]


def judged(row: Row) -> tuple[str, float]:
    """Returns the name and the figure of an evaluation or a rating."""
    if row["kind"] == "rating":
        return _MEASURES.get(row["measure"]) or row["measure"], row["value"]
    if not row["wins"] + row["draws"] + row["losses"]:
        return f"mean return with {row['opponent']}", row["mean_return"]
    return f"score against {row['opponent']}", row["score"]


def _points(row: Row, by_seat: bool) -> list[tuple[str, int | None, float]]:
    """Returns the panel, the seat and the value of each figure in `row`."""
    if row["kind"] == "training":
        metrics = (item for item in row.items() if item[0] not in _NOT_METRICS)
        return [(name, None, value) for name, value in metrics if isinstance(value, float)]
    title, value = judged(row)
    if not (by_seat and title.startswith("score")):
        return [(title, None, value)]
    return [(title, int(name[5:]), row[name]) for name in row if name.startswith("seat_")]


def _draw_panel(axes: Any, title: str, panel: Panel, axis: Axis) -> None:
    for (colour, seat), curves in panel.items():
        style = {"color": f"C{colour}", "linestyle": _SEAT_LINES[(seat or 0) % len(_SEAT_LINES)]}
        if len(curves) == 1:
            marker = "." if len(curves[0]) < 30 else ""
            axes.plot(*zip(*curves[0], strict=True), marker=marker, **style)
        else:
            xs, (middle, low, high) = band(curves)
            axes.plot(xs, middle, **style)
            axes.fill_between(xs, low, high, color=style["color"], alpha=0.2, linewidth=0)
    axes.set_title(title if len(title) <= 48 else f"{title[:47]}…", parse_math=False)
    axes.set_xlabel({"env_steps": "environment steps"}.get(axis, axis))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    values = [y for curves in panel.values() for curve in curves for _, y in curve]
    if "score against" in title:
        axes.yaxis.set_major_formatter("{x:.0%}")
    elif title.endswith("exploitability") and min(values) > 0:
        axes.set_yscale("log")


def draw_curves(panels: Mapping[str, Panel], labels: Sequence[str], axis: Axis) -> Any:
    """Returns a Matplotlib figure of `panels` by their titles. `labels` name the colours."""
    figures, lines = (require(f"matplotlib.{name}", "train") for name in ("figure", "lines"))
    shown = list(panels.items())[:MAX_PANELS]
    columns = min(_COLUMNS, len(shown))
    rows = math.ceil(len(shown) / columns)
    size = (4.6 * max(1.4, columns), 3.2 * rows + 0.25 * (2 + len(labels) // columns))
    figure = figures.Figure(figsize=size, layout="constrained")
    for index, (title, panel) in enumerate(shown, 1):
        _draw_panel(figure.add_subplot(rows, columns, index), title, panel, axis)
    seats = sorted({seat for _, panel in shown for _, seat in panel if seat is not None})
    keys = [lines.Line2D([], [], color=f"C{n}", label=label) for n, label in enumerate(labels)]
    keys += [
        lines.Line2D([], [], color="k", label=f"seat {s}", ls=_SEAT_LINES[s % len(_SEAT_LINES)])
        for s in seats
    ]
    legend = figure.legend(
        handles=keys, loc="outside lower center", ncols=max(2, columns), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def plot_runs(folders: Sequence[Path], out: Path, axis: Axis = "games") -> None:
    """Draws a colour for each run or set of seeds, and for one run a kind of line for each seat."""
    groups, labels = defaultdict[str, list[Path]](list), []
    for run in dict.fromkeys(run for folder in folders for run in logs_in(folder)):
        groups[identity_of(run)[1]].append(run)
    panels: dict[str, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for colour, runs in enumerate(groups.values()):
        name = "{learner} at {game}".format(**identity_of(runs[0])[0])
        labels.append(f"{name} ({len(runs)} seeds)" if runs[1:] else str(runs[0]))
        rows = [(run, row) for run in runs for row in rows_of(run)]
        for run, row in sorted(rows, key=lambda pair: pair[1]["kind"] == "training"):
            try:
                for title, seat, value in _points(row, by_seat=len(runs) == 1):
                    panels[title][colour, seat][run].append((x_of(row, axis), value))
            except KeyError as error:
                raise ValueError(f"the log in {run} is damaged: it lacks {error}") from None
    if not panels:
        raise ValueError("there is nothing to draw yet: no metrics have been logged")
    drawn = {t: {line: [*by.values()] for line, by in p.items()} for t, p in panels.items()}
    write_figure(out, draw_curves(drawn, labels, axis))
