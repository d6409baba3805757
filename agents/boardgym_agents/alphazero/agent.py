"""The `alphazero` agent."""

from collections.abc import Callable
from functools import cache, partial
from typing import Annotated, Any, Literal

import numpy as np

from boardgym import Game, Position, make_batch
from boardgym.core.specs import check_range, coerce
from boardgym_agents import Analysis, BatchSearch, MoveAnalysis, SearchResult, nets
from boardgym_agents.learning import PRETRAINED, Range, TrainedAgent
from boardgym_agents.nets import Model, Net, NetChoice
from boardgym_agents.search.budget import limits_now, own_limits, timer
from boardgym_agents.search.net_guided import trees_that_fit

_MOST_TREES = 256
_LEAVES = 16


def evaluator(net: Net, game: Game) -> Callable[[Any, Any], tuple[Any, Any]]:
    """Returns the net as `BatchSearch` takes it. Its outputs are the logits, then the values."""
    actions, players = game.num_actions, game.num_players

    def evaluate(observations: Any, masks: Any) -> tuple[Any, Any]:
        is_numpy = isinstance(observations, np.ndarray)
        outputs = net(observations.astype(np.float32, copy=False) if is_numpy else observations.float())
        values: Any = outputs[:, actions : actions + players]
        return outputs[:, :actions], game.max_return * (np.tanh(values) if is_numpy else values.tanh())

    return evaluate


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
        simulations: Annotated[int, Range(0)] = 200,
        seconds: float | None = None,
        search: Literal["puct", "gumbel"] = "puct",
        exploration: Annotated[float, Range(0, 1000)] = 1.5,
        temperature: Annotated[float, Range(0, 1000)] = 0.0,
        seed: int | None = None,
        net: NetChoice | None = None,
        leaves: Annotated[int | None, Range(1, 1024)] = None,
    ) -> None:
        super().__init__(load, seed)
        self._own_limits, self._simulations = own_limits(seconds, simulations), simulations
        self._method, self._exploration, self._temperature = search, exploration, temperature
        self.takes_wins = simulations > 0
        self._own_net, self._leaves = net, leaves
        if isinstance(self.load, Model):
            self._net_of(self.load)  # refuses at once if the user's net is missing
        self._search: BatchSearch | None = None

    def _net_of(self, model: Model) -> NetChoice:
        label = model.settings.get("layout", {}).get("net")
        return nets.net_to_play(self._own_net, coerce("net", label, str), model.source)

    def adopt(self, model: Model, game: Game) -> None:
        net, layout = self._net_of(model), model.settings["layout"]
        width, blocks = (coerce(name, layout[name], int) for name in ("width", "blocks"))
        flags = (coerce(name, layout.get(name, False), bool) for name in ("features", "pooling"))
        architecture = nets.policy_value_net(game, net, width, blocks, *flags)
        self._net = nets.trained_net(architecture, model)
        utility = coerce("margin_utility", model.settings.get("margin_utility", 0.0), float)
        check_range(f"margin_utility in {model.source}", utility, 0, 1)
        is_puct = self._method == "puct"
        observation = "board_features" if architecture.has_features else "planes"
        self._new_boards = partial(make_batch, game, observation=observation)  # type: ignore[arg-type]
        self._new_search = partial(
            BatchSearch,
            simulations=self._simulations,
            method=self._method,
            temperature=self._temperature,
            exploration=self._exploration,
            reuse=is_puct,
            symmetries=coerce("symmetries", model.settings["symmetries"], bool),
            cache=True,
            leaves=self._leaves or (_LEAVES if architecture.resnet and is_puct else 1),
            margin_utility=utility,
        )
        self._search = self._new_search(self._new_boards(1))

    def _run(self, game: Game, states: Any, rngs: Any) -> SearchResult:
        limits = limits_now(self, self._own_limits)
        if self._search is None or self._search.batch.num_envs < len(states):
            self._search = self._new_search(self._new_boards(len(states)))
        clock = cache(partial(timer, limits))  # it starts once the kernels and the net are loaded
        evaluate, simulations = evaluator(self._net, game), limits.nodes or 0
        return self._search.search_states(evaluate, states, rngs, simulations, lambda: clock()() > 0)

    def analyse(self, position: Position) -> Analysis:
        self.prepare(position.game)
        found = self._run(position.game, position.words()[None], self._rng)
        action, legal = int(found.actions[0]), position.legal_actions()
        columns = (part[0, legal].tolist() for part in (found.action_values, found.visits, found.priors))
        moves = [
            MoveAnalysis(move, value if visits else None, visits, prior)
            for move, value, visits, prior in zip(legal, *columns, strict=True)
        ]
        return Analysis(action, float(found.action_values[0, action]), tuple(moves))

    def choose(self, position: Position) -> int:
        return self.analyse(position).action

    def choose_batch(self, game: Game, states: Any, rngs: Any) -> Any:
        self.prepare(game)
        if self._own_limits.seconds:
            return super().choose_batch(game, states, rngs)
        actions = np.empty(len(states), np.int64)
        step = min(_MOST_TREES, trees_that_fit(game, self._simulations))
        for start in range(0, len(states), step):
            self._forget()
            part = slice(start, start + step)
            actions[part] = self._run(game, states[part], rngs[part]).actions
        self._forget()
        return actions

    def _forget(self) -> None:
        if self._search:
            self._search.reset()
