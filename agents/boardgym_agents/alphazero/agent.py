"""The `alphazero` agent."""

import math
from functools import partial
from typing import Literal

import numpy as np

from boardgym import Game, Position
from boardgym.core.rng import next_bits, uniform
from boardgym.core.specs import check_optional, check_range, coerce
from boardgym.native.arrays import Array, Ints
from boardgym.native.compiler import jit
from boardgym_agents.agent import Analysis, MoveAnalysis
from boardgym_agents.alphazero.policy import Roots
from boardgym_agents.alphazero.search import BatchSearch
from boardgym_agents.alphazero.selection import Rule
from boardgym_agents.learning.trained import PRETRAINED, TrainedAgent
from boardgym_agents.nets.architectures import policy_value_net
from boardgym_agents.nets.inference import trained_net
from boardgym_agents.nets.model import Model
from boardgym_agents.nets.own import NetChoice, net_to_play
from boardgym_agents.search.budget import limits_now, own_limits
from boardgym_agents.search.net_guided import trees_that_fit
from boardgym_agents.search.tree import clear

_MOST_TREES = 256
_LEAVES = 16


@jit
def _draw(rngs: Ints, seeds: Ints, gumbels: Array) -> None:
    """A seed and a row of Gumbel noise from each generator."""
    for row in range(len(rngs)):
        seeds[row] = next_bits(rngs[row : row + 1])
        for column in range(gumbels.shape[1]):
            gumbels[row, column] = -math.log(-math.log(max(uniform(rngs[row : row + 1]), 1e-300)))


class AlphaZeroAgent(TrainedAgent):
    """Tree search guided by a policy and value net, trained by self-play.

    Args:
        load: A run's folder, or `pretrained` for the shipped weights.
        simulations: For each move; 0 plays the policy alone. More than fit in 4 GB are refused.
        seconds: Ends a search early.
        search: `puct`, or `gumbel` for sequential halving at the root.
        exploration: `c` in `Q + c·P·√ΣN / (1 + N)`.
        temperature: Above 0, moves are drawn at random from the search's policy.
        seed: With one, and no `seconds`, it repeats its moves.
        net: The class or function of your own net, if the run used one that is not registered.
        leaves: The most positions of one search that the net is asked for at once. By default 16
            with `puct` on a `board-resnet`, and else 1.

    Examples:
        >>> game = boardgym.load_game("connect_four")
        >>> agent = boardgym_agents.make_agent("alphazero:simulations=100", seed=0)
        >>> game.position().move_text(agent.choose(game.position()))
        '4'
    """

    trained_by = ("alphazero",)
    plays_in_batches = True
    not_copied = ("_search", "_net")

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        simulations: int = 200,
        seconds: float | None = None,
        search: Literal["puct", "gumbel"] = "puct",
        exploration: float = 1.5,
        temperature: float = 0.0,
        seed: int | None = None,
        net: NetChoice | None = None,
        leaves: int | None = None,
    ) -> None:
        super().__init__(load, seed)
        check_range("simulations", simulations, 0)
        check_range("exploration", exploration, 0, 1000)
        check_range("temperature", temperature, 0, 1000)
        check_optional("leaves", leaves, 1, 1024)
        self._own_limits, self._simulations = own_limits(seconds, simulations), simulations
        self._rule, self._temperature = Rule(search == "gumbel", float(exploration)), temperature
        self.takes_wins = simulations > 0
        self._own_net, self._leaves = net, leaves
        if isinstance(self.load, Model):
            self._net_of(self.load)  # refuses at once if the user's net is missing
        self._search: BatchSearch | None = None

    def _net_of(self, model: Model) -> NetChoice:
        label = model.settings.get("layout", {}).get("net")
        return net_to_play(self._own_net, coerce("net", label, str), model.source)

    def adopt(self, model: Model, game: Game) -> None:
        net, layout = self._net_of(model), model.settings["layout"]
        width, blocks = (coerce(name, layout[name], int) for name in ("width", "blocks"))
        flags = (coerce(name, layout.get(name, False), bool) for name in ("features", "pooling"))
        architecture = policy_value_net(game, net, width, blocks, *flags)
        self._net = trained_net(architecture, model)
        utility = coerce("margin_utility", model.settings.get("margin_utility", 0.0), float)
        check_range(f"margin_utility in {model.source}", utility, 0, 1)
        is_batched = architecture.resnet and not self._rule.is_gumbel
        self._new_search = partial(
            BatchSearch, game, self._rule,
            simulations=self._simulations,
            symmetries=coerce("symmetries", model.settings["symmetries"], bool),
            features=architecture.has_features,
            margin_utility=utility,
            leaves=self._leaves or (_LEAVES if is_batched else 1),
        )  # fmt: skip
        self._search = self._new_search(1)

    def _run(self, states: Ints, rngs: Ints) -> tuple[Roots, tuple[Ints, Ints]]:
        """The searched roots, and the index of each one's move."""
        count, limits = len(states), limits_now(self, self._own_limits)
        if self._search is None or self._search.count < count:
            self._search = self._new_search(count)
        search, rows = self._search, np.arange(count)
        seeds, noise = np.empty_like(rows), np.empty((count, search.width), np.float32)
        _draw(rngs, seeds, noise)
        noise *= self._temperature
        choices = search.begin(rows, states, seeds, salts=seeds)
        roots = search.run(self._net, rows, (choices > 1) * (limits.nodes or 0), noise, limits)
        return roots, roots.pick(roots.policy_logits(), noise)

    def analyse(self, position: Position) -> Analysis:
        self.prepare(position.game)
        roots, (_, (column,)) = self._run(position.words()[None], self._rng)
        columns = (
            part[0].tolist() for part in (roots.actions, roots.q, roots.visits, roots.priors)
        )
        moves = [
            MoveAnalysis(action, value if visits else None, int(visits), prior)
            for action, value, visits, prior in zip(*columns, strict=True)
        ]
        ordered = tuple(sorted(moves, key=lambda move: move.action))
        return Analysis(moves[column].action, float(roots.q[0, column]), ordered)

    def choose(self, position: Position) -> int:
        return self.analyse(position).action

    def choose_batch(self, game: Game, states: Ints, rngs: Ints) -> Ints:
        self.prepare(game)
        if self._own_limits.seconds:
            return super().choose_batch(game, states, rngs)
        actions = np.empty(len(states), np.int64)
        step = min(_MOST_TREES, trees_that_fit(game, self._simulations))
        for start in range(0, len(states), step):
            self._forget()
            part = slice(start, start + step)
            roots, chosen = self._run(states[part], rngs[part])
            actions[part] = roots.actions[chosen]
        self._forget()
        return actions

    def _forget(self) -> None:
        if self._search:
            clear(self._search.trees)
