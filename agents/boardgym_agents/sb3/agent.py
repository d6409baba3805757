"""A model saved by Stable-Baselines3, as a player."""

from typing import Annotated

import numpy as np

from boardgym import Game, Position
from boardgym.core.extras import require
from boardgym.core.specs import Range
from boardgym.envs.layouts import LAYOUTS, Layout, observe_movers
from boardgym.native.arrays import Floats, Ints
from boardgym_agents.agent import Agent, Analysis, MoveAnalysis
from boardgym_agents.learning.views import pick, softmax


class SB3Agent(Agent):
    """A Stable-Baselines3 model from the file `load`. Such files hold pickles: load only your own.

    It never makes an illegal move, even if the model was trained without masks.

    Args:
        load: A file of MaskablePPO, PPO, A2C or DQN; `.zip` may be left off.
        temperature: At 0 it plays the legal action that the model likes best; above 0 it samples
            from a softmax over the legal ones.
        seed: For sampling.

    Raises:
        ValueError: The file holds no such model.
    """

    plays_in_batches = True

    def __init__(
        self, load: str, temperature: Annotated[float, Range(0)] = 0.0, seed: int | None = None
    ) -> None:
        super().__init__(seed)
        require("sb3_contrib", "sb3")
        from boardgym_agents.sb3.network import Network

        self._network, self._path, self._temperature = Network(load), load, temperature
        self._layouts: dict[Game, Layout] = {}

    def prepare(self, game: Game) -> None:
        if game in self._layouts:
            return
        for layout in (Layout(game, name) for name in LAYOUTS):
            if self._network.fits(layout.space(), game.num_actions):
                self._layouts[game] = layout
                return
        raise ValueError(
            f"the model in {self._path} was not trained on {game.spec}: "
            "their observations or actions differ"
        )

    def _scores(self, game: Game, states: Ints) -> Floats:
        """Minus infinity for an illegal action, and finite for any other."""
        self.prepare(game)
        planes, masks = observe_movers(game, states)
        scores = self._network.scores(self._layouts[game].observation(planes, masks))
        return np.where(masks, np.nan_to_num(scores).astype(np.float64), -np.inf)

    def _pick(self, scores: Floats, rngs: Ints) -> Ints:
        if not self._temperature:  # a tie goes to the first, as in the model's own `predict`
            return scores.argmax(axis=1)
        return pick(scores, scores > -np.inf, rngs, temperature=self._temperature)

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        return self._pick(self._scores(game, states), rngs)

    def choose(self, position: Position) -> int:
        return self.choose_batch(position.game, position.words()[None], self._rng)[0]

    def analyse(self, position: Position) -> Analysis:
        game, states, legal = position.game, position.words()[None], position.legal_actions()
        scores = self._scores(game, states)
        action = int(self._pick(scores, self._rng)[0])
        if self._network.scores_are_values:
            moves = [MoveAnalysis(move, value=float(scores[0, move])) for move in legal]
            return Analysis(action, float(scores.max()), tuple(moves))
        priors = softmax(scores, scores > -np.inf)[0]
        moves = [MoveAnalysis(move, prior=float(priors[move])) for move in legal]
        value = self._network.value(self._layouts[game].observation(*observe_movers(game, states)))
        return Analysis(action, value, tuple(moves))
