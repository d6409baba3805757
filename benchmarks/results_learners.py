"""Trains learners with their defaults for two minutes, and writes their ratings in the manual.

python benchmarks/results_learners.py OUT [--games GAME...] [--learners LEARNER...]

It replaces only the cells that it has run, and the same OUT resumes.
"""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

import boardgym
from boardgym.core import plugins
from boardgym_agents import load_metrics, run_experiment
from boardgym_agents.experiments.grid import Job

MANUAL = Path(__file__).parents[1] / "docs" / "learners.md"
START, END = "<!-- learners -->", "<!-- /learners -->"
SHORT_SEARCHES = ["alphazero:simulations=16", "value_mcts:simulations=16", "nnue:nodes=500"]
SETTINGS = {"cpu_minutes": 2, "seeds": 1, "checkpoints": 1, "evaluation_games": 0}
REFUSED = "refused"
Cells = dict[tuple[str, str], str]


def cell(before: dict[str, Any], after: dict[str, Any]) -> str:
    """A gain is clear if the intervals are apart, or if exploitability has fallen by a third."""
    if after["measure"] == "exploitability":
        is_clear = after["value"] < before["value"] * 2 / 3
    else:
        is_clear = after["low"] > (before["high"] or before["value"])
    show = "{:z.0f}" if after["measure"] == "elo" or abs(after["value"]) > 100 else "{:z.2f}"
    text = f"{show.format(before['value'])} → {show.format(after['value'])}"
    if after["measure"] != "exploitability" and (after["high"] or after["value"]) < before["low"]:
        return f"{text} (worse)"
    return text if is_clear else f"{text} (unclear)"


def rows_of(table: str) -> list[list[str]]:
    return [[c.strip(" `") for c in line.split("|")[1:-1]] for line in table.splitlines()]


def read_cells(tables: str) -> Cells:
    (head, _, *ratings), (_, _, *refusals) = map(rows_of, tables.strip().split("\n\n"))
    cells = {
        (row[0], learner): text
        for row in ratings
        for learner, text in zip(head[1:], row[1:], strict=True)
        if text
    }
    for learner, reason, games in refusals:
        cells |= {(game.strip("`"), learner): f"{REFUSED}: {reason}" for game in games.split(", ")}
    return cells


def tables_of(cells: Cells) -> str:
    """The ratings, and then each reason for a refusal once."""
    games, learners = (sorted(set(names)) for names in zip(*cells, strict=True))
    ratings = [["Game", *(f"`{name}`" for name in learners)], ["---"] * (1 + len(learners))]
    for game in games:
        ratings.append([f"`{game}`", *(cells.get((game, n), "").split(":")[0] for n in learners)])
    refused = defaultdict(list)
    for (game, learner), text in sorted(cells.items()):
        if text.startswith(REFUSED):
            refused[f"`{learner}`", text.partition(": ")[2]].append(f"`{game}`")
    refusals = [["Learner", "Why it refuses", "Games"], ["---"] * 3]
    refusals += [[*key, ", ".join(names)] for key, names in sorted(refused.items())]
    return "\n\n".join("\n".join(f"| {' | '.join(r)} |" for r in t) for t in (ratings, refusals))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("--games", nargs="+", default=boardgym.list_games())
    parser.add_argument("--learners", nargs="+", default=plugins.names("learner"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--margin", type=float, default=80, help="of the ratings, in Elo")
    args = parser.parse_args()
    rating = {"rate_margin": args.margin, "rate_with": SHORT_SEARCHES}
    settings = SETTINGS | rating | {"game": args.games, "learner": args.learners}
    result = run_experiment(settings, args.out, workers=args.workers)
    head, _, rest = MANUAL.read_text(encoding="utf-8").partition(START)
    table, _, tail = rest.partition(END)
    cells = read_cells(table)
    for run in result.summary:
        rows = load_metrics(Job(run.game, run.method, run.method, 0).folder(args.out))
        first, *_, last = (row for row in rows if row["kind"] == "rating")
        cells[run.game, run.method] = cell(first, last)
    for failure in result.failures:
        reason = failure.reason.replace(failure.game, "the game", 1).replace("|", "/")
        cells[failure.game, failure.method] = f"{REFUSED}: {reason}"
    MANUAL.write_text(f"{head}{START}\n\n{tables_of(cells)}\n\n{END}{tail}", encoding="utf-8")


if __name__ == "__main__":
    main()
