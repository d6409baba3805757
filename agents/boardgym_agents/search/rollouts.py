"""Playouts, at random or by the game's policy, and a heuristic's bias toward first moves."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from boardgym import Game
from boardgym.core import dispatch
from boardgym.core.contract import OVER
from boardgym.core.rng import next_bits
from boardgym.core.specs import Options, Range
from boardgym.native.arrays import Floats, Ints
from boardgym.native.compiler import inlined, jit, kernel
from boardgym_agents.search.evaluation import Workspace, evaluate_actions

DEFAULT_SIMULATIONS = 1000
MAX_ROLLOUT_DEPTH = 100_000  # so that a game with no end cannot hang a search


class Rollouts(NamedTuple):
    """How leaves are valued, with one thread's working space."""

    space: Workspace  # its evaluator scores a rollout that is cut
    depth: int  # in actions; chance outcomes are free
    repeats: int
    values: Floats  # (players,) the last estimate
    policy: int  # the address of `Rules.rollout`, or 0 for random actions
    moves: Ints  # room for the start of the last rollout, as player * actions + action


class Bias(NamedTuple):
    """Progressive bias (Chaslot and others, 2008), for the moves at the root."""

    space: Workspace
    weight: float
    by_action: Floats  # (actions,)


@dataclass(frozen=True)
class RolloutOptions(Options):
    """The options that `mcts` and `flat_mc` share."""

    exploration: Annotated[float, Range(0, 1000)]
    rollouts: Annotated[int, Range(1, 10_000)]
    rollout_depth: Annotated[int | None, Range(0, MAX_ROLLOUT_DEPTH)]
    heuristic: str | None
    bias: str | None
    bias_weight: Annotated[float, Range(0, 1000)]
    has_policy: bool = False
    logged_actions: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.heuristic and self.rollout_depth is None:
            raise ValueError("a heuristic scores rollouts that are cut, so give rollout_depth too")

    def allocate(self, game: Game) -> tuple[Rollouts, Bias, float]:
        """With the constant of exploration in the unit of this game's returns."""
        space = Workspace.allocate(game, "none" if self.rollout_depth is None else self.heuristic)
        depth = MAX_ROLLOUT_DEPTH if self.rollout_depth is None else self.rollout_depth
        weight = float(self.bias_weight) if self.bias else 0.0
        if self.has_policy and not game.rules.rollout:
            raise ValueError(f"{game.name} declares no rollout policy; leave rollout_policy out")
        policy = game.compiled.extra("rollout") if self.has_policy else 0
        values, moves = np.zeros(game.num_players), np.zeros(self.logged_actions, np.int64)
        return (
            Rollouts(space, depth, self.rollouts, values, policy, moves),
            Bias(Workspace.allocate(game, self.bias or "none"), weight, np.zeros(game.num_actions)),
            float(self.exploration * game.max_return),
        )


@kernel
@inlined
def roll_out(rollouts: Rollouts, start: Ints, first_mover: int, rng: Ints, last: int = -1) -> int:
    """Write each player's mean result over the rollouts from `start` to `rollouts.values`.

    `last` is the action that led there, if that is known. Returns how many `moves` are logged.
    """
    (table, evaluator, state, actions, odds, results), logged = rollouts.space, 0
    for player in range(len(results)):
        rollouts.values[player] = 0
    for _ in range(rollouts.repeats):
        dispatch.copy_state(start, state)
        mover, left, action, logged = first_mover, rollouts.depth, last, 0
        while mover > OVER and left > 0:
            left -= mover >= 0
            if rollouts.policy and mover >= 0:
                action = dispatch.invoke(rollouts.policy, table, state, next_bits(rng), action)
            if not rollouts.policy or mover < 0 or action < 0:
                action = dispatch.sample(table, state, mover, rng, actions, odds)
            if mover >= 0 and logged < len(rollouts.moves):
                rollouts.moves[logged], logged = (
                    mover * table[dispatch.ACTIONS] + action,
                    logged + 1,
                )
            mover, action = dispatch.apply(table, state, action), action if mover >= 0 else -1
        if mover <= OVER:
            dispatch.returns(table, state, results)
        for player in range(len(results)):
            if mover > OVER:
                results[player] = dispatch.evaluate(table, evaluator, state, player)
            rollouts.values[player] += results[player] / rollouts.repeats
    return logged


@jit
def set_bias(bias: Bias, root: Ints) -> None:
    """An action's bias is the weight times how far it falls short of the best-looking."""
    count = evaluate_actions(bias.space, root) if bias.weight else 0
    actions, values, best = bias.space.actions, bias.space.weights, -np.inf
    for index in range(count):
        best = max(best, values[index])
    for index in range(count):
        bias.by_action[actions[index]] = bias.weight * (values[index] - best)
