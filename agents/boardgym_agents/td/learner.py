"""TD(λ) on afterstates (Sutton, 1988; Tesauro, 1995), fitted from a replay of λ-returns."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from boardgym.core import dispatch
from boardgym.core.dispatch import Evaluator
from boardgym.core.rng import below, uniform
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Agent
from boardgym_agents.learning import Range, Report, ramp
from boardgym_agents.learning.value_episodes import (
    Episodes,
    add_step,
    lambda_returns,
    play_until_learner,
)
from boardgym_agents.learning.value_learner import Actor, FittingConfig, ValueLearner
from boardgym_agents.nets.value.compiled import MAX_RETURN, Net, predict, value_for_all
from boardgym_agents.nets.value.model import NetEvaluator
from boardgym_agents.search.turns import Ranking, best_index, rank_turns

_FIRST_LAM_SPAN = 0.1


@dataclass(frozen=True)
class TDConfig(FittingConfig):
    """The options of `td`, after those of its net and of the fitting."""

    lam: Annotated[float, Range(0, 1)] = 0.7
    """λ: 0 learns from the next position's value, and 1 from the game's result."""
    first_lam: Annotated[float | None, Range(0, 1)] = None
    """If given, λ starts here and reaches `lam` a tenth of the way through the run."""
    cut_traces: bool = False
    """Whether a return stops at an exploring move, so that values are those of greedy play."""
    epsilon: Annotated[float, Range(0, 1)] = 0.2
    """The chance of a random turn, at the start of the run."""
    final_epsilon: Annotated[float, Range(0, 1)] = 0.01
    """At its end."""


class TDLearner(ValueLearner):
    """Learns a value net from ε-greedy games. `TDConfig` has the options."""

    name = "td"
    Config = TDConfig
    has_squared_loss = False
    config: TDConfig

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config = self.config
        epsilon = ramp(config.epsilon, config.final_epsilon, progress)
        first_lam = config.lam if config.first_lam is None else config.first_lam
        lam = ramp(first_lam, config.lam, progress, _FIRST_LAM_SPAN)

        # Act: ε-greedy games, with the net's value of each step.
        episodes = self.play(games, opponent, epsilon)
        # Target: each step's λ-return. Store it.
        targets, weights = np.empty_like(episodes.values), np.ones(episodes.explored.shape)
        if config.outcomes:
            targets = np.empty((*targets.shape, self.net.widths[-1]))
            outcome_returns(self.game.compiled.table, self._fitted, episodes, lam, targets, weights)
        else:
            lambda_returns(episodes, lam, config.cut_traces, targets)
        stored = self.store(episodes, targets, weights)
        # Sample, loss and step: Adam on the cross-entropy between values and targets.
        metrics = self.fit(stored, progress)

        metrics |= {"epsilon": epsilon, "lam": lam, "steps": episodes.lengths.mean()}
        return Report(len(episodes.boards), metrics, int(episodes.moves.sum()))

    def new_actor(self) -> Actor:
        table = self.game.compiled.table
        net, ranking = NetEvaluator(self.net), Ranking.allocate(self.game)
        return lambda *arguments: play_epsilon_greedy(table, net.evaluator, ranking, *arguments)


@jit
def play_epsilon_greedy(
    table: Ints, net: Evaluator, ranking: Ranking, episodes: Episodes, boards: Ints, epsilon: float
) -> None:
    """Each turn goes to the afterstate of highest value, or with chance `epsilon` to any."""
    turns = ranking.turns
    for board in boards:
        state, rng = episodes.boards[board], episodes.rngs[board : board + 1]
        while play_until_learner(table, net, episodes, board, ranking):
            count = rank_turns(table, net, state, episodes.movers[board], ranking)
            best = turns.ends[best_index(ranking.values, count, rng)]
            played = turns.ends[below(rng, count)] if uniform(rng) < epsilon else best
            # As in Q-learning, the step's value is that of the best turn, played or not.
            values = episodes.values[board, episodes.lengths[board]]
            value_for_all(
                table, net, turns.states[best], turns.movers[best], episodes.is_zero_sum, values
            )
            dispatch.copy_state(turns.states[played], state)
            episodes.movers[board] = turns.movers[played]
            add_step(episodes, board, played != best)
            while played:
                played, episodes.moves[board] = turns.parents[played], episodes.moves[board] + 1


@jit
def outcome_returns(
    table: Ints, net: Net, episodes: Episodes, lam: float, targets: Floats, weights: Floats
) -> None:
    """The λ-return of each output. The step before an exploring move is not learned from."""
    last = len(net.outputs) - 1
    for board in range(len(episodes.boards)):
        end = episodes.lengths[board] - 1
        for step in range(end, 0, -1):
            side = 0 if step == end else predict(table, net, episodes.states[board, step], 0)
            is_cut = step < end and episodes.explored[board, step + 1]
            for index in range(last + 1):
                value = -net.outputs[last - index] if side else net.outputs[index]
                if step == end:
                    value = 1.0 if episodes.results[board, 0] > net.outcomes[index] else -1.0
                target = net.scales[MAX_RETURN] * value
                if step < end and not is_cut:
                    target = (1 - lam) * target + lam * targets[board, step, 0, index]
                targets[board, step - 1, 0, index] = target
                targets[board, step - 1, 1, last - index] = -target
            weights[board, step - 1] = not episodes.explored[board, step]
