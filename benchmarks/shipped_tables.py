"""The manual's tables of the shipped agents, which `shipped.py` rewrites."""

from pathlib import Path
from typing import Any

from boardgym.core.specs import format_spec
from boardgym_agents.learning.shipped import Shipped, all_shipped

PAGE = Path(__file__).parents[1] / "docs" / "agents" / "pretrained.md"
START, END = "<!-- shipped -->", "<!-- /shipped -->"


def score_text(row: dict[str, Any]) -> str:
    conditions = [f"{row['games']:,} games" + (f" of `{row['game']}`" if "game" in row else "")]
    conditions += [f"openings of up to {row['opening_moves']}"] if row["opening_moves"] else []
    conditions += [f"paired openings of {row['openings']}"] if "openings" in row else []
    conditions += [f"`{key}={value}`" for key, value in row["play"].items()]
    result = f"{row['score']:.1%}"
    if "mean_return" in row:
        result = f"a mean return of {row['mean_return']:,.5g}"
    against = f" against `{row['opponent']}`" if row["opponent"] else ""
    return f"{result}{against} ({', '.join(conditions)})"


def strength_row(entry: Shipped) -> list[str]:
    card, peers = entry.card, entry.card["against_peers"]
    return [
        f"`{entry.game.spec}`",
        f"`{format_spec(entry.agent, card['play'])}`",
        f"`{entry.folder.name}`",
        "<br>".join(map(score_text, card["strength"])),
        "" if peers is None else f"{peers:.1%}",
    ]


def recipe_row(entry: Shipped) -> list[str]:
    card, minutes = entry.card, entry.card["training"]["cpu_seconds"] / 60
    commands = [f"`{command}`" for command in card["recipe"].split(" && ")]
    return [
        f"`{entry.folder.name}`",
        f"{minutes:.2f}" if minutes < 1 else f"{minutes:.1f}",
        "<br>".join(filter(None, [*commands, card["notes"]])),
    ]


def markdown(header: list[str], rule: str, rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in [header, *rows]]
    return "\n".join([lines[0], rule, *lines[1:]])


def tables() -> str:
    all_shipped.cache_clear()
    entries = sorted(all_shipped(), key=lambda e: (e.game.spec, -(e.card["against_peers"] or 0)))
    strength = markdown(
        ["Game", "Agent", "Weights", "Score", "Against the others"],
        "|---|---|---|---|--:|",
        list(map(strength_row, entries)),
    )
    recipes = markdown(
        ["Weights", "CPU minutes", "Recipe"], "|---|--:|---|", list(map(recipe_row, entries))
    )
    return f"{START}\n{strength}\n\n{recipes}\n{END}"


def write_tables() -> None:
    before, _, rest = PAGE.read_text("utf-8").partition(START)
    PAGE.write_text(before + tables() + rest.partition(END)[2], "utf-8")
