"""Tabular Q-learning (Watkins, 1989), with the updates made backward when a game ends."""

from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from boardgym.core.specs import Options, Range
from boardgym.native.arrays import Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Agent
from boardgym_agents.learning.episodes import Links, check_minimax, collect_games
from boardgym_agents.learning.learner import Learner, Report, Setup, ramp
from boardgym_agents.learning.views import View
from boardgym_agents.nets.inputs import symmetries_of
from boardgym_agents.nets.model import Model, State
from boardgym_agents.qlearning.agent import stored_entries
from boardgym_agents.qlearning.keys import Keys, has_afterstates
from boardgym_agents.qlearning.table import Slots, Table, slot_of

_STEPS_PER_CALL = 1000
_MOST_VISITS = 2**31 - 1
_RATE_DECAY = 0.7  # slower than an average, since early targets are the worst


@dataclass(frozen=True)
class QLearningConfig(Options):
    """The options of `qlearning`. Each schedule is a straight line."""

    afterstates: bool = True
    """Whether an entry is the position after a move, or else an observation and an action. Only
    the second works in another library's environment, or where a game hides something."""
    symmetries: bool = True
    """Whether symmetric positions share an entry."""
    exploration: Literal["epsilon", "boltzmann"] = "epsilon"
    """ε-greedy, or a softmax of value / temperature."""
    epsilon: Annotated[float, Range(0, 1)] = 0.8
    """The chance of a random move, at the start."""
    final_epsilon: Annotated[float, Range(0, 1)] = 0.3
    """After `exploration_span`."""
    temperature: Annotated[float, Range(0, 1000)] = 0.5
    """For `boltzmann`, at the start."""
    final_temperature: Annotated[float, Range(0, 1000)] = 0.1
    """After `exploration_span`."""
    exploration_span: Annotated[float, Range(0, 1)] = 0.8
    """The part of the run over which epsilon or the temperature falls."""
    initial_value: Annotated[float, Range(-(10**6), 10**6)] = 0.1
    """A little above a draw, so that an untried move is preferred to a known draw."""
    learning_rate: Annotated[float, Range(0, 1)] = 0.02
    """The least step. An entry's nth update takes a step of n ** -0.7, if that is more."""
    discount: Annotated[float, Range(0, 1)] = 1.0
    """γ, for each decision."""
    minimax: bool = False
    """In zero-sum self-play, learn the values against best play. By default it learns them against
    its own exploring play, which makes it set traps."""
    memory_mb: Annotated[float, Range(0.01, 2**20)] = 256.0
    """The cap on the table. When it is full, it forgets its less visited half."""
    boards: Annotated[int, Range(1, 4096)] = 16
    """Games that are played at once, between two updates."""


class Choices(NamedTuple):
    """For each decision, the key of the action taken and the keys of all that were legal."""

    taken: Ints
    legal: Ints
    starts: Ints  # decision i has legal[starts[i] : starts[i + 1]]


@jit
def update_backward(
    slots: Slots, choices: Choices, links: Links, least_rate: float, room: int
) -> tuple[int, float]:
    """Q(s, a) += α (r + γ max Q(s', ·) - Q(s, a)), from the last decision to the first.

    So one game carries its result all the way to its first move. Returns how many entries were
    added, at most `room`, and the sum of squared errors.
    """
    added, squares = 0, 0.0
    for decision in range(len(choices.taken) - 1, -1, -1):
        slot = slot_of(slots, choices.taken[decision])
        if slots.keys[slot] == 0:
            if added == room:
                continue
            slots.keys[slot] = choices.taken[decision]
            added += 1
        target = links.rewards[decision]
        if links.factors[decision] != 0:
            following, best = links.following[decision], -np.inf
            for index in range(choices.starts[following], choices.starts[following + 1]):
                best = max(best, slots.values[slot_of(slots, choices.legal[index])])
            target += links.factors[decision] * best
        error = target - slots.values[slot]
        slots.visits[slot] = min(slots.visits[slot] + 1, _MOST_VISITS)
        slots.values[slot] += max(least_rate, slots.visits[slot] ** -_RATE_DECAY) * error
        squares += error * error
    return added, squares


class QLearner(Learner):
    """Fills a table of action values. `QLearningConfig` has the options."""

    name = "qlearning"
    Config = QLearningConfig
    config: QLearningConfig

    def __init__(self, setup: Setup, config: QLearningConfig) -> None:
        super().__init__(setup, config)
        setup.check_is_cpu(self.name)
        check_minimax(setup.environment, config.minimax)
        self._symmetries = symmetries_of(setup.environment, config.symmetries)
        self._keys = Keys(setup.environment, config.afterstates, self._symmetries)
        self._table = Table(config.initial_value, config.memory_mb * 2**20)

    def learn(self, games: int, progress: float, opponent: Agent | None) -> Report:
        config, first = self.config, self.games
        if config.exploration == "epsilon":
            name, start, end = "epsilon", config.epsilon, config.final_epsilon
        else:
            name, start, end = "temperature", config.temperature, config.final_temperature
        exploration = {name: ramp(start, end, progress, config.exploration_span)}
        losses, steps = [], 0
        while (left := first + games - self.games) and steps < _STEPS_PER_CALL:
            made, loss = self._play_and_update(min(left, config.boards), exploration, opponent)
            steps += made
            losses.append(loss)
        metrics = {"loss": fmean(losses), **exploration, "entries": self._table.count}
        return Report(self.games - first, metrics, steps)

    def _play_and_update(
        self, games: int, exploration: dict[str, float], opponent: Agent | None
    ) -> tuple[int, float]:
        """Act in whole games, then update. Returns the number of moves, and the loss."""
        config, table = self.config, self._table
        taken, legal, counts = [], [], [np.zeros(1, np.int64)]

        def policy(view: View) -> dict[str, Any]:
            keys = self._keys.of(view)
            actions = view.pick(table.values(keys), **exploration)
            taken.append(keys[np.arange(len(keys)), actions])
            legal.append(keys[view.masks])
            counts.append(view.masks.sum(axis=1))
            return {"actions": actions}

        numbers = range(self.games, self.games + games)
        decisions = collect_games(
            self.setup.environment, numbers, self.setup.seed, policy, opponent
        )
        self.games += games
        if not taken:
            return decisions.env_steps, 0.0
        links = decisions.links(config.discount, config.minimax and opponent is None)
        starts = np.concatenate(counts).cumsum()
        choices = Choices(np.concatenate(taken), np.concatenate(legal), starts)
        made = len(choices.taken)
        room = table.make_room(made)
        added, squares = update_backward(table.slots, choices, links, config.learning_rate, room)
        table.count += added
        return decisions.env_steps, squares / made

    # The algorithm ends here. The rest saves and restores a run.

    @classmethod
    def defaults(cls, setup: Setup) -> dict[str, Any]:
        return {"afterstates": has_afterstates(setup.environment)} | super().defaults(setup)

    def model(self) -> Model:
        entries, config = self._table.entries(), self.config
        return self.new_model(
            {"afterstates": config.afterstates, "initial_value": config.initial_value},
            {
                "keys": entries.keys,
                "values": entries.values,
                "image_planes": self._symmetries.planes,
                "image_actions": self._symmetries.actions,
            },
        )

    def state(self) -> State:
        """The count of games is all that the generators depend on."""
        return State({"visits": self._table.entries().visits}, {"games": self.games})

    def restore(self, model: Model, state: State) -> None:
        entries = stored_entries(model)
        visits = state.tensors["visits"].astype(np.int32).reshape(entries.keys.shape)
        self._table.fill(entries._replace(visits=visits))
        self.games = state.values["games"]

    def start_from(self, model: Model) -> None:
        if model.settings.get("afterstates") != self.config.afterstates or not np.array_equal(
            model.tensor("image_planes", (None, None), np.int64), self._symmetries.planes
        ):
            raise ValueError(f"{model.source} was trained with other afterstates or symmetries")
        self._table.fill(stored_entries(model))
