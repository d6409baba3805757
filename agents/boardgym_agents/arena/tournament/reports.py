"""A tournament's result as JSON, CSV and a plot."""

import json
import textwrap
from pathlib import Path

from boardgym.core.extras import require
from boardgym.core.files import write_whole
from boardgym.records.text import one_line
from boardgym_agents.arena.exports import write_csv, write_figure
from boardgym_agents.arena.tournament.standings import TournamentResult

PLOT_FILE = "ratings.png"
_COUNTS = ("games", "score", "wins", "draws", "losses", "forfeits")


def write_tables(result: TournamentResult, folder: Path) -> None:
    write_whole(folder / "results.json", json.dumps(result.to_dict(), indent=2) + "\n")
    rows = [
        (entry.agent, entry.elo, *entry.interval, *(getattr(entry, key) for key in _COUNTS))
        for entry in result.standings
    ]
    header = ("agent", "elo", "elo_low", "elo_high", *_COUNTS)
    write_csv(folder / "standings.csv", [header, *rows])
    names = [entry.agent for entry in result.standings]
    scores = [(name, *row) for name, row in zip(names, result.cross_table, strict=True)]
    write_csv(folder / "cross_table.csv", [("agent", *names), *scores])


def _label(text: str) -> str:
    return textwrap.fill(one_line(text), 44, max_lines=2, placeholder="…")


def write_plot(result: TournamentResult, folder: Path) -> None:
    entries = result.standings[::-1]
    figure = require("matplotlib.figure", "train").Figure(
        figsize=(8, 1.4 + 0.45 * len(entries)), layout="constrained"
    )
    axes, rows = figure.subplots(), range(len(entries))
    axes.hlines(rows, *zip(*(entry.interval for entry in entries), strict=True), color="#0072b2")
    axes.plot([entry.elo for entry in entries], rows, "o", color="#0072b2")
    for row, entry in enumerate(entries):
        place = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center", "size": 9}
        axes.annotate(f"{round(entry.elo):+}", (entry.elo, row), **place)
    axes.set_yticks(rows, [_label(entry.agent) for entry in entries], parse_math=False)
    axes.set_ylim(-0.5, len(entries) - 0.3)
    axes.set_xlabel("Elo, with 95% intervals")
    axes.set_title(f"{_label(result.game)}: {result.games:,} games", parse_math=False)
    axes.grid(axis="x", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    write_figure(folder / PLOT_FILE, figure)
