"""Plays with the nets that deep Q-learning trained."""

from functools import partial
from typing import Annotated, Any

import numpy as np

from boardgym import Game, Position
from boardgym_agents import Analysis, nets
from boardgym_agents.learning import (
    PRETRAINED,
    ActionValueAgent,
    NetInputs,
    Range,
    View,
    check_shaping,
)
from boardgym_agents.nets import ANY_BOARD, RESNET, Model, NetChoice

from .kinds import NO_NET, Inputs, Router, check_kinds, values_by_kind

# A checkpoint from somebody else must not be able to name an agent that starts a program.
_SAFE_FALLBACKS = ("random", "greedy", "scripted", "flat_mc", "alphabeta", "mcts", PRETRAINED)


def _stored_fallback(model: Model) -> str:
    spec = model.setting("fallback", str)
    if model.settings["kinds"] and spec.partition(":")[0] not in _SAFE_FALLBACKS:
        raise ValueError(
            f"{model.source} leaves some decisions to {spec[:100]!r}; "
            f"if you trust that, pass it as the option fallback"
        )
    return spec


def _head(is_masked: bool, outputs: Any, masks: Any) -> tuple[Any]:
    return (nets.q_values(outputs, (masks | (not is_masked)).float()),)


class DQNAgent(ActionValueAgent):
    """The best move by a deep Q-network.

    If it was trained with a `temperature`, it samples its moves in the same way.

    Args:
        load: A run's folder, or `pretrained` for the shipped weights.
        epsilon: The chance of a random move.
        kinds: The kinds of decision that the nets make. By default, all that were trained.
        fallback: The agent that makes the other decisions. By default, as in training.
        masked: If false, it may choose an illegal action, which shows what it knows of the rules.
            A match stops with an error at one.
        seed: Fixes the random choices.
        net: For a run with a net of your own that is not registered: its class or function.

    Raises:
        ValueError: `load` holds no weights of `dqn`, or needs a net that was not given.

    Examples:
        >>> agent = boardgym_agents.make_agent("dqn", seed=0)
        >>> position = boardgym.load_game("tictactoe").position("XX./OO./... X")
        >>> position.move_text(agent.choose(position))
        'c1'
    """

    trained_by = ("dqn",)
    not_copied = ("_nets", "_router", "_inputs")

    def __init__(
        self,
        load: str | Model = PRETRAINED,
        epsilon: Annotated[float, Range(0, 1)] = 0.0,
        kinds: tuple[str, ...] | None = None,
        fallback: str | None = None,
        masked: bool = True,
        seed: int | None = None,
        net: NetChoice | None = None,
    ) -> None:
        super().__init__(load, epsilon, seed=seed)
        self._wanted_kinds, self._fallback, self._masked = kinds, fallback, masked
        self._router: Any = None
        label = self.load.settings.get("own_net") if isinstance(self.load, Model) else None
        # Without channels, `conv` is the MLP.
        self._net = nets.net_to_play(net, label or "conv", getattr(self.load, "source", PRETRAINED))

    def suits(self, settings: dict[str, Any]) -> bool:
        return bool(settings["kinds"]) or not (self._wanted_kinds or self._fallback)

    def adopt(self, model: Model, game: Any) -> None:
        self._kinds = kinds = model.setting("kinds", tuple[str, ...])
        self._active = kinds if self._wanted_kinds is None else self._wanted_kinds
        check_kinds(self._active, kinds, model.source)
        channels, hidden = (model.setting(name, tuple[int, ...]) for name in ("channels", "hidden"))
        net = RESNET if ANY_BOARD in model.settings else self._net
        self._layers = layers = nets.q_net(
            game, net, channels, hidden, model.setting("dueling", bool)
        )
        self._inputs = NetInputs(layers)
        self._nets = [nets.trained_net(layers, model, str(n)) for n in range(max(1, len(kinds)))]
        self._was_told_masks = model.setting("masked", bool)
        self._shaping = model.setting("shaping", float)
        check_shaping(game, self._shaping)
        self.temperature = model.setting("temperature", float, 0.0)
        self.close()
        self._router = Router(game, kinds, self._fallback or _stored_fallback(model))

    def portable_net(self) -> Any:
        if self._kinds:
            raise ValueError(f"{self.model.source} has a net for each kind of decision, not one")
        weights, head = nets.under("0", self.model.tensors), partial(_head, self._was_told_masks)
        return nets.PortableNet.of(self._layers, weights, head, ("action_values",))

    def _net_values(self, view: View, numbers: np.ndarray) -> np.ndarray:
        masks = view.masks if self._was_told_masks else np.ones_like(view.masks)
        return values_by_kind(self._nets, Inputs(self._inputs(view), masks, numbers))

    def action_values(self, view: View) -> np.ndarray:
        values = self._net_values(view, self._router.nets(view, self._active))
        if self._shaping:
            values += self._shaping * view.heuristic_values(self.game)[:, None]
        return values

    def decide(self, view: View) -> np.ndarray:
        numbers = self._router.nets(view, self._active)
        allowed = view.masks if self._masked else np.ones_like(view.masks)
        actions = view.pick(
            self._net_values(view, numbers), self.epsilon, self.temperature, allowed
        )
        return self._router.delegate(view, numbers, actions)

    def analyse(self, position: Position) -> Analysis | None:
        view = self.view_of(position)
        has_net = self._router.nets(view, self._active)[0] != NO_NET
        return super().analyse(position) if has_net else None

    def probabilities_batch(self, game: Game, states: np.ndarray) -> np.ndarray | None:
        found = super().probabilities_batch(game, states)
        return found if self._masked and not self._kinds else None

    def close(self) -> None:
        if self._router is not None:
            self._router.close()
