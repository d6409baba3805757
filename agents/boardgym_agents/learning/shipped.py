"""Finds the shipped weights: a folder for each, with a checkpoint and `card.json`."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from boardgym import Game
from boardgym.core.plugins import factory_of
from boardgym.core.registry import load_stored_game
from boardgym.core.resources import on_disk
from boardgym.core.specs import option_defaults
from boardgym_agents.nets.checkpoints import game_shape, read_manifest
from boardgym_agents.nets.files import read_json
from boardgym_agents.nets.model import GameShape, Sized

WEIGHTS = on_disk(Path(__file__).parents[1] / "pretrained" / "weights")
CARD = "card.json"
CARD_VERSION = 1


@dataclass(frozen=True)
class Shipped:
    folder: Path
    agent: str
    game: GameShape
    card: dict[str, Any]
    """Its recipe, training time, play settings and measured strength."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The model's."""

    def fits(self, game: Sized) -> bool:
        """Returns whether the net takes the game's inputs, as a start for training must."""
        return self.game.fits(game, self.settings)

    def plays(self, game: Sized) -> bool:
        """Returns whether `game` differs from its own only in options that it is known to suit."""
        if not (self.fits(game) and isinstance(game, Game)):
            return self.fits(game)
        own = load_stored_game(self.game.spec)
        names = {*own.options, *game.options}
        changed = {name for name in names if own.options.get(name) != game.options.get(name)}
        has_same_rules = list(own.params) == list(game.params)
        return changed <= set(self.card["any_value_of"]) if changed else has_same_rules


@cache
def all_shipped() -> tuple[Shipped, ...]:
    found = []
    for card in sorted(WEIGHTS.glob(f"*/{CARD}")):
        manifest = read_manifest(card.parent)
        details = read_json(card, CARD_VERSION)
        agent, settings = manifest["agent"], manifest["settings"]
        found.append(Shipped(card.parent, agent, game_shape(manifest), details, settings))
    return tuple(found)


def any_ships(game: Sized) -> bool:
    return any(entry.plays(game) for entry in all_shipped())


def ranked_shipped(
    game: Sized, agents: tuple[str, ...] = (), options: Collection[str] = (), to_train: bool = False
) -> list[Shipped]:
    """Returns those for `game`, trained by one of `agents` or else by any, from the best down.

    Agents that have all the `options` come first, so that a spec outlives a change of the best.
    """
    offered = [entry for entry in all_shipped() if not agents or entry.agent in agents]
    fitting = [entry for entry in offered if (entry.fits if to_train else entry.plays)(game)]
    if not fitting:
        specs = ", ".join(sorted({entry.game.spec for entry in offered})) or "none"
        kind = f"{agents[0]} " if agents else ""
        raise ValueError(
            f"no {kind}weights ship for {game.spec} (they do for: {specs}); "
            f"train some with `boardgym train`, and pass the run's folder"
        )

    def rank(entry: Shipped) -> tuple[float, ...]:
        is_exact = isinstance(game, Game) and load_stored_game(entry.game.spec) == game
        preference = -agents.index(entry.agent) if agents else 0
        known = option_defaults(factory_of("agent", entry.agent)) if options else {}
        has_options = all(option in known for option in options)
        players = sorted([entry.game.num_players, game.num_players])
        strength = entry.card.get("against_peers") or 0.0
        actions = sorted([entry.game.num_actions, game.num_actions])
        nearness = actions[0] / actions[1], players[0] / players[1]
        return has_options, is_exact, preference, *nearness, strength

    return sorted(fitting, key=rank, reverse=True)


def strongest_shipped(
    game: Sized, agents: tuple[str, ...] = (), options: Collection[str] = ()
) -> Shipped:
    return ranked_shipped(game, agents, options)[0]
