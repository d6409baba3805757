"""Writes the game pages' tables and the indexes: `python docs/generate.py [GAME...]`."""

import inspect
import re
import sys
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

import boardgym
from boardgym import Game
from boardgym.core import plugins
from boardgym.core.registry import env_id
from boardgym.core.specs import format_spec, option_defaults

PAGES = Path(__file__).parent / "games"
_TABLE = re.compile(r"(?<=<!-- spec -->\n).*?(?=<!-- /spec -->)", re.DOTALL)


def _codes(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _extras(game: Game) -> str:
    offered = {
        "whole-turn afterstates": game.turn_length > 1,
        "a scripted player": game.rules.scripted,
        f"kinds of decision ({_codes(list(game.decision_kinds))})": game.decision_kinds,
        "hidden information": game.has_hidden_information,
        "rewards during play": game.rewards_during_play,
        "a rollout policy": game.rules.rollout,
        "captures": game.rules.captures,
        "sparse features": game.sparse_features,
        "game phase": game.rules.phase,
        "score margin": game.rules.margin,
        "n-tuples": game.n_tuples,
        "features for value nets": game.features,
        "actions on the board": game.action_places,
        "board features": game.board_features,
        "ownership": game.rules.ownership,
    }
    return ", ".join(label for label, extra in offered.items() if extra)


def spec_table(name: str) -> str:
    """The facts of the game with its default options, as Markdown."""
    game = boardgym.load_game(name)
    options = [format_spec("", dict([pair]))[1:] for pair in option_defaults(type(game)).items()]
    low, high = game.observation_range
    dtype, heuristics = np.dtype(game.observation_dtype), list(game.heuristics)
    rows = {
        "Name": f"`{name}`",
        "Id": f"`{env_id(name)}`",
        "Options": _codes(options),
        "Players": str(game.num_players),
        "Actions": f"{game.num_actions:,}",
        "Observation": f"`{tuple(game.observation_shape)}`, `{dtype}`, from {low:g} to {high:g}",
        "Chance": "yes" if game.max_chance_outcomes else "no",
        "Symmetries": ", ".join(symmetry.name for symmetry in game.symmetries()),
        "Heuristics": _codes(heuristics[:1]) + " (default), " + _codes(heuristics[1:])
        if len(heuristics) > 1
        else _codes(heuristics),
        "Extras": _extras(game),
    }
    lines = [f"| {label} | {value or 'none'} |\n" for label, value in rows.items()]
    return "".join(["| | With the default options |\n", "|---|---|\n", *lines])


def _summary(kind: str, name: str) -> str:
    return (inspect.getdoc(plugins.factory_of(kind, name)) or "").partition("\n")[0]


def game_index() -> str:
    rows = [
        f"| [`{name}`]({name}.md) | `{env_id(name).split('/')[1]}` | {_summary('game', name)} |\n"
        for name in boardgym.list_games()
    ]
    return "".join(["| Name | Id, after `boardgym/` | |\n", "|---|---|---|\n", *rows])


def agent_index() -> str:
    learners = plugins.names("learner")
    rows = [
        f"| [`{name}`]({name}.md) | {'yes' * (name in learners)} | {_summary('agent', name)} |\n"
        for name in plugins.names("agent")
    ]
    return "".join(["| Name | Learns | |\n", "|---|---|---|\n", *rows])


def _reference(classes: list[Any]) -> str:
    entry = "::: {0}.{1}\n    options: {{{2}}}\n\n"
    return "".join(
        entry.format(
            each.__module__.rpartition(".")[0],
            each.__name__,
            "inherited_members: true" if is_dataclass(each) else "members: false",
        )
        for each in classes
    )


def agent_reference() -> str:
    return _reference([plugins.factory_of("agent", name) for name in plugins.names("agent")])


def learner_reference() -> str:
    learners: list[Any] = [plugins.factory_of("learner", name) for name in plugins.names("learner")]
    return _reference([learner.Config for learner in learners])


INDEXES = {
    PAGES / "index.md": game_index,
    PAGES.parent / "agents" / "index.md": agent_index,
    PAGES.parent / "reference" / "agents.md": agent_reference,
    PAGES.parent / "reference" / "learners.md": learner_reference,
}


def current_text(page: Path) -> str:
    """The page as it should be."""
    table = INDEXES[page]() if page in INDEXES else spec_table(page.stem)
    text, count = _TABLE.subn(lambda _: table, page.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{page} needs one pair of lines <!-- spec --> and <!-- /spec -->")
    return text


def main() -> None:
    named = [PAGES / f"{name}.md" for name in sys.argv[1:]]
    for page in named or sorted({*PAGES.glob("*.md"), *INDEXES}):
        page.write_text(current_text(page), "utf-8")


if __name__ == "__main__":
    main()
