"""The `alphazero` agent."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from boardgym import Game
from boardgym_agents import nets
from boardgym_agents.learning import PRETRAINED, GuidedAgent, Range
from boardgym_agents.nets import Model, Net, NetChoice

_LEAVES = 16


def _logits_and_values(players: int, scale: float, outputs: Any, masks: Any) -> tuple[Any, Any]:
    """A net's outputs are the logits, and then values whose tanh is a share of `scale`."""
    logits, values = outputs[:, : masks.shape[1]], outputs[:, masks.shape[1] :][:, :players]
    return logits, scale * (np.tanh(values) if isinstance(values, np.ndarray) else values.tanh())


def evaluator(net: Net, game: Game, scale: float) -> Callable[[Any, Any], tuple[Any, Any]]:
    """Returns the net as `BatchSearch` takes it."""

    def evaluate(seen: Any, masks: Any) -> tuple[Any, Any]:
        outputs = net(np.asarray(seen, np.float32) if isinstance(seen, np.ndarray) else seen)
        return _logits_and_values(game.num_players, scale, outputs, masks)

    return evaluate


class AlphaZeroAgent(GuidedAgent):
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
        super().__init__(load, simulations, seconds, seed)
        self._settings = {"method": search, "exploration": exploration, "temperature": temperature}
        self._own_net, self._leaves, self._is_puct = net, leaves, search == "puct"
        if isinstance(self.load, Model):
            self._net_of(self.load)  # refuses at once if the user's net is missing

    def _net_of(self, model: Model) -> NetChoice:
        return nets.net_to_play(self._own_net, model.setting("layout.net", str, ""), model.source)

    def adopt(self, model: Model, game: Game) -> None:
        sizes = [model.setting(f"layout.{name}", int) for name in ("width", "blocks")]
        flags = [model.setting(f"layout.{name}", bool, False) for name in ("features", "pooling")]
        architecture = nets.policy_value_net(game, self._net_of(model), *sizes, *flags)
        scale = model.setting("scale", float, game.max_return)
        self._architecture, self._scale = architecture, scale
        self.search_with(
            game,
            evaluator(nets.trained_net(architecture, model), game, scale),
            "board_features" if architecture.has_features else "planes",
            reuse=self._is_puct,
            symmetries=model.setting("symmetries", bool),
            cache=True,
            leaves=self._leaves or (_LEAVES if architecture.resnet and self._is_puct else 1),
            margin_utility=model.setting("margin_utility", float, 0.0),
            **self._settings,
        )

    def portable_net(self) -> Any:
        head = partial(_logits_and_values, self.game.num_players, self._scale)
        weights = {name: t for name, t in self.model.tensors.items() if "ownership." not in name}
        return nets.PortableNet.of(self._architecture, weights, head, ("logits", "values"))
