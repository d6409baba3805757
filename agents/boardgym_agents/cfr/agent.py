"""Plays the average policy that CFR found."""

import numpy as np

from boardgym import Game, Position
from boardgym.envs.layouts import observe_movers
from boardgym.native.arrays import Floats, Ints
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.cfr.policy import Policy
from boardgym_agents.learning.trained import TrainedAgent
from boardgym_agents.learning.views import pick
from boardgym_agents.nets.model import Model
from boardgym_agents.search.information_table import mover_keys


class CFRAgent(TrainedAgent):
    """A mixed strategy for a game that fits in a table, found by regret minimisation.

    It draws each move by its probability. Where its table has no entry, all moves are as likely.

    Args:
        load: A run's folder, or `pretrained` for the shipped table.
        seed: Fixes its draws.

    Examples:
        >>> facing_a_bet = boardgym.load_game("kuhn_poker").position("J K bet")
        >>> facing_a_bet.move_text(boardgym_agents.make_agent("cfr").choose(facing_a_bet))
        'call'
    """

    trained_by = ("cfr",)
    is_instant = plays_in_batches = sees_only_its_view = True

    def adopt(self, model: Model, game: Game) -> None:
        # Under other options the same keys may mean other things.
        if model.game.spec != game.spec:
            raise ValueError(f"{model.source} is a table for {model.game.spec}, not {game.spec}")
        self._policy = Policy.from_model(model)

    def probabilities_batch(self, game: Game, states: Ints) -> Floats:
        self.prepare(game)
        masks = observe_movers(game, states)[1]
        rows = np.zeros(masks.shape)
        rows[masks] = self._policy.look_up(mover_keys(game, states), masks.sum(axis=1))
        return rows

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        odds = self.probabilities_batch(game, states)
        return pick(np.log(odds.clip(1e-300)), odds > 0, rngs, temperature=1)

    def choose(self, position: Position) -> int:
        return self.choose_batch(position.game, position.words()[None], self._rng)[0]

    def analyse(self, position: Position) -> Analysis:
        row = self.probabilities_batch(position.game, position.words()[None])[0]
        moves = [
            MoveAnalysis(action, prior=float(row[action])) for action in position.legal_actions()
        ]
        return Analysis(self.choose(position), None, tuple(moves))
