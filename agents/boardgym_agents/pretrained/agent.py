"""The strongest shipped agent for whichever game it is given."""

import warnings
from typing import Annotated, Any

import numpy as np

from boardgym import Game, Position
from boardgym.core.plugins import factory_of
from boardgym.core.rng import derive_seed
from boardgym.core.specs import Range, format_spec, option_defaults
from boardgym.envs.layouts import observe_movers
from boardgym.native.arrays import Floats, Ints
from boardgym_agents.agent import Agent, Analysis, make_agent
from boardgym_agents.learning.shipped import Shipped, any_ships, strongest_shipped
from boardgym_agents.learning.views import pick
from boardgym_agents.pretrained.fallback import best_search

_BUDGETS = ("simulations", "nodes", "depth", "seconds")
_MOST_SIMULATIONS = 50_000  # a net's tree is sized beforehand
_announced: set[str] = set()


def shipped_agent(entry: Shipped, seed: int | None = None, **options: Any) -> Agent:
    """With the play settings on its card, unless `options` say otherwise."""
    return make_agent(entry.agent, seed, **entry.card["play"] | options | {"load": entry.folder})


def without_budget(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in _BUDGETS}


def options_for_a_clock(entry: Shipped) -> dict[str, Any]:
    """Its agent's, with no budget that would end a search before its time."""
    options = without_budget(entry.card["play"]) | {"load": entry.folder}
    has_simulations = "simulations" in option_defaults(factory_of("agent", entry.agent))
    return options | ({"simulations": _MOST_SIMULATIONS} if has_simulations else {})


def _overridden(settings: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """A budget among the options replaces every other."""
    return (settings if options == without_budget(options) else without_budget(settings)) | options


def _search_agent(game: Game, seed: int, options: dict[str, Any]) -> Agent:
    name, settings = best_search(game, options)
    settings = _overridden(settings, options)
    if game.spec not in _announced:
        _announced.add(game.spec)
        spec = format_spec(name, settings)
        warnings.warn(f"no weights ship for {game.spec}, so pretrained plays {spec}", stacklevel=4)
    return make_agent(name, seed, **settings)


class PretrainedAgent(Agent):
    """The strongest shipped agent for the game, with the play settings on its card.

    Where no weights ship it is the best search instead, and warns of that once.

    Args:
        seed: Fixes the random choices.
        epsilon: The share of its moves that are random, which weakens it.
        **options: Those of the agent that plays, such as `simulations`.

    Examples:
        >>> agent = boardgym_agents.make_agent("pretrained", seed=0)
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(agent.choose(position))
        'c1'
    """

    sees_only_its_view = True  # the agent that plays is shown no more than it may see

    def __init__(
        self, seed: int | None = None, epsilon: Annotated[float, Range(0, 1)] = 0.0, **options: Any
    ) -> None:
        super().__init__(seed)
        self._seed, self._epsilon, self._options = derive_seed(seed), epsilon, options
        self._agents: dict[Game, Agent] = {}

    def agent_for(self, game: Game) -> Agent:
        """Internal: the agent that plays `game`."""
        if game not in self._agents:
            if any_ships(game):
                entry = strongest_shipped(game, options=self._options)
                agent = shipped_agent(entry, self._seed, **self._options)
            else:
                agent = _search_agent(game, self._seed, self._options)
            agent.prepare(game)
            agent.reset(self._seed)
            self._agents[game] = agent
        self._agents[game].limits = self.limits
        return self._agents[game]

    def prepare(self, game: Game) -> None:
        agent = self.agent_for(game)
        self.is_instant, self.plays_in_batches = agent.is_instant, agent.plays_in_batches
        self.max_copies, self.needs_history = agent.max_copies, agent.needs_history

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._seed = self._seed if seed is None else seed
        for agent in self._agents.values():
            agent.reset(seed)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        actions = self.agent_for(game).choose_batch(game, states, rngs)
        if not self._epsilon:
            return actions
        is_chosen = np.arange(game.num_actions) == actions[:, None]
        return pick(is_chosen * 1.0, observe_movers(game, states)[1], rngs, self._epsilon)

    def act(self, env: Any) -> int:
        game = getattr(getattr(env, "unwrapped", env), "game", None)
        is_passed_on = isinstance(game, Game) and not self._epsilon
        return self.agent_for(game).act(env) if is_passed_on else super().act(env)  # type: ignore[arg-type]

    def _random_move(self, position: Position) -> int | None:
        if self._epsilon and (rng := self.rng).random() < self._epsilon:
            return int(rng.choice(position.legal_actions()))
        return None

    def choose(self, position: Position) -> int:
        action = self._random_move(position)
        return self.agent_for(position.game).choose(position) if action is None else action

    def analyse(self, position: Position) -> Analysis | None:
        found, action = self.agent_for(position.game).analyse(position), self._random_move(position)
        return (
            found if found is None or action is None else Analysis(action, found.value, found.moves)
        )

    def probabilities_batch(self, game: Game, states: Ints) -> Floats | None:
        own = self.agent_for(game).probabilities_batch(game, states)
        if own is None or not self._epsilon:
            return own
        masks = observe_movers(game, states)[1]
        return own + self._epsilon * (masks / masks.sum(axis=1, keepdims=True) - own)

    def _forget(self) -> None:
        for agent in self._agents.values():
            agent._forget()

    def close(self) -> None:
        for agent in self._agents.values():
            agent.close()
