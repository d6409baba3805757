"""Draws the curves of runs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from boardgym.core.extras import require
from boardgym.core.specs import unknown
from boardgym_agents.experiments.metrics import METRICS_FILE, Row, read_metrics

Axis = Literal["games", "minutes"]
Points = list[tuple[float, float]]
Panel = dict[tuple[int, int | None], Points]
"""A curve for each run's number and seat; the seat is `None` for the learner's own metrics."""

MAX_PANELS = 48
_COLUMNS = 3
_SEAT_LINES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (9, 3)))


def _logs_in(folder: Path) -> list[Path]:
    """The folder itself, or the learners of a league."""
    if (folder / METRICS_FILE).is_file():
        return [folder]
    found = sorted(path.parent for path in folder.glob(f"*/{METRICS_FILE}"))
    if not found:
        reason = f"it has no {METRICS_FILE}" if folder.is_dir() else "there is no such folder"
        raise ValueError(f"{folder} holds no run: {reason}")
    return found


def _points(row: Row) -> list[tuple[str, int | None, float]]:
    """Panel, seat and value."""
    if row["kind"] == "evaluation":
        title = f"score against {row['opponent']}"
        return [(title, seat, 100 * float(score)) for seat, score in enumerate(row["by_seat"])]
    return [(name, None, float(value)) for name, value in row["metrics"].items()]


def collect_curves(runs: Sequence[Path], axis: Axis) -> dict[str, Panel]:
    """The panels by their titles, scores first."""
    panels: dict[str, Panel] = defaultdict(lambda: defaultdict(list))
    for number, run in enumerate(runs):
        for row in read_metrics(run):
            try:
                x = float(row["games"]) if axis == "games" else row["seconds"] / 60
                for title, seat, value in _points(row):
                    panels[title][number, seat].append((x, value))
            except (KeyError, TypeError, ValueError, AttributeError) as error:
                raise ValueError(f"{run / METRICS_FILE} is damaged: bad field {error}") from None
    return dict(sorted(panels.items(), key=lambda item: not _is_score(item[1])))


def _is_score(panel: Panel) -> bool:
    return next(iter(panel))[1] is not None


def _seat_style(seat: int) -> dict[str, Any]:
    return {"linestyle": _SEAT_LINES[seat % len(_SEAT_LINES)]}


def _draw_panel(axes: Any, title: str, panel: Panel, axis: Axis) -> None:
    for (number, seat), points in panel.items():
        style = {} if seat is None else _seat_style(seat) | {"marker": "."}
        axes.plot(*zip(*points, strict=True), color=f"C{number}", **style)
    axes.set_title(title if len(title) <= 48 else f"{title[:47]}…", parse_math=False)
    axes.set_xlabel(axis)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(alpha=0.3)
    if _is_score(panel):
        axes.yaxis.set_major_formatter("{x:g}%")
    elif title == "exploitability" and all(y > 0 for line in panel.values() for _, y in line):
        axes.set_yscale("log")


def plot_runs(folders: Sequence[Path], out: Path, axis: Axis = "games") -> None:
    """A colour for each run; a kind of line for each seat. The suffix of `out` is the format."""
    figures, lines = (require(f"matplotlib.{name}", "train") for name in ("figure", "lines"))
    runs = [run for folder in folders for run in _logs_in(folder)]
    panels = dict(list(collect_curves(runs, axis).items())[:MAX_PANELS])
    if not panels:
        raise ValueError("there is nothing to draw yet: no metrics have been logged")
    columns = min(_COLUMNS, len(panels))
    rows = math.ceil(len(panels) / columns)
    size = (4.6 * max(2, columns), 3.2 * rows + 0.3 * (2 + len(runs) // columns))
    figure = figures.Figure(figsize=size, layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if out.suffix[1:].lower() not in formats:
        raise unknown("picture format", out.suffix[1:], formats)
    for index, (title, panel) in enumerate(panels.items(), 1):
        _draw_panel(figure.add_subplot(rows, columns, index), title, panel, axis)
    seats = sorted({seat for panel in panels.values() for _, seat in panel if seat is not None})
    keys = [lines.Line2D([], [], color=f"C{n}", label=str(run)) for n, run in enumerate(runs)]
    keys += [lines.Line2D([], [], color="k", label=f"seat {s}", **_seat_style(s)) for s in seats]
    legend = figure.legend(handles=keys, loc="outside lower center", ncols=_COLUMNS, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.savefig(out, dpi=120)
