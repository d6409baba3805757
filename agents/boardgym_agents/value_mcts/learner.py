"""The `value_mcts` learner: self-play with a tree search that a value net alone guides.

The net's values of a node's children serve as its priors. Each position of a game is then trained
toward the game's result, by squared error.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from boardgym.core import dispatch
from boardgym.native.arrays import Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Agent
from boardgym_agents.learning import Range, Report, Setup
from boardgym_agents.learning.value_episodes import (
    Episodes,
    add_step,
    lambda_returns,
    play_until_learner,
)
from boardgym_agents.learning.value_learner import Actor, FittingConfig, ValueLearner
from boardgym_agents.nets.value.compiled import value_for_all
from boardgym_agents.search.tree import Tree, edge_at, play_edge
from boardgym_agents.value_mcts.search import (
    Search,
    Settings,
    ValueSearch,
    begin,
    choose_edge,
    simulate,
)


@dataclass(frozen=True)
class ValueMCTSConfig(FittingConfig):
    """The options of `value_mcts`, after those of its net and of the fitting."""

    boards: Annotated[int, Range(1, 4096)] = 8
    """The games played between two spells of fitting."""
    simulations: int = 16
    """For each move; 0 plays on the net alone."""
    exploration: float = 4.0
    """`c` in `Q + c·P·√(ln(ΣN + 1) / (N + 1))`."""
    rollout_depth: int | None = 0
    """Turns played from a leaf before the net is asked; `None` plays to the end."""
    rollout_sharpness: float = 4.0
    """α: a rollout picks a turn with odds exp(α · value)."""
    move_sharpness: float | None = 1.0
    """μ: the game goes on with odds exp(μ · Q); `None` takes the best."""
    lam: Annotated[float, Range(0, 1)] = 1.0
    """λ. Below 1, a target blends the result with the net's later values, as in `td`."""
    decay: Annotated[float, Range(0, 1)] = 0.99
    """An example's weight in the loss is this to the power of the moves left after the next."""

    @property
    def search(self) -> Settings:
        return Settings(
            self.simulations, self.exploration, self.rollout_depth, self.rollout_sharpness,
            self.move_sharpness,
        )  # fmt: skip


@jit
def _self_play(
    tree: Tree, search: Search, episodes: Episodes, boards: Ints, simulations: int
) -> None:
    """At each of the learner's turns: search, play a sample of softmax(μ·Q), note the position."""
    table, net = tree.space.table, tree.space.evaluator
    for board in boards:
        state, rng = episodes.boards[board], episodes.rngs[board : board + 1]
        tree.head[0].nodes = 0  # what is there is another board's, or an older net's
        while play_until_learner(table, net, episodes, board, search.ranking):
            begin(tree, search, rng, state)
            simulate(tree, search, rng, simulations)
            edge = tree.nodes[tree.head[0].root].first_edge + choose_edge(tree, search, rng)
            mover = episodes.movers[board] = play_edge(tree, edge, state)
            values = episodes.values[board, episodes.lengths[board]]
            value_for_all(table, net, state, mover, search.is_zero_sum, values)
            add_step(episodes, board, False)
            turn = np.int64(edge_at(tree, edge).action)
            while turn >= 0:  # a digit for each of its actions; see `actions_in`
                turn = turn // table[dispatch.ACTIONS] - 1
                episodes.moves[board] += 1


class ValueMCTSLearner(ValueLearner):
    """Each call of `learn` plays a few games, stores their positions, and fits the net."""

    name = "value_mcts"
    Config = ValueMCTSConfig
    evaluation_games = 20
    has_squared_loss = True
    config: ValueMCTSConfig

    def __init__(self, setup: Setup, config: ValueMCTSConfig) -> None:
        if config.outcomes:
            raise ValueError("value_mcts learns only the mean result; train td for outcomes")
        super().__init__(setup, config)

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        episodes = self.play(games, opponent, self.config.simulations)
        # Each step's target is its game's result, which counts for less the further away it is.
        targets = np.empty_like(episodes.values)
        lambda_returns(episodes, float(self.config.lam), False, targets)
        moves_left = episodes.lengths[:, None] - 2 - np.arange(targets.shape[1])
        stored = self.store(episodes, targets, self.config.decay ** moves_left.clip(0))
        metrics = self.fit(stored, progress) | {"steps": episodes.lengths.mean()}
        return Report(len(episodes.boards), metrics, int(episodes.moves.sum()))

    def new_actor(self) -> Actor:
        own = ValueSearch(self.net, self.config.search)
        return lambda *arguments: _self_play(own.tree, own.search, *arguments)
