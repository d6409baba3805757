"""Counterfactual regret minimisation (Zinkevich, Johanson, Bowling and Piccione, 2007).

Each information state keeps, for each action, how much better that action would have done than
the policy did. The next policy follows those regrets. In a zero-sum game of two players, the
average of all the policies tends to a Nash equilibrium, and that average is what plays.

A run counts each iteration as one game.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np

from boardgym import Game
from boardgym.core.rng import new_rng
from boardgym.core.specs import Options, Range
from boardgym.native.arrays import Ints
from boardgym_agents.agent import Agent
from boardgym_agents.cfr.policy import Policy
from boardgym_agents.cfr.sampling import Sampler, sample_iterations
from boardgym_agents.cfr.whole_tree import update_all
from boardgym_agents.learning.learner import Learner, Report, Setup
from boardgym_agents.nets.model import Model, State
from boardgym_agents.search.information_table import (
    BYTES_A_STATE,
    FULL,
    MAX_TABLE_MB,
    InformationTable,
    add_all,
)
from boardgym_agents.search.sequence_form import best_responses, most_nodes, sequence_form
from boardgym_agents.search.tree_size import estimate_information_states, estimate_nodes

_LEAVES_A_CALL, _LEAVES_OF_OVERHEAD = 50_000_000, 1000
_SAMPLED_GAMES_A_CALL = 1_000_000
_SLOTS_A_STATE, _BYTES_A_SLOT = 3, 16
_ESTIMATE_SLACK = 4  # the estimate counts each order in which a hand can be dealt
_MEASURING_MB = 64  # when sampling, a tree of this size is cheap enough to measure on
_RAISE_MEMORY = "resume the run with a higher memory_mb"


@dataclass(frozen=True)
class CFRConfig(Options):
    """The options of the `cfr` learner."""

    method: Literal["discounted", "plus", "sampling"] = "discounted"
    """Discounted CFR (Brown and Sandholm, 2019) and CFR+ (Tammelin, 2014) go over the whole tree.
    `sampling` is external-sampling Monte Carlo CFR, and the default where the tree is too large."""
    alpha: Annotated[float, Range(-10, 10)] = 1.5
    """For `discounted`: iteration t keeps `t**alpha / (t**alpha + 1)` of each positive regret."""
    beta: Annotated[float, Range(-10, 10)] = 0.0
    """The same, for each negative regret."""
    gamma: Annotated[float, Range(0, 10)] = 2.0
    """For `discounted`: iteration t has the weight `t**gamma` in the average policy."""
    memory_mb: Annotated[float, Range(0.01, MAX_TABLE_MB)] = 2048.0
    """The cap on the tree or the table. Saving briefly takes about twice as much."""

    def discounts(self, iteration: int) -> tuple[float, float, float]:
        """Returns the shares kept of positive and negative regret, and the average's weight."""
        t = float(iteration)
        if self.method == "plus":
            return 1.0, 0.0, t
        return 1 / (1 + t**-self.alpha), 1 / (1 + t**-self.beta), t**self.gamma


def _too_large(what: str, game: Game, config: CFRConfig, advice: str) -> ValueError:
    return ValueError(
        f"cfr's {what} for {game.spec} does not fit in {config.memory_mb:g} MB; {advice}"
    )


class _WholeTree:
    """Every iteration weighs every leaf of the game."""

    def __init__(self, game: Game, config: CFRConfig, rng: Ints) -> None:
        form = sequence_form(game, config.memory_mb)
        if form is None:
            raise _too_large("tree", game, config, "use method=sampling, or raise memory_mb")
        self.form, self._config = form, config
        self.known = InformationTable.allocate(len(form.keys), int(form.starts[-1]))
        numbers = np.empty_like(form.keys)
        add_all(self.known, form.keys, np.diff(form.starts), numbers)
        self._shifts = self.known.starts[numbers] - form.starts[:-1]
        self.regrets, self.weights = np.zeros((2, self.known.contents()[1][-1]))

    def iterate(self, done: int, most: int) -> int:
        """Run up to `most` iterations after the first `done`, and return how many."""
        count = min(most, 1 + _LEAVES_A_CALL // (self.form.payoffs.size + _LEAVES_OF_OVERHEAD))
        working = np.empty((3, self.form.starts[-1]))
        for iteration in range(done + 1, done + count + 1):
            discounts = self._config.discounts(iteration)
            update_all(self.form, self._shifts, self.regrets, self.weights, working, *discounts)
        return count


class _Sampling:
    """Every iteration plays a few games. The table grows as information states are met."""

    def __init__(self, game: Game, config: CFRConfig, rng: Ints) -> None:
        states = int(config.memory_mb * 2**20 / (BYTES_A_STATE + _SLOTS_A_STATE * _BYTES_A_SLOT))
        enough = _ESTIMATE_SLACK * states
        if estimate_information_states(game, enough) > enough:
            raise _too_large("table", game, config, "train ppo, which needs none")
        self._game, self._config = game, config
        self._sampler = Sampler.allocate(game, states, _SLOTS_A_STATE * states, rng)
        self.regrets, self.weights = self._sampler.regrets, self._sampler.weights
        self.known, self.form = self._sampler.known, sequence_form(game, _MEASURING_MB)

    def iterate(self, done: int, most: int) -> int:
        count = sample_iterations(self._sampler, done, most, _SAMPLED_GAMES_A_CALL)
        if count == FULL:
            raise _too_large("table", self._game, self._config, _RAISE_MEMORY)
        return count


class CFRLearner(Learner):
    """Trains the `cfr` agent."""

    name = "cfr"
    Config = CFRConfig
    machine_options = ("memory_mb",)
    evaluation_games = 1000
    least_calls = 100

    def __init__(self, setup: Setup, config: CFRConfig) -> None:
        super().__init__(setup, config)
        game = setup.game
        setup.check_is_cpu(self.name)
        self._iterations, self._rng = 0, new_rng(setup.seed)
        method = _Sampling if config.method == "sampling" else _WholeTree
        self._solver: _Sampling | _WholeTree = method(game, config, self._rng)

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        most = most_nodes(setup.game, CFRConfig.memory_mb)
        return {"method": "sampling"} if estimate_nodes(setup.game, most) > most else {}

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        if opponent is not None:
            raise ValueError("cfr learns by self-play alone, so it takes no opponent")
        iterations = self._solver.iterate(self._iterations, games)
        self._iterations += iterations
        metrics = {"information_states": float(len(self._solver.known.contents()[0]))}
        if form := self._solver.form:
            probabilities = self._average_policy().look_up(form.keys, np.diff(form.starts))
            metrics["exploitability"] = best_responses(form, probabilities).exploitability
        return Report(iterations, metrics)

    def start_from(self, model: Model) -> None:
        raise ValueError("cfr cannot start from another run's weights")

    def _average_policy(self) -> Policy:
        return Policy.from_weights(*self._solver.known.contents(), self._solver.weights)

    def model(self) -> Model:
        return self.new_model({}, self._average_policy().tensors())

    def state(self) -> State:
        solver = self._solver
        keys, starts = solver.known.contents()
        sums = {"regrets": solver.regrets[: starts[-1]], "weights": solver.weights[: starts[-1]]}
        tensors = {"keys": keys, "counts": np.diff(starts), "rng": self._rng, **sums}
        return State(tensors, {"iterations": self._iterations})

    def restore(self, model: Model, state: State) -> None:
        solver, stored = self._solver, replace(model, tensors=state.tensors)
        keys = stored.tensor("keys", (None,), np.int64)
        counts = stored.tensor("counts", keys.shape, np.int64)
        game, numbers = self.setup.game, np.empty_like(keys)
        add_all(solver.known, keys, counts.clip(1, game.num_actions), numbers)
        if isinstance(solver, _Sampling) and FULL in numbers:
            raise _too_large("table", game, self.config, _RAISE_MEMORY)
        own_keys, starts = solver.known.contents()
        if not (np.array_equal(keys, own_keys) and np.array_equal(counts, np.diff(starts))):
            raise ValueError(f"{model.source} has other information states than the game")
        slots = int(starts[-1])
        solver.regrets[:slots] = stored.tensor("regrets", (slots,), np.float64)
        solver.weights[:slots] = stored.tensor("weights", (slots,), np.float64)
        self._rng[:] = stored.tensor("rng", (1,), np.int64)
        self._iterations = int(state.values["iterations"])
