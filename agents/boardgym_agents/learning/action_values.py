"""The base of agents that give each action a number, and play without search."""

from typing import Any

import numpy as np

from boardgym import Game, Position
from boardgym.native.arrays import Array, Floats, Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.learning.foreign import ForeignGame
from boardgym_agents.learning.trained import TrainedAgent
from boardgym_agents.learning.views import View, softmax, view_env, view_states
from boardgym_agents.nets.model import Model


class ActionValueAgent(TrainedAgent):
    """Plays the legal action of highest value. A subclass writes `adopt` and `action_values`.

    It plays in batches, in other libraries' environments too, and `exploitability` can measure it.

    Args:
        load: A run's folder, `pretrained`, or a `Model`.
        epsilon: The chance of a random move.
        temperature: Above 0, it samples from the softmax of the values divided by this.
        seed: Fixes the random choices.
    """

    plays_in_batches = sees_only_its_view = is_instant = True

    def __init__(
        self, load: str | Model, epsilon: float = 0.0, temperature: float = 0.0,
        seed: int | None = None,
    ) -> None:  # fmt: skip
        super().__init__(load, seed)
        self.epsilon, self.temperature = epsilon, temperature

    def action_values(self, view: View) -> Array:
        """Returns a float32 array of (decisions, actions). An illegal action's may be anything."""
        raise NotImplementedError(f"{type(self).__name__} must define action_values")

    def decide(self, view: View) -> Ints:
        """Returns an action for each decision."""
        return view.pick(self.action_values(view), self.epsilon, self.temperature)

    def view_of(self, position: Position) -> View:
        """Gets ready for the position's game, and returns the position as one decision."""
        self.prepare(position.game)
        return view_states(position.game, position.words()[None], self._rng)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        self.prepare(game)
        return self.decide(view_states(game, states, rngs))

    def choose(self, position: Position) -> int:
        return self.decide(self.view_of(position))[0]

    def analyse(self, position: Position) -> Analysis | None:
        view = self.view_of(position)
        values, legal = self.action_values(view), np.flatnonzero(view.masks)
        moves = tuple(map(MoveAnalysis, legal.tolist(), values[0, legal].tolist()))
        action = view.pick(values, self.epsilon, self.temperature)[0]
        return Analysis(int(action), float(values[0, legal].max()), moves)

    def probabilities_batch(self, game: Game, states: Ints) -> Floats | None:
        self.prepare(game)
        view = view_states(game, states, np.zeros(len(states), np.int64))
        own = softmax(self.action_values(view), view.masks, self.temperature)
        return (1 - self.epsilon) * own + self.epsilon * view.masks / view.masks.sum(1)[:, None]

    def _act_on_observation(self, env: Any) -> int:
        if not (isinstance(self.game, ForeignGame) and self.game.env is env):
            self.prepare(ForeignGame(env))
        return int(self.decide(view_env(self.game, env, self._rng))[0])
