"""Trains learners with their defaults for two minutes, and writes their ratings in the manual.

python benchmarks/results_learners.py OUT [--games GAME...] [--learners LEARNER...]

It replaces only the cells that it has run, and the same OUT resumes. The budget is by the clock,
so each worker needs an idle core.
"""

import argparse
import re
from pathlib import Path
from typing import Any

import boardgym
from boardgym.core import plugins
from boardgym_agents import load_metrics, run_experiment
from boardgym_agents.experiments.grid import Job

MANUAL = Path(__file__).parents[1] / "docs" / "learners.md"
START, END = "<!-- learners -->", "<!-- /learners -->"
SETTINGS = {"minutes": 2, "seeds": 1, "checkpoints": 1, "evaluation_games": 0, "rate_margin": 80}
Cells = dict[tuple[str, str], str]


def cell(before: dict[str, Any], after: dict[str, Any]) -> str:
    """A gain is clear if the intervals are apart, or if exploitability has fallen by a third."""
    if after["measure"] == "exploitability":
        is_clear = after["value"] < before["value"] * 2 / 3
    else:
        is_clear = after["low"] > (before["high"] or before["value"])
    show = "{:z.0f}" if after["measure"] == "elo" or abs(after["value"]) > 100 else "{:z.2f}"
    text = f"{show.format(before['value'])} → {show.format(after['value'])}"
    return text if is_clear else f"{text} (unclear)"


def read_cells(table: str) -> Cells:
    lines = [[c.strip(" `") for c in line.split("|")[1:-1]] for line in table.strip().splitlines()]
    return {
        (row[0], learner): text
        for row in lines[2:]
        for learner, text in zip(lines[0][1:], row[1:], strict=True)
        if text
    }


def table_of(cells: Cells) -> str:
    games, learners = (sorted(set(names)) for names in zip(*cells, strict=True))
    rows = [["Game", *(f"`{name}`" for name in learners)], ["---"] * (1 + len(learners))]
    rows += [[f"`{game}`", *(cells.get((game, name), "") for name in learners)] for game in games]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--games", nargs="+", default=boardgym.list_games())
    parser.add_argument("--learners", nargs="+", default=plugins.names("learner"))
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    settings = SETTINGS | {"game": args.games, "learner": args.learners}
    result = run_experiment(settings, args.out, workers=args.workers)
    head, _, rest = MANUAL.read_text(encoding="utf-8").partition(START)
    table, _, tail = rest.partition(END)
    cells = read_cells(table)
    for run in result.summary:
        rows = load_metrics(Job(run.game, run.method, run.method, 0).folder(args.out))
        first, *_, last = (row for row in rows if row["kind"] == "rating")
        cells[run.game, run.method] = cell(first, last)
    for failure in result.failures:
        reason = re.sub(rf"[|`]|^{failure.game} ", "", failure.reason)
        cells[failure.game, failure.method] = f"refused: {reason}"
    MANUAL.write_text(f"{head}{START}\n\n{table_of(cells)}\n\n{END}{tail}", encoding="utf-8")


if __name__ == "__main__":
    main()
